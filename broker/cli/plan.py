"""zbroker plan: what each member would be sent, and why. No member is contacted."""

from broker.cli import options, profiles
from broker.cli.options import out
from broker.federation.record_ids import for_member
from broker.query.cql_writer import to_cql
from broker.query.errors import QueryError
from broker.query.pqf import to_pqf
from broker.settings.config import load_config
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness, Plan
from broker.z3950.diagnostics import printable

_MEANINGS = {
    Exactness.EXACT: "exact",
    Exactness.BROADER: "broader; the broker sifts the records",
    Exactness.UNFILTERED: "broader; the broker cannot sift the records",
    Exactness.PARTIAL: "partial; records may be missed",
    Exactness.IMPOSSIBLE: "impossible; it would be skipped",
}


def plan(
    query: options.QueryText,
    targets: options.Targets = None,
    database: options.Databases = None,
    language: options.Language = "auto",
    state: options.State = None,
    config: options.ConfigFile = None,
) -> None:
    """Show what each member would be sent for a query, and why."""
    settings = load_config(config, targets=targets, state=state)
    members, tree = options.usable_members(settings), options.read_query(query, language)
    lines = [f"Query: {to_pqf(tree)}"]
    for member in profiles.chosen(members, database):
        if (own := for_member(tree, member.id, {each.id for each in members})) is None:
            lines += ["", f"{member.id}: not asked; the record id is another member's"]
            continue
        target = Target(member, settings)
        made = target.interpreter.plan(own)
        lines += ["", f"{member.id}: {_MEANINGS[made.exactness]}"]
        lines += [f"  {_sent(target, made)}"] if made.query else []
        lines += [f"  - {reason}" for reason in made.reasons]
        if member.settings.url and not target.interpreter.learned:
            lines.append(f"  - not learned yet, so this is a first guess; run `zbroker learn {member.id}`")
    for line in lines:
        out.print(printable(line), soft_wrap=True)


def _sent(target: Target, made: Plan) -> str:
    if not (made.query and target.member.settings.is_sru):
        return made.sent
    dialect = target.interpreter.dialect
    try:
        return to_cql(made.query, dict(dialect.cql_indexes), dialect.sru_version)
    except QueryError as error:
        return f"{made.sent} (not in CQL: {error.cause})"

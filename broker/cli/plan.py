"""zbroker plan: what each member would be sent, and why. No member is contacted."""

from broker.cli import options, profiles
from broker.cli.options import out
from broker.federation.planning import trial
from broker.query.pqf import to_pqf
from broker.settings.config import load_config
from broker.targets.target import Target
from broker.z3950.diagnostics import printable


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
    ids = {member.id for member in members}
    for member in profiles.chosen(members, database):
        made = trial(tree, Target(member, settings), ids)
        lines += ["", f"{member.id}: {made.meaning}", *([f"  {made.sent}"] if made.sent else [])]
        lines += [f"  - {reason}" for reason in made.reasons]
    for line in lines:
        out.print(printable(line), soft_wrap=True)

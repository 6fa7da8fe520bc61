"""What each member would be sent for a query, in words for an operator. No member is contacted."""

from collections.abc import Container
from dataclasses import dataclass

from broker.federation.record_ids import for_member
from broker.query.cql_writer import to_cql
from broker.query.errors import QueryError
from broker.query.tree import Query
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness, Plan

_MEANINGS = {
    Exactness.EXACT: "exact",
    Exactness.BROADER: "broader; the broker sifts the records",
    Exactness.UNFILTERED: "broader; the broker cannot sift the records",
    Exactness.PARTIAL: "partial; records may be missed",
    Exactness.IMPOSSIBLE: "impossible; it would be skipped",
}


@dataclass(frozen=True, slots=True)
class Trial:
    meaning: str
    exactness: Exactness | None = None  # None if the member is not asked
    sent: str = ""
    reasons: tuple[str, ...] = ()


def trial(query: Query, target: Target, members: Container[str]) -> Trial:
    if (own := for_member(query, target.id, members)) is None:
        return Trial("not asked; the record id is another member's")
    plan = target.interpreter.plan(own)
    reasons = plan.reasons
    if not (target.upkeep or target.interpreter.learned):
        reasons += (f"not learned yet, so this is a first guess; run `zbroker learn {target.id}`",)
    return Trial(_MEANINGS[plan.exactness], plan.exactness, _sent(target, plan), reasons)


def _sent(target: Target, plan: Plan) -> str:
    if target.upkeep or not (plan.query and target.member.settings.is_sru):
        return plan.sent
    dialect = target.interpreter.dialect
    try:
        return " ; ".join(
            to_cql(each, dict(dialect.cql_indexes), dialect.sru_version, dict(dialect.cql_relations))
            for each in plan.searches
        )
    except QueryError as error:
        return f"{plan.sent} (not in CQL: {error.cause})"

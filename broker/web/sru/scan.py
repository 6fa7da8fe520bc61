"""scan: a page of the members' merged index."""

from broker.access.visit import Visit
from broker.federation.scan import MAX_TERMS, Scan
from broker.query.cql import parse_scan_clause
from broker.query.errors import Problem, QueryError
from broker.query.pqf import parse_pqf
from broker.query.tree import Term
from broker.web.sru import writing
from broker.web.sru.call import Call
from merge.formats.xml import branch, leaf

DEFAULT_TERMS = 20
_PLACES = {(False, False): "inner", (True, False): "first", (False, True): "last", (True, True): "only"}


def most_terms(visit: Visit) -> int:
    return min(MAX_TERMS, visit.level.max_results or MAX_TERMS)


async def scan(call: Call, visit: Visit) -> writing.Answer:
    clause = call.required("scanClause")
    start = (
        parse_pqf(clause) if call.choice("queryType", "cql", "pqf") == "pqf" else parse_scan_clause(clause)
    )
    if not isinstance(start, Term):
        raise QueryError(Problem.SYNTAX, "a scan starts from one term")
    count = call.number("maximumTerms", min(DEFAULT_TERMS, most_terms(visit)), least=1)
    position = call.number("responsePosition", 1)  # out of range has a diagnostic of its own
    page = await visit.scan(start, call.databases, count, position)
    at_top, at_end = _ends(page, count, position)
    terms = (
        branch(
            "zs:term",
            leaf("zs:value", entry.term),
            leaf("zs:numberOfRecords", "" if entry.count is None else str(entry.count)),
            leaf("zs:displayTerm", entry.display),
            leaf("zs:whereInList", _PLACES[at_top and place == 1, at_end and place == len(page.entries)]),
        )
        for place, entry in enumerate(page.entries, 1)
    )
    return writing.Answer(branch("zs:terms", *terms), writing.report(page.outcomes, partial=page.partial))


def _ends(page: Scan, count: int, position: int) -> tuple[bool, bool]:
    """Whether the index is seen to begin, and to end, on this page."""
    if page.partial:
        return False, False
    wanted_before, before = max(position - 1, 0), max(page.position - 1, 0)
    return before < wanted_before, len(page.entries) - before < count - wanted_before

"""SRU's diagnostics as the Bib-1 ones that the rest of the broker acts on."""

from broker.query.errors import Problem
from broker.z3950.diagnostics import Bib1, Diagnostic

UNSUPPORTED_VERSION = 5
MAX_DETAIL = 200

_CONDITIONS: dict[Bib1, tuple[int, ...]] = {
    Bib1.PERMANENT_SYSTEM_ERROR: (1,),
    Bib1.TEMPORARY_SYSTEM_ERROR: (2,),
    Bib1.ACCESS_CONTROL_FAILURE: (3,),
    Bib1.UNSUPPORTED_SEARCH: (4, 48),
    Bib1.UNSUPPORTED_QUERY_TYPE: (11,),
    Bib1.MALFORMED_QUERY: (13, 14, 25, 47),
    Bib1.UNSUPPORTED_USE: (15,),  # a context set is part of an index's name
    Bib1.UNSUPPORTED_COMBINATION: (17, 18, 21, 22),
    Bib1.MALFORMED_TERM: (26,),
    Bib1.TRUNCATED_WORD_TOO_SHORT: (29,),
    Bib1.UNSUPPORTED_POSITION: (31,),
    Bib1.UNSUPPORTED_TRUNCATION: (49,),
    Bib1.UNSUPPORTED_PROXIMITY_ATTRIBUTES: (33, 34, 44),
    Bib1.ONLY_STOP_WORDS: (35,),
    Bib1.UNSUPPORTED_OPERATOR: (37,),
    Bib1.UNSUPPORTED_PROXIMITY_ORDER: (43,),
    Bib1.NO_SUCH_RESULT_SET: (51,),
    Bib1.RESOURCES_EXHAUSTED: (57,),
    Bib1.RESOURCES_EXHAUSTED_PARTIAL: (58,),
    Bib1.RESOURCES_EXHAUSTED_SUBSET: (59,),
    Bib1.TOO_MANY_RECORDS: (60, 62),
    Bib1.PRESENT_OUT_OF_RANGE: (61,),
    Bib1.PRESENT_SYSTEM_ERROR: (63, 64, 65, 71),
    Bib1.UNSUPPORTED_SYNTAX: (66,),
    Bib1.RECORD_NOT_IN_SYNTAX: (67,),
    Bib1.RECORD_NOT_AUTHORIZED: (68,),
    Bib1.SYNTAX_NOT_AUTHORIZED: (69,),
    Bib1.RECORD_EXCEEDS_MAXIMUM_SIZE: (70,),
    Bib1.UNSUPPORTED_SCAN_POSITION: (120,),
    Bib1.NO_SUCH_DATABASE: (235,),
    Bib1.DATABASE_ACCESS_DENIED: (236,),
}
_BIB1 = {problem.sru: problem.bib1 for problem in reversed(Problem)} | {
    number: condition for condition, numbers in _CONDITIONS.items() for number in numbers
}


def to_bib1(number: int | None, details: str, message: str) -> Diagnostic:
    """One with no counterpart keeps its own number and words as the detail."""
    if number in _BIB1:
        return Diagnostic(_BIB1[number], details[:MAX_DETAIL])
    said = ": ".join(filter(None, (f"SRU diagnostic {number}" if number else "", message, details)))
    return Diagnostic(Bib1.UNSPECIFIED, said[:MAX_DETAIL])

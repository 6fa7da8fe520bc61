"""SRU's diagnostics, and which of them each of the broker's errors is."""

from collections.abc import Mapping
from enum import IntEnum

from broker.access.denied import AccessDenied, LimitReached
from broker.federation.outcome import NoAnswer
from broker.query.errors import Problem, QueryError
from broker.web.errors import explain
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_DETAILS = 300


class Sru(IntEnum):
    """Of the list info:srw/diagnostic/1. Those about a query are in `Problem`."""

    SYSTEM_TEMPORARILY_UNAVAILABLE = 2
    AUTHENTICATION_ERROR = 3
    UNSUPPORTED_OPERATION = 4
    UNSUPPORTED_VERSION = 5
    UNSUPPORTED_PARAMETER_VALUE = 6
    MANDATORY_PARAMETER_NOT_SUPPLIED = 7
    UNSUPPORTED_PARAMETER = 8
    MASKED_WORDS_TOO_SHORT = 29
    TERM_CONTAINS_ONLY_STOPWORDS = 35
    QUERY_FEATURE_UNSUPPORTED = 48
    TOO_MANY_MATCHING_RECORDS = 60
    FIRST_RECORD_POSITION_OUT_OF_RANGE = 61
    RECORD_TEMPORARILY_UNAVAILABLE = 64
    UNKNOWN_SCHEMA_FOR_RETRIEVAL = 66
    NOT_AUTHORISED_TO_SEND_RECORD = 68
    UNSUPPORTED_RECORD_PACKING = 71
    XPATH_RETRIEVAL_UNSUPPORTED = 72
    UNSUPPORTED_SORT_SEQUENCE = 82
    TOO_MANY_SORT_KEYS = 84
    UNSUPPORTED_PATH_FOR_SORT = 88
    UNSUPPORTED_DIRECTION = 90
    UNSUPPORTED_CASE = 91
    UNSUPPORTED_MISSING_VALUE_ACTION = 92
    SORT_ENDED_DUE_TO_MISSING_VALUE = 93
    SORT_GIVEN_IN_BOTH_QUERY_AND_PROTOCOL = 96
    STYLESHEETS_NOT_SUPPORTED = 110
    RESPONSE_POSITION_OUT_OF_RANGE = 120
    TOO_MANY_TERMS_REQUESTED = 121
    DATABASE_DOES_NOT_EXIST = 235
    ACCESS_TO_DATABASE_DENIED = 236


# What every member may agree is wrong with a query. Their other reasons are not the client's to mend.
_OF_QUERY: dict[int, int] = {problem.bib1: problem.sru for problem in reversed(Problem)} | {
    Bib1.UNSUPPORTED_SEARCH: Sru.QUERY_FEATURE_UNSUPPORTED,
    Bib1.TOO_MANY_WORDS: Problem.TOO_MANY_TERMS.sru,
    Bib1.TOO_MANY_OPERATORS: Problem.TOO_MANY_TERMS.sru,
    Bib1.UNSUPPORTED_OPERATOR: Problem.PROXIMITY.sru,
    Bib1.MALFORMED_TERM: Problem.MALFORMED_TERM.sru,
    Bib1.ONLY_STOP_WORDS: Sru.TERM_CONTAINS_ONLY_STOPWORDS,
    Bib1.TRUNCATED_WORD_TOO_SHORT: Sru.MASKED_WORDS_TOO_SHORT,
    Bib1.TOO_MANY_RECORDS: Sru.TOO_MANY_MATCHING_RECORDS,
    Bib1.UNSUPPORTED_TERM_LIST: Problem.INDEX.sru,
}
_OF_REQUEST: dict[int, int] = _OF_QUERY | {
    Bib1.NO_SUCH_DATABASE: Sru.DATABASE_DOES_NOT_EXIST,
    Bib1.DATABASE_ACCESS_DENIED: Sru.ACCESS_TO_DATABASE_DENIED,
    Bib1.CANNOT_SORT: Sru.SORT_ENDED_DUE_TO_MISSING_VALUE,
    Bib1.TOO_MANY_SORT_KEYS: Sru.TOO_MANY_SORT_KEYS,
    Bib1.DUPLICATE_SORT_KEYS: Sru.UNSUPPORTED_SORT_SEQUENCE,
    Bib1.UNSUPPORTED_MISSING_VALUE_ACTION: Sru.UNSUPPORTED_MISSING_VALUE_ACTION,
    Bib1.UNSUPPORTED_SCAN_POSITION: Sru.RESPONSE_POSITION_OUT_OF_RANGE,
    Bib1.TOO_MANY_SCAN_TERMS: Sru.TOO_MANY_TERMS_REQUESTED,
}


class SruError(Exception):
    """`details` is in the form that the list lays down for the number; `message` is for people."""

    def __init__(
        self,
        number: int,
        details: str,
        message: str = "",
        status: int = 200,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.number = number
        self.details = details[:MAX_DETAILS]
        self.message = message or Sru(number).name.replace("_", " ").capitalize()
        self.status = status
        self.headers = headers or {}
        super().__init__(self.message)


def from_error(error: DiagnosticError | QueryError) -> SruError:
    """SRU answers with HTTP 200, except where an HTTP client must act: log in, or wait."""
    if isinstance(error, QueryError):
        return SruError(error.kind.sru, error.detail, str(error))
    status, text, headers = explain(error)
    diagnostic, unavailable = error.diagnostic, Sru.SYSTEM_TEMPORARILY_UNAVAILABLE
    if isinstance(error, AccessDenied):
        return SruError(Sru.AUTHENTICATION_ERROR, diagnostic.addinfo, text, status, headers)
    if isinstance(error, LimitReached):
        return SruError(unavailable, diagnostic.addinfo, text, status, headers)
    known = _OF_QUERY if isinstance(error, NoAnswer) else _OF_REQUEST
    if diagnostic.code in known:
        return SruError(known[diagnostic.code], diagnostic.addinfo, diagnostic.message)
    return SruError(unavailable, text, status=status if status == 503 else 200)

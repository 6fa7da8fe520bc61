"""A query in any of the languages, named or recognised."""

import re
from collections.abc import Callable

from broker.query.ccl import parse_ccl, qualifier
from broker.query.cql import parse_cql
from broker.query.cql_names import index_use
from broker.query.errors import QueryError
from broker.query.pqf import parse_pqf
from broker.query.reader import check_text
from broker.query.tree import Query
from broker.query.words import parse_words

_PARSERS: dict[str, Callable[[str], Query]] = {
    "pqf": parse_pqf,
    "ccl": parse_ccl,
    "cql": lambda text: parse_cql(text).query,
    "words": parse_words,
}
LANGUAGES = ("auto", *_PARSERS)

_PQF = re.compile(r"@(attr|attrset|and|or|not|prox|set|term)(\s|$)", re.IGNORECASE)
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_CLAUSE = re.compile(
    r"(?:^|\(|\b(?:and|or|not|prox) ) ?(?:\w++,){0,8}(?P<index>[\w.-]++)"
    r'(?: ?(?P<symbol>==|[=<>])| (?:adj|all|any|exact|within)\b(?P<quoted> ?["/])?)',
    re.IGNORECASE,
)
_CQL_PREFIX = re.compile(r"(cql|dc|bath|rec|srw)\.\w", re.IGNORECASE)
_CQL_ONLY = re.compile(r"= ?[\^/]| sortby | prox[ /]", re.IGNORECASE)
_CQL_ASSIGNMENT = re.compile(r'> ?(\w+ ?= ?)?""')
_ANCHORED = re.compile(r'=\s?"(\^|[^"]*\*")')
_OPENS_WITH_WORD = re.compile(r"[A-Z][a-z]{2,} [=<>] ")
_CAPITAL_OPERATOR = re.compile(r" (AND|OR|NOT) ")


def parse(text: str, language: str = "auto") -> Query:
    """The query that a text means. Raises `QueryError` for a fault in the text."""
    if language not in LANGUAGES:
        raise ValueError(f"unknown query language {language!r}; choose from {', '.join(LANGUAGES)}")
    return _PARSERS[detect(text) if language == "auto" else language](text)


def detect(text: str) -> str:
    """The language of a text: plain words, unless it has something that a title would not."""
    check_text(text)
    bare = " ".join(_QUOTED.sub('""', text).split())
    if _PQF.match(bare):
        return "pqf"
    if _CQL_ASSIGNMENT.match(bare):
        return "cql"
    fielded = False
    for clause in _CLAUSE.finditer(bare):
        index, symbol = clause["index"], clause["symbol"]
        in_ccl = symbol in ("=", "<", ">") and (qualifier(index) or index.lower() == "set")
        if _CQL_PREFIX.match(index) or (not in_ccl and index_use(index) and (symbol or clause["quoted"])):
            return "cql"
        if in_ccl and index_use(index) and (_CQL_ONLY.search(bare) or _ANCHORED.search(text)):
            return "cql"
        fielded = fielded or bool(in_ccl)
    if fielded and _OPENS_WITH_WORD.match(bare) and not _is_ccl(text):
        return "words"  # a title with a parallel title, whose first word happens to name an index
    return "ccl" if fielded or (_has_operators(text, bare) and _is_ccl(text)) else "words"


def _has_operators(text: str, bare: str) -> bool:
    """Operators count when they are in capitals and the rest is not."""
    rest = _CAPITAL_OPERATOR.sub("", text)
    return _CAPITAL_OPERATOR.search(bare) is not None and not rest.isupper()


def _is_ccl(text: str) -> bool:
    try:
        parse_ccl(text)
    except QueryError:
        return False
    return True

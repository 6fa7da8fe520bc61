"""A query's text as the pages, SRU and JSON all understand it."""

from broker.query.cql import ParsedCql, parse_cql
from broker.query.errors import Problem, unsupported
from broker.query.parse import detect, parse
from broker.query.tree import Query, SetReference, Term


def understand(text: str, language: str = "auto") -> ParsedCql:
    """The query, with the keys of its sortBy if it is CQL. Raises QueryError."""
    language = detect(text) if language == "auto" else language
    parsed = parse_cql(text) if language == "cql" else ParsedCql(parse(text, language))
    _refuse_sets(parsed.query)
    return parsed


def _refuse_sets(query: Query) -> None:
    """HTTP keeps no result sets, so a query that names one is refused before any member is troubled."""
    if isinstance(query, SetReference):
        raise unsupported(Problem.RESULT_SET, "result set", query.name)
    if not isinstance(query, Term):
        _refuse_sets(query.left)
        _refuse_sets(query.right)

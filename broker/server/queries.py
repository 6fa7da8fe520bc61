"""A query of any type as the query tree, with result sets replaced by the queries that made them."""

from collections.abc import Set
from dataclasses import replace

from broker.federation.cql_sort import sort_key
from broker.federation.sort import SortKey
from broker.query import rpn
from broker.query.cql import parse_cql
from broker.query.errors import QueryError
from broker.query.parse import parse
from broker.query.reader import check_limits
from broker.query.tree import (
    MAX_TERMS,
    Attributes,
    Boolean,
    Operator,
    Query,
    SetReference,
    Term,
    Use,
    combine,
)
from broker.server.capabilities import TEXT_QUERY_TYPES
from broker.server.charsets import Scope
from broker.server.session import Session
from broker.server.sets import Merged, Saved
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.values import RpnQuery, TextQuery, UnreadableQuery, WireQuery

_MAX_TEXT_BYTES = 65_536  # checked first, since decoding some charsets is slow


def only_rpn(query: WireQuery) -> RpnQuery:
    if isinstance(query, UnreadableQuery):
        raise DiagnosticError(query.diagnostic.code, query.diagnostic.addinfo)
    if isinstance(query, TextQuery):
        raise DiagnosticError(Bib1.UNSUPPORTED_QUERY_TYPE, str(query.type))
    return query


def to_tree(query: WireQuery, scope: Scope) -> tuple[Query, list[SortKey]]:
    """The query, and the order that it asks for, which only CQL can."""
    if not (isinstance(query, TextQuery) and query.type in TEXT_QUERY_TYPES):
        return rpn.to_tree(only_rpn(query), scope.decode), []
    if len(query.text) > _MAX_TEXT_BYTES:
        raise DiagnosticError(Bib1.TOO_MANY_CHARACTERS, str(_MAX_TEXT_BYTES))
    try:
        if (language := TEXT_QUERY_TYPES[query.type]) != "cql":
            return parse(scope.decode(query.text), language), []
        parsed = parse_cql(scope.decode(query.text))
        return parsed.query, [sort_key(each) for each in parsed.sort_keys]
    except QueryError as error:
        raise DiagnosticError(error.kind.bib1, error.detail) from None


def confined(query: Query, session: Session, members: Set[str]) -> tuple[str, ...]:
    """If the query narrows sets that came from only some of these members, those; otherwise none."""

    def possible(node: Query) -> Set[str]:
        if isinstance(node, Term):
            return members
        if isinstance(node, SetReference):
            found = session.sets.get(node.name)
            return found.members.keys() & members if isinstance(found, Merged) else members
        left, right = possible(node.left), possible(node.right)
        operator = node.operator if isinstance(node, Boolean) else Operator.AND
        return {Operator.AND: left & right, Operator.OR: left | right, Operator.AND_NOT: left}[operator]

    return () if (fewer := possible(query)) == members else tuple(sorted(fewer))


async def without_sets(query: Query, session: Session, scope: Scope) -> Query:
    async def expand(node: Query) -> Query:
        if isinstance(node, Term):
            return node
        if isinstance(node, SetReference):
            return await _query_of(node.name, session, scope)
        return replace(node, left=await expand(node.left), right=await expand(node.right))

    try:
        return check_limits(await expand(query))
    except QueryError as error:
        raise DiagnosticError(error.kind.bib1, error.detail) from None


async def _query_of(name: str, session: Session, scope: Scope) -> Query:
    found = session.sets.get(name)
    if isinstance(found, Saved):
        ids = [f"{each.source}:{each.id}" for hit in await found.hits(session.visit) for each in hit.sources]
        if not 0 < len(ids) <= MAX_TERMS:
            cause = f"{name}: as an operand, a saved set must have from 1 to {MAX_TERMS} members' records"
            raise DiagnosticError(Bib1.RESULT_SET_OPERAND_UNSUPPORTED, cause)
        return combine(Operator.OR, [Term(id, Attributes(Use.LOCAL_NUMBER)) for id in ids])
    if not isinstance(found, Merged) or found.query is None:
        raise DiagnosticError(Bib1.RESULT_SET_OPERAND_UNSUPPORTED, name)
    session.visit.check(found.results)
    # At a member that the set did not cover, its query would find records that are not in it.
    if any(target.id not in found.members for target in session.visit.resolve(scope.databases)):
        cause = f"result set {name} is from {found.label}; search the same database"
        raise DiagnosticError(Bib1.DATABASE_COMBINATION_UNSUPPORTED, cause)
    return found.query

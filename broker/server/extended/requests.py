"""Each service's parameters as a request to `broker.tasks`, with result sets and queries resolved."""

from collections.abc import Awaitable, Callable
from typing import TypeAlias

from broker.query.tree import Query
from broker.server import queries
from broker.server.charsets import Scope
from broker.server.extended import exports, orders
from broker.server.session import Session
from broker.server.sets import records_of
from broker.tasks.model import (
    ExportRequest,
    Kind,
    QueryRequest,
    Request,
    ResultSetRequest,
    ScheduleRequest,
    UpdateRequest,
)
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import export, periodic_query, persistent, update
from broker.z3950.values import External, WireQuery

Wanted: TypeAlias = Request | None  # None changes nothing but the package's heading


async def _result_set(session: Session, parameters: External) -> Wanted:
    given = persistent.read_set(parameters)
    if given.result_set is None:
        return None
    append = _appends(given.disposition)
    return ResultSetRequest(await records_of(session.sets.get(given.result_set), session.visit), append)


async def _query(session: Session, parameters: External) -> Wanted:
    given = persistent.read_query_request(parameters)
    scope = session.scope(given.databases)
    return QueryRequest(await _tree(session, given.query, scope), scope.databases)


async def _schedule(session: Session, parameters: External) -> Wanted:
    given = periodic_query.read(parameters)
    scope = session.scope(given.databases or ())
    return ScheduleRequest(
        query=None if given.query is None else await _tree(session, given.query, scope),
        period=given.period,
        databases=None if given.databases is None else scope.databases,
        active=given.active,
        weekdays_only=given.weekdays_only,
        until=given.expiration,
        destination=exports.address(given.destination) if given.destination else None,
        export=exports.named_or_given(given.export_as) if given.export_as else None,
        result_set=given.result_set,
        append=None if given.disposition is None else _appends(given.disposition),
    )


async def _update(_: Session, parameters: External) -> Wanted:
    given = update.read(parameters)
    if given.action not in update.ACTIONS:
        raise DiagnosticError(Bib1.ES_INVALID_ACTION, str(given.action))
    return UpdateRequest(
        given.database, update.ACTIONS[given.action], len(given.records), update.to_bytes(parameters)
    )


async def _specification(_: Session, parameters: External) -> Wanted:
    return exports.from_wire(export.read_specification(parameters))


async def _export(session: Session, parameters: External) -> Wanted:
    given = export.read_invocation(parameters)
    if given.copies != 1:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "numberOfCopies must be 1")
    if given.ranges == ():
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "ranges")
    records = await records_of(session.sets.get(given.result_set), session.visit)
    return ExportRequest(exports.named_or_given(given.specification), records, given.ranges or ())


async def _tree(session: Session, query: WireQuery | str, scope: Scope) -> Query | str:
    if isinstance(query, str):
        return query
    return await queries.without_sets(queries.to_tree(query, scope)[0], session, scope)


def _appends(disposition: int) -> bool:
    if disposition not in (persistent.REPLACE, persistent.APPEND):
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "a result set can be replaced or appended to")
    return disposition == persistent.APPEND


READERS: dict[Kind, Callable[[Session, External], Awaitable[Wanted]]] = {
    Kind.RESULT_SET: _result_set,
    Kind.QUERY: _query,
    Kind.SCHEDULE: _schedule,
    Kind.ORDER: orders.read,
    Kind.UPDATE: _update,
    Kind.EXPORT_SPECIFICATION: _specification,
    Kind.EXPORT: _export,
}

"""Search. If any member answers it succeeds, and SearchResult-1 tells what became of the others."""

from collections.abc import Iterable
from dataclasses import replace

import trio

from broker.federation.outcome import NoAnswer, Outcome
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.sort import Results
from broker.query.tree import Query
from broker.server import present, queries, resources
from broker.server.charsets import Scope
from broker.server.counts import state_count
from broker.server.session import Operation
from broker.server.sets import Found, Merged, check_name, members_of
from broker.server.special import special_database
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import Option, ResultSetStatus
from broker.z3950.formats import search_result
from broker.z3950.values import Info


async def search(operation: Operation, request: m.SearchRequest) -> m.SearchResponse:
    session = operation.session
    check_name(request.result_set)
    if request.result_set in session.sets and not request.replace:
        raise DiagnosticError(Bib1.RESULT_SET_EXISTS, request.result_set)
    try:
        found = await _find(operation, request)
    except Exception:
        # Or a Present after the failure would deliver the records of the search before.
        session.sets.delete(request.result_set)
        raise
    session.sets.put(request.result_set, found, session.settings.max_result_sets)
    response = m.SearchResponse(count=found.count, next_position=min(found.count, 1))
    if isinstance(found, Merged):
        results, version = found.results, session.agreed.version
        response = replace(
            response,
            result_set_status=_status(found, version),
            search_info=_account(results.outcomes) if version >= 3 else (),
        )
    return response if operation.stopped else await present.piggyback(operation, request, found, response)


def refuse(error: DiagnosticError) -> m.SearchResponse:
    return m.SearchResponse(
        succeeded=False,
        result_set_status=ResultSetStatus.NONE,
        diagnostics=(error.diagnostic,),
        search_info=_account(error.outcomes) if isinstance(error, NoAnswer) else (),
    )


async def _find(operation: Operation, request: m.SearchRequest) -> Found:
    session = operation.session
    scope = session.scope(request.databases)
    if special := special_database(scope):
        return await special(session, queries.only_rpn(request.query), scope)
    query, order = queries.to_tree(request.query, scope)
    members = members_of(scope, session.visit)
    if narrowed := queries.confined(query, session, members.keys()):
        members = {member: members[member] for member in narrowed}
        scope = replace(scope, databases=narrowed, names=tuple(members.values()))
    query = await queries.without_sets(query, session, scope)
    results: Results = await _fan_out(operation, query, scope)
    if order:
        with operation.stoppable():
            results = await session.visit.sort([results], order)
    stated = results.count, ResultSetStatus.ESTIMATE if results.estimated else None
    if not operation.stopped:
        with operation.stoppable():
            stated = await state_count(results, session.visit, filled=scope.filled_count)
    return Merged(results, scope, query, members, *stated)


async def _fan_out(operation: Operation, query: Query, scope: Scope) -> ResultSet:
    with operation.session.visit.searching(query, scope.databases) as search:
        operation.progress = lambda: resources.of_members(search.outcomes)
        try:
            await _watch(operation, search)
        except DiagnosticError:
            if not operation.set_wanted:
                raise
            return await search.so_far()
        return await search.result()


async def _watch(operation: Operation, search: Search) -> None:
    """Wait for the end, with a report now and then for an origin that takes them."""
    reporting = Option.RESOURCE_CONTROL in operation.session.agreed.options
    while not search.done:
        with operation.stoppable(), trio.move_on_after(resources.PROGRESS_SECONDS):
            await search.ended()
        if reporting and not search.done:
            await operation.send(resources.progress(operation))


def _status(found: Merged, version: int) -> ResultSetStatus | None:
    """An estimate wins, as nothing else says that it is one, while failures are in SearchResult-1 too."""
    if found.status is ResultSetStatus.ESTIMATE and version >= 3:
        return ResultSetStatus.ESTIMATE
    return ResultSetStatus.SUBSET if found.results.partial or found.status is ResultSetStatus.SUBSET else None


def _account(outcomes: Iterable[Outcome]) -> tuple[Info, ...]:
    members = [
        search_result.Outcome(each.target, each.hits, None if each.whole else each.remarks)
        for each in outcomes
    ]
    return (search_result.write(members),) if members else ()

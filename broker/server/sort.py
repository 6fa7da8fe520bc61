"""Sort: result sets into a new one, by title, author, date or relevance."""

from broker.access.denied import AccessDenied
from broker.federation.hit import Hit
from broker.federation.sort import MAX_INPUTS, MAX_KEYS, SORT_USES, Missing, SortField, SortKey, sort_hits
from broker.query import rpn
from broker.query.tree import Relation
from broker.server.capabilities import MAX_NAME_LENGTH, SORT_NAMES
from broker.server.charsets import Scope
from broker.server.counts import state_count
from broker.server.session import Operation
from broker.server.sets import Found, Merged, Saved, check_name
from broker.z3950 import messages as m
from broker.z3950 import values
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import Option, SortCase, SortRelation, SortSetStatus, SortStatus
from broker.z3950.values import SortAttributes, SortElement, Specification


async def sort(operation: Operation, request: m.SortRequest) -> m.SortResponse:
    session = operation.session
    try:
        output, unsorted = await _sorted(operation, request)
    except DiagnosticError as error:
        if isinstance(error, AccessDenied):
            raise
        left = SortSetStatus.UNCHANGED if request.output in session.sets else SortSetStatus.NONE
        return m.SortResponse(SortStatus.FAILURE, left, (error.diagnostic,))
    session.sets.put(request.output, output, session.settings.max_result_sets)
    return m.SortResponse(
        SortStatus.PARTIAL if unsorted else SortStatus.SUCCESS,
        count=output.count if Option.RESULT_COUNT in session.agreed.options else None,
        # ZOOM would take a diagnostic for a failure, and never fetch the records.
        other_info=(unsorted,) if unsorted and session.agreed.version >= 3 else (),
    )


def refuse(error: DiagnosticError) -> m.SortResponse:
    return m.SortResponse(SortStatus.FAILURE, SortSetStatus.UNCHANGED, (error.diagnostic,))


async def _sorted(operation: Operation, request: m.SortRequest) -> tuple[Found, str]:
    session = operation.session
    check_name(request.output)
    if not (request.inputs and request.output):
        raise DiagnosticError(Bib1.SORT_NEEDS_RESULT_SET_NAME)
    if len(request.inputs) > MAX_INPUTS:
        raise DiagnosticError(Bib1.TOO_MANY_SORT_INPUTS, str(MAX_INPUTS))
    if len(request.keys) > MAX_KEYS:
        raise DiagnosticError(Bib1.TOO_MANY_SORT_KEYS, str(MAX_KEYS))
    named = [session.sets.get(name) for name in request.inputs]
    if len(saved := [each for each in named if isinstance(each, Saved)]) == len(named):
        return await _sorted_saved(operation, saved, request), ""
    inputs = []
    for found in named:
        if not isinstance(found, Merged):
            raise DiagnosticError(Bib1.SERVICE_UNSUPPORTED_FOR_DATABASE, found.label)
        inputs.append(found)
    scope = inputs[0].scope
    keys = [_key(each, scope) for each in request.keys]
    with operation.stoppable():
        results = await session.visit.sort([each.results for each in inputs], keys)
    # No one query finds the union of searches in different databases again.
    members = {member: name for each in reversed(inputs) for member, name in each.members.items()}
    repeatable = all(each.query and each.members.keys() == members.keys() for each in inputs)
    count, _ = await state_count(results, session.visit, filled=scope.filled_count)
    return Merged(results, scope, results.query if repeatable else None, members, count), results.unsorted


async def _sorted_saved(operation: Operation, sets: list[Saved], request: m.SortRequest) -> Saved:
    visit, scope = operation.session.visit, sets[0].scope
    keys = [_key(each, scope) for each in request.keys]
    visit.count_search()
    with operation.stoppable():
        hits = await sort_hits([hit for each in sets for hit in await each.hits(visit)], keys)

    async def load() -> list[Hit]:
        return hits

    return Saved(len(hits), scope, load)


def _key(key: values.SortKey, scope: Scope) -> SortKey:
    if key.relation not in (SortRelation.ASCENDING, SortRelation.DESCENDING):
        condition = Bib1.CANNOT_SORT if key.relation.known else Bib1.ILLEGAL_SORT_RELATION
        raise DiagnosticError(condition, key.relation.name.lower().replace("_", " "))
    if not key.case.known:
        raise DiagnosticError(Bib1.ILLEGAL_SORT_CASE, str(key.case.value))
    # Merged records belong to no one database, so keys by database must all say the same.
    elements = [each for _, each in key.element] if isinstance(key.element, tuple) else [key.element]
    if len(fields := {_field(each) for each in elements}) != 1:
        raise DiagnosticError(Bib1.DATABASE_SORT_UNSUPPORTED)
    missing: Missing | str = Missing.ABORT if key.missing == "abort" else Missing.LAST
    if isinstance(key.missing, bytes):
        missing = scope.decode(key.missing[:MAX_NAME_LENGTH])
    descending, sensitive = key.relation == SortRelation.DESCENDING, key.case == SortCase.SENSITIVE
    return SortKey(fields.pop(), descending, sensitive, missing)


def _field(element: SortElement) -> SortField:
    if isinstance(element, SortAttributes):
        attributes = rpn.read_attributes(element.attributes, stated_set=element.attribute_set)
        if attributes.relation == Relation.RELEVANCE:
            return SortField.RELEVANCE
        if attributes.use in SORT_USES:
            return SORT_USES[attributes.use]
        raise DiagnosticError(Bib1.CANNOT_SORT, f"Use {attributes.use}; try 4, 1003 or 31")
    name = element.elements if isinstance(element, Specification) else element
    if not isinstance(name, str) or name.lower() not in SORT_NAMES:
        raise DiagnosticError(Bib1.CANNOT_SORT, f"the sort fields are {', '.join(SortField)}")
    return SORT_NAMES[name.lower()]

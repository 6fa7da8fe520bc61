"""Scan: the members' indexes as one."""

from broker.query import rpn
from broker.server.session import Operation
from broker.server.sets import members_of
from broker.server.special import special_database
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import ScanStatus
from broker.z3950.values import ScanEntry

_ENTRY_WRAPPING, _MESSAGE_WRAPPING = 24, 40


async def scan(operation: Operation, request: m.ScanRequest) -> m.ScanResponse:
    session = operation.session
    scope = session.scope(request.databases)
    if special_database(scope):
        raise DiagnosticError(Bib1.SERVICE_UNSUPPORTED_FOR_DATABASE, scope.label)
    members_of(scope, session.visit)  # refuses a closed database by the origin's own name for it
    start = rpn.term_to_tree(request.start, scope.decode, stated_set=request.attribute_set)
    position, step = 1 if request.position is None else request.position, request.step_size or 0
    with operation.stoppable():
        page = await session.visit.scan(start, scope.databases, request.count, position, step)
    entries = [
        ScanEntry(scope.encode(each.term), each.count, scope.encode(each.display)) for each in page.entries
    ]
    room = session.agreed.preferred_message_size - _MESSAGE_WRAPPING - len(request.reference_id or b"")
    first, end = _fitting(entries, page.position, room)
    if end - first < len(entries):
        status = ScanStatus.PARTIAL_MESSAGE_SIZE
    elif page.partial:
        status = ScanStatus.PARTIAL_TARGET_RESOURCES
    else:
        status = ScanStatus.PARTIAL_END_OF_LIST if page.ended else ScanStatus.SUCCESS
    return m.ScanResponse(tuple(entries[first:end]), status, page.position - first, step)


def refuse(error: DiagnosticError) -> m.ScanResponse:
    return m.ScanResponse(status=ScanStatus.FAILURE, diagnostics=(error.diagnostic,))


def _fitting(entries: list[ScanEntry], position: int, room: int) -> tuple[int, int]:
    """The run of entries that fits. Those furthest from the start term go, so paging leaves no gap."""
    sizes = [len(each.term) + len(each.display or b"") + _ENTRY_WRAPPING for each in entries]
    first, end, total = 0, len(entries), sum(sizes)
    while total > room and end - first > 1:
        if position - 1 - first > end - position:
            total, first = total - sizes[first], first + 1
        else:
            total, end = total - sizes[end - 1], end - 1
    return first, end

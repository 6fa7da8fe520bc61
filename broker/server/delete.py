"""Delete: result sets by name, or all of them."""

from broker.server.session import Operation
from broker.server.sets import NamedSets
from broker.z3950 import messages as m
from broker.z3950.diagnostics import DiagnosticError
from broker.z3950.enums import DeleteFunction, DeleteStatus


async def delete(operation: Operation, request: m.DeleteRequest) -> m.DeleteResponse:
    sets = operation.session.sets
    if request.function == DeleteFunction.ALL:
        for name in sets:
            sets.delete(name)
        return m.DeleteResponse()
    if request.function != DeleteFunction.LIST:
        return m.DeleteResponse(DeleteStatus.SYSTEM_PROBLEM, message="the function must be list or all")
    statuses = tuple((name, _delete(sets, name)) for name in dict.fromkeys(request.result_sets))
    complete = all(status == DeleteStatus.SUCCESS for _, status in statuses)
    return m.DeleteResponse(DeleteStatus.SUCCESS if complete else DeleteStatus.LIST_INCOMPLETE, statuses)


def refuse(error: DiagnosticError) -> m.DeleteResponse:
    return m.DeleteResponse(DeleteStatus.SYSTEM_PROBLEM, message=str(error))


def _delete(sets: NamedSets, name: str) -> DeleteStatus:
    if name not in sets:
        return DeleteStatus.PREVIOUSLY_DELETED if sets.was_dropped(name) else DeleteStatus.NO_SUCH_SET
    sets.delete(name)
    return DeleteStatus.SUCCESS

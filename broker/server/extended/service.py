"""The Extended Services operation: create, modify or delete a task package."""

from dataclasses import replace
from datetime import timedelta

from broker.server.extended import packages, requests
from broker.server.extended.kinds import KINDS
from broker.server.session import Operation, Session
from broker.tasks.model import Heading, Kind, Permission, Receipt, Right, Status, Wait
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import OperationStatus, TaskFunction
from broker.z3950.formats import task_package


async def extended(operation: Operation, request: m.ExtendedServicesRequest) -> m.ExtendedServicesResponse:
    session, function = operation.session, request.function
    if (kind := KINDS.get(request.package_type)) is None:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_TYPE, request.package_type)
    if function not in list(TaskFunction):
        raise DiagnosticError(Bib1.ES_INVALID_FUNCTION, str(function.value))
    if request.wait_action.value not in list(Wait):
        raise DiagnosticError(Bib1.ES_INVALID_WAIT_ACTION, str(request.wait_action.value))
    packages.check_elements(request.elements)
    tasks, wait = session.service.tasks, Wait(request.wait_action.value)
    if function is TaskFunction.CREATE:
        heading = replace(_heading(request, request.package_name), user=request.user)
        if (wanted := await _parameters(operation, kind, request)) is None:
            raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "taskSpecificParameters")
        return _response(session, request, await tasks.create(session.caller, wanted, heading, wait))
    if not request.package_name:
        raise DiagnosticError(
            Bib1.ES_MISSING_PARAMETER, "packageName: the package's name or target reference"
        )
    if function is TaskFunction.DELETE:
        await tasks.delete(session.caller, kind, request.package_name, request.user)
        return m.ExtendedServicesResponse()
    heading, wanted = _heading(request, None), await _parameters(operation, kind, request)
    receipt = await tasks.modify(session.caller, kind, request.package_name, wanted, heading, request.user)
    return _response(session, request, receipt)


def refuse(error: DiagnosticError) -> m.ExtendedServicesResponse:
    return m.ExtendedServicesResponse(OperationStatus.FAILURE, (error.diagnostic,))


async def _parameters(
    operation: Operation, kind: Kind, request: m.ExtendedServicesRequest
) -> requests.Wanted:
    if (given := request.parameters) is None:
        return None
    if KINDS.get(oid := given.oid or request.package_type) is not kind:
        raise DiagnosticError(Bib1.ES_INVALID_PARAMETERS_OID, oid)
    try:
        with operation.stoppable():
            return await requests.READERS[kind](operation.session, given._replace(oid=oid))
    except ProtocolError as error:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, f"{oids.name(oid)}: {error}") from None


def _heading(request: m.ExtendedServicesRequest, name: str | None) -> Heading:
    permissions = tuple(map(_permission, request.permissions)) or None
    return Heading(name, request.description, _retention(request.retention), permissions)


def _retention(given: values.Quantity | None) -> timedelta | None:
    try:
        return task_package.read_duration(given) if given else None
    except ProtocolError as error:
        raise DiagnosticError(Bib1.ES_INVALID_RETENTION, str(error)) from None


def _permission(given: values.Permission) -> Permission:
    if not given.user or not set(given.functions) <= set(Right):
        raise DiagnosticError(Bib1.ES_INVALID_PERMISSIONS, "each needs an account, and functions from 1 to 5")
    return Permission(given.user, tuple(map(Right, dict.fromkeys(given.functions))))


def _response(
    session: Session, request: m.ExtendedServicesRequest, receipt: Receipt
) -> m.ExtendedServicesResponse:
    package, diagnostics = receipt.package, receipt.package.diagnostics
    status = OperationStatus.DONE if receipt.done else OperationStatus.ACCEPTED
    if package.status is Status.ABORTED and request.function is TaskFunction.CREATE:
        status, diagnostics = OperationStatus.FAILURE, diagnostics or (Diagnostic(Bib1.ES_EXECUTION_FAILED),)
    if request.wait_action.value == Wait.DONT_RETURN_PACKAGE:
        return m.ExtendedServicesResponse(status, diagnostics)
    written = packages.write(session, package, form=request.package_type)
    if len(written.data) > session.agreed.exceptional_record_size:
        too_large = Diagnostic(Bib1.ES_PACKAGE_TOO_LARGE_TO_RETURN, f"its reference is {package.reference}")
        return m.ExtendedServicesResponse(status, (*diagnostics, too_large))
    return m.ExtendedServicesResponse(status, diagnostics, written)

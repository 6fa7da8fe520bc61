"""Which module answers which request. A new service is one entry in `SERVICES`."""

import logging
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from broker.access.denied import AccessDenied
from broker.observe import metrics
from broker.server import delete, logins, present, resources, scan, search, sort
from broker.server.capabilities import FACILITIES
from broker.server.extended import service as extended
from broker.server.session import Operation
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import Option

log = logging.getLogger(__name__)


class Handler(NamedTuple):
    """`refuse` makes the response for a `DiagnosticError` that `answer` raised."""

    option: Option
    answer: Callable[[Operation, Any], Awaitable[m.Message]]
    refuse: Callable[[DiagnosticError], m.Message]


SERVICES: dict[type[m.Message], Handler] = {
    m.SearchRequest: Handler(Option.SEARCH, search.search, search.refuse),
    m.PresentRequest: Handler(Option.PRESENT, present.present, present.refuse),
    m.ScanRequest: Handler(Option.SCAN, scan.scan, scan.refuse),
    m.SortRequest: Handler(Option.SORT, sort.sort, sort.refuse),
    m.DeleteRequest: Handler(Option.DELETE, delete.delete, delete.refuse),
    m.ResourceReportRequest: Handler(Option.RESOURCE_REPORT, resources.report, resources.refuse),
    m.ExtendedServicesRequest: Handler(Option.EXTENDED_SERVICES, extended.extended, extended.refuse),
}

# A database that is closed to an origin looks like one that is not there.
_LOGIN_MAY_HELP = (Bib1.NO_SUCH_DATABASE, Bib1.DATABASE_ACCESS_DENIED, Bib1.ES_NOT_AUTHORIZED)


def offered_options() -> Option:
    return Option(sum({handler.option for handler in SERVICES.values()})) | FACILITIES


async def respond(operation: Operation) -> m.Message:
    """The response, whatever goes wrong; but AccessDenied ends the association."""
    handler, request = SERVICES[type(operation.request)], operation.request
    with metrics.Request("z3950", type(request).__name__.removesuffix("Request").lower()) as counted:
        try:
            response = await _answer(handler, operation)
        except AccessDenied:
            raise
        except DiagnosticError as error:
            counted.failed(error)
            response = handler.refuse(error)
        except Exception as error:
            counted.failed(error)
            log.exception("a %s failed in the broker", type(request).__name__)
            response = handler.refuse(DiagnosticError(Bib1.TEMPORARY_SYSTEM_ERROR, "see the broker's log"))
    if request.reference_id is not None:
        operation.session.reports.append((request.reference_id, resources.of_operation(operation)))
    return response


async def _answer(handler: Handler, operation: Operation) -> m.Message:
    """An anonymous origin that is denied something gets the chance to log in, if it takes challenges."""
    session = operation.session
    gate = session.service.gate
    try:
        return await handler.answer(operation, operation.request)
    except DiagnosticError as error:
        can_ask = Option.ACCESS_CONTROL in session.agreed.options and gate.policy.has_logins
        if error.diagnostic.code not in _LOGIN_MAY_HELP or not can_ask or session.visit.account:
            raise
    login = logins.from_answer(await operation.challenge(logins.CHALLENGE))
    try:
        visit = await gate.admit(session.address, *login)
    except AccessDenied as denied:
        raise DiagnosticError(Bib1.ACCESS_CONTROL_FAILURE, denied.diagnostic.addinfo) from None
    visit.totals, session.visit = session.visit.totals, visit
    return await handler.answer(operation, operation.request)

"""Resource control and Resource-report: how far an operation is, and what an association has used."""

from collections.abc import Sequence
from dataclasses import asdict

import trio

from broker.federation.outcome import Outcome, State
from broker.server.session import Operation, Session
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.diagnostics import DiagnosticError, printable
from broker.z3950.enums import ReportStatus, ResultSetStatus, TriggerAction
from broker.z3950.formats import resources
from broker.z3950.formats.resources import Estimate, Report
from broker.z3950.values import Quantity

PROGRESS_SECONDS = 1.0
_FORMATS = (None, oids.RESOURCE1, oids.RESOURCE2)


def of_members(outcomes: Sequence[Outcome]) -> Report:
    waiting = [each.target for each in outcomes if each.state is State.SEARCHING]
    done = len(outcomes) - len(waiting)
    estimates = (
        (Estimate.SEARCH_RECORDS_SO_FAR, Quantity(sum(each.hits or 0 for each in outcomes))),
        (Estimate.PERCENT_COMPLETE, Quantity(100 * done // len(outcomes) if waiting else 100)),
    )
    message = f"{done} of {len(outcomes)} members done"
    return Report(
        estimates, printable(f"{message}; waiting for {', '.join(waiting)}" if waiting else message)
    )


def of_operation(operation: Operation) -> Report:
    own = operation.progress()
    return Report((*own.estimates, _elapsed(operation.started)), own.message)


def of_association(session: Session) -> Report:
    totals = asdict(session.visit.totals)
    cost, currency = totals.pop("cost"), session.service.config.usage.currency
    counts: list[tuple[Estimate | str, Quantity]] = [(name, Quantity(each)) for name, each in totals.items()]
    message = "; ".join(f"{name}: {count}" for name, count in totals.items())
    if cost or currency:
        places = max(2, -cost.normalize().as_tuple().exponent)
        amount = Quantity(int(cost.scaleb(places)), currency or None, scale=-places)
        counts.append((Estimate.ASSOCIATION_COST, amount))
        message += f"; cost: {cost:.{places}f} {currency}".rstrip()
    return Report((*counts, _elapsed(session.opened)), message)


def _elapsed(since: float) -> tuple[Estimate, Quantity]:
    return Estimate.ELAPSED_TIME, Quantity(round((trio.current_time() - since) * 1000))  # in milliseconds


def progress(operation: Operation, trigger: m.TriggerRequest | None = None) -> m.ResourceControlRequest:
    """The work goes on meanwhile; an origin that answers "do not continue" cancels it."""
    searching = isinstance(operation.request, m.SearchRequest)
    return m.ResourceControlRequest(
        resources.write(of_operation(operation), trigger.report_format if trigger else None),
        response_required=trigger is not None and trigger.action == TriggerAction.RESOURCE_CONTROL,
        suspended=False,
        partial_results=ResultSetStatus.SUBSET if searching else None,
        triggered=trigger is not None,
    )


async def report(operation: Operation, request: m.ResourceReportRequest) -> m.ResourceReportResponse:
    """On the association, or on the latest finished operation with the reference id given."""
    session = operation.session
    found = of_association(session) if request.operation_id is None else None
    found = found or dict(session.reports).get(request.operation_id)
    if found is None:
        return m.ResourceReportResponse(ReportStatus.NO_SUCH_OPERATION)
    status = ReportStatus.SUCCESS if request.report_format in _FORMATS else ReportStatus.PARTIAL
    return m.ResourceReportResponse(status, resources.write(found, request.report_format))


def refuse(_: DiagnosticError) -> m.ResourceReportResponse:
    return m.ResourceReportResponse(ReportStatus.UNSPECIFIED_FAILURE)

"""SRU 1.1, 1.2 and 2.0: a module for each operation."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.federation.outcome import NoAnswer
from broker.observe import metrics
from broker.query.errors import QueryError
from broker.web.sru import explain, scan, search, writing
from broker.web.sru.call import Call
from broker.web.sru.diagnostics import SruError, from_error
from broker.web.visits import visit_of
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.xml import leaf

# Each with its name in the metrics, which is Z39.50's.
_OPERATIONS = {
    "searchRetrieve": ("search", search.search_retrieve),
    "scan": ("scan", scan.scan),
    "explain": ("explain", explain.explain),
}


async def sru(request: Request) -> Response:
    call = Call(request)
    with metrics.Request("sru", "explain") as counted:
        try:
            await call.read()
            answer = await _OPERATIONS[call.operation][1](call, await visit_of(request))
        except (SruError, QueryError, DiagnosticError) as error:
            answer = _refusal(call, error)
            if isinstance(error, DiagnosticError):
                counted.failed(error)
        finally:
            counted.operation = _OPERATIONS[call.operation][0]
        if answer.error and counted.outcome == "ok":
            counted.outcome = "diagnostic"
        return writing.respond(call, answer)


def _refusal(call: Call, error: SruError | QueryError | DiagnosticError) -> writing.Answer:
    return writing.Answer(
        leaf("zs:numberOfRecords", "0") if call.operation == "searchRetrieve" else "",
        writing.report(error.outcomes, partial=True) if isinstance(error, NoAnswer) else "",
        error=error if isinstance(error, SruError) else from_error(error),
    )


routes = [Route(path, sru, methods=["GET", "POST"]) for path in ("/sru", "/sru/{database:path}")]

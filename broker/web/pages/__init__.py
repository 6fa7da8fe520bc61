"""The pages that readers see."""

from collections.abc import Awaitable, Callable

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.observe import metrics
from broker.web.pages import browse, entrance, export, information, openurl, record, search


def _measured(
    path: str,
    operation: str,
    endpoint: Callable[[Request], Awaitable[Response]],
    methods: tuple[str, ...] = ("GET",),
) -> Route:
    async def measure(request: Request) -> Response:
        with metrics.Request("web", operation) as measured:
            try:
                return await endpoint(request)
            except HTTPException as error:
                measured.outcome, refusal = "diagnostic", error
        raise refusal

    return Route(path, measure, methods=methods)


routes = [
    Route("/", entrance.home),
    Route("/advanced", entrance.advanced),
    Route("/connect", entrance.connect),
    Route("/help", information.help_page),
    Route("/privacy", information.privacy_page),
    Route("/opensearch.xml", entrance.opensearch),
    _measured("/openurl", "search", openurl.resolve, ("GET", "POST")),
    Route("/search", search.results),  # measures itself, as its work outlasts the endpoint
    _measured("/browse", "scan", browse.index),
    _measured("/record/{id:path}", "record", record.show),
    _measured("/export", "export", export.selection),
    _measured("/unapi", "export", export.unapi),
]

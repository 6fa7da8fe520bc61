"""The JSON API. Every error is sent as problem details."""

import logging
from functools import partial

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.observe import metrics
from broker.query.errors import QueryError
from broker.web.api import parameters, search, shapes, views
from broker.web.api.openapi import description
from broker.web.api.operations import JSON, LINES, OPERATIONS, PROBLEM, ROOT, Operation
from broker.web.rendering import Streamed, Write
from broker.web.visits import visit_of
from broker.z3950.diagnostics import DiagnosticError

log = logging.getLogger(__name__)


async def _answer(operation: Operation, request: Request) -> Response:
    if operation.answer is None:
        return _stream(request)
    with metrics.Request("api", operation.name) as counted:
        try:
            answer = await operation.answer(request, parameters.read(request, operation.takes))
        except Exception as error:
            _count(counted, error)
            return _refusal(error)
        return Response(msgspec.json.encode(answer), media_type=JSON)


def _stream(request: Request) -> Response:
    async def produce(write: Write) -> None:
        begun = False

        async def tell(event: shapes.Event) -> None:
            nonlocal begun
            begun = True
            await write(msgspec.json.encode(event).decode() + "\n")

        with metrics.Request("api", "search") as counted:
            try:
                asked = parameters.read(request, parameters.Search)
                await search.stream(await visit_of(request), asked, tell)
            except Exception as error:
                _count(counted, error)
                problem, headers = views.problem(error)
                if begun:
                    await tell(shapes.Failure(problem))
                else:
                    response.status_code = problem.status
                    response.headers.update({**headers, "Content-Type": PROBLEM})
                    await write(msgspec.json.encode(problem).decode())

    response = Streamed(produce, LINES)
    return response


def _count(counted: metrics.Request, error: Exception) -> None:
    counted.failed(error)
    if isinstance(error, QueryError) or (isinstance(error, HTTPException) and error.status_code < 500):
        counted.outcome = "diagnostic"
    elif not isinstance(error, DiagnosticError | HTTPException):
        log.exception("a request to the JSON API failed in the broker")


def _refusal(error: Exception) -> Response:
    problem, headers = views.problem(error)
    return Response(msgspec.json.encode(problem), problem.status, headers, PROBLEM)


async def _describe(request: Request) -> Response:
    return Response(msgspec.json.encode(description()), media_type=JSON)


async def _elsewhere(request: Request) -> Response:
    if request.method not in ("GET", "HEAD"):
        return _refusal(HTTPException(405, "The API takes only GET.", {"Allow": "GET, HEAD"}))
    return _refusal(HTTPException(404, f"There is no such route; {ROOT}/openapi.json lists them."))


routes = [
    *(Route(ROOT + each.path.replace("{id}", "{id:path}"), partial(_answer, each)) for each in OPERATIONS),
    Route(f"{ROOT}/openapi.json", _describe),
    Route(ROOT + "{rest:path}", _elsewhere, methods=["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]),
]

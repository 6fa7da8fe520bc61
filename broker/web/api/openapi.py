"""The OpenAPI description, made from the types that requests are read with and responses written from."""

from functools import cache
from typing import Any

import msgspec

from broker.release import VERSION
from broker.web.api import shapes
from broker.web.api.operations import JSON, LINES, OPERATIONS, PROBLEM, ROOT, Operation

_PLACE = "#/components/schemas/{name}"
_ID = {
    "name": "id",
    "in": "path",
    "required": True,
    "description": "A record's id.",
    "schema": {"type": "string"},
}


@cache
def description() -> dict[str, Any]:
    types = [shapes.Problem, *(operation.gives for operation in OPERATIONS)]
    (problem, *answers), schemas = msgspec.json.schema_components(types, ref_template=_PLACE)
    trouble = {"description": "The request failed.", "content": {PROBLEM: {"schema": problem}}}
    paths = {
        operation.path: {
            "get": {
                "operationId": operation.name,
                "summary": operation.summary,
                "parameters": _parameters(operation),
                "responses": {
                    "200": {
                        "description": operation.summary,
                        "content": {JSON if operation.answer else LINES: {"schema": answer}},
                    },
                    "default": trouble,
                },
            }
        }
        for operation, answer in zip(OPERATIONS, answers, strict=True)
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "zbroker",
            "version": VERSION,
            "description": "Many library catalogues as one. Fields may be added, but none is taken away.",
        },
        "servers": [{"url": ROOT}],
        "security": [{}, {"basic": []}],
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"basic": {"type": "http", "scheme": "basic"}}},
    }


def _parameters(operation: Operation) -> list[dict[str, Any]]:
    whole = msgspec.json.schema_components([operation.takes])[1][operation.takes.__name__]
    in_query = [
        {
            "name": name,
            "in": "query",
            "required": name in whole["required"],
            "description": schema.pop("description"),
            "schema": schema,
        }
        for name, schema in whole["properties"].items()
    ]
    return [_ID, *in_query] if "{id}" in operation.path else in_query

"""Asking the JSON API, with each answer held to the OpenAPI description."""

import json

from jsonschema import Draft202012Validator

from broker.web.api.openapi import description


def conforming(path, media_type, value):
    responses = description()["paths"][path]["get"]["responses"]
    content = responses["200"]["content"] | responses["default"]["content"]
    schema = {**content[media_type]["schema"], "components": description()["components"]}
    Draft202012Validator(schema).validate(value)
    return value


async def get(site, path, **parameters):
    """The answer, or the list of a stream's lines."""
    response = await site.client.get("/api/v1" + path, params=parameters or None)
    route, kind = "/records/{id}" if path.startswith("/records/") else path, response.headers["content-type"]
    assert (kind == "application/problem+json") == (response.status_code != 200)
    values = [conforming(route, kind, json.loads(line)) for line in response.content.splitlines()]
    assert values[0].get("status", 200) == response.status_code
    return values if kind == "application/x-ndjson" else values[0]

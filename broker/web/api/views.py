"""The broker's own values in the API's shapes."""

from collections.abc import Sequence
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

import msgspec

from broker.federation.hit import Hit
from broker.federation.outcome import NoAnswer, Outcome
from broker.query.errors import QueryError
from broker.web.api import shapes
from broker.web.errors import explain
from broker.web.pages.record import MAX_SOURCES
from broker.web.public import public_notes, public_reason
from merge.cluster import why
from merge.formats.display import display
from merge.formats.marcjson import to_marcjson
from merge.marc.holdings import merged_holdings
from merge.settings import MergeSettings


def outcomes(given: Sequence[Outcome]) -> list[shapes.Outcome]:
    return [
        shapes.Outcome(
            id=each.target,
            name=each.name,
            state=each.state.value,
            hits=each.hits,
            seconds=round(each.seconds, 3),
            reason=public_reason(each),
            notes=public_notes(each),
        )
        for each in given
    ]


def record(hit: Hit) -> shapes.Record:
    return msgspec.convert(_described(hit), shapes.Record, from_attributes=True)


def full_record(hit: Hit, merging: MergeSettings) -> shapes.FullRecord:
    reasons = [
        shapes.Reason(
            f"{each.record.source}:{each.record.id}",
            f"{each.partner.source}:{each.partner.id}",
            each.summary,
            list(each.evidence),
        )
        for each in why(hit.sources[:MAX_SOURCES], merging)
    ]
    more = {"marc": msgspec.json.decode(to_marcjson(hit.record)), "reasons": reasons}
    return msgspec.convert(_described(hit) | more, shapes.FullRecord, from_attributes=True)


def problem(error: Exception) -> tuple[shapes.Problem, dict[str, str]]:
    """With the headers that go with it."""
    status, detail, headers = explain(error)
    found = shapes.Problem(HTTPStatus(status).phrase, status, detail)
    if isinstance(error, QueryError) and error.position is not None:
        found.position = error.position + 1
    if isinstance(error, NoAnswer):
        found.targets = outcomes(error.outcomes)
    return found, headers


def _described(hit: Hit) -> dict[str, Any]:
    shown = display(hit.record)
    holdings = [{"target": target, **asdict(held)} for target, held in merged_holdings(hit.record)]
    return {name: getattr(shown, name) for name in shown.__slots__} | {
        "id": hit.id,
        "holdings": holdings,
        "unasked": hit.unasked,
        "as_of": {each.source: each.as_of for each in hit.sources if each.as_of},
        "sources": [{"target": each.source, "id": each.id} for each in hit.sources],
    }

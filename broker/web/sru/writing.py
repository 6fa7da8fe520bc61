"""The XML around every answer.

SRU's elements always have a prefix: under a default namespace, an OPAC record, which has none, would change.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from starlette.responses import Response

from broker.federation.outcome import Outcome
from broker.web.public import public_notes, public_reason
from broker.web.sru.call import Call
from broker.web.sru.diagnostics import SruError
from merge.formats.xml import branch, escape, leaf

EXTENSION = "urn:x-zbroker:sru:1"
DIAGNOSTIC_SCHEMA = "info:srw/schema/1/diagnostics-v1.1"
_SRW = "http://www.loc.gov/zing/srw/"
_OASIS = "http://docs.oasis-open.org/ns/search-ws/"


@dataclass(frozen=True, slots=True)
class Answer:
    """The parts of a response that come before and after its diagnostics, as XML."""

    content: str = ""
    extra: str = ""
    closing: str = ""
    error: SruError | None = None


def respond(call: Call, answer: Answer) -> Response:
    root, error = f"zs:{call.operation}Response", answer.error
    namespace = _SRW
    if call.version == "2.0":
        namespace = _OASIS + ("scan" if call.operation == "scan" else "sruResponse")
    body = "".join(
        (
            f'<{root} xmlns:zs="{namespace}">',
            leaf("zs:version", call.version),
            answer.content,
            branch("zs:diagnostics", diagnostic(call, error)) if error else "",
            branch("zs:extraResponseData", answer.extra),
            answer.closing,
            f"</{root}>",
        )
    )
    if call.envelope:
        body = f'<soap:Envelope xmlns:soap="{call.envelope}"><soap:Body>{body}</soap:Body></soap:Envelope>'
    return Response(
        f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n',
        error.status if error else 200,
        error.headers if error else None,
        f"{call.media_type}; charset=utf-8",
    )


def record(call: Call, schema: str, data: str, position: int | None = None, identifier: str = "") -> str:
    packing = "zs:recordXMLEscaping" if call.version == "2.0" else "zs:recordPacking"
    return branch(
        "zs:record",
        leaf("zs:recordSchema", schema),
        leaf(packing, "string" if call.escaped else "xml"),
        branch("zs:recordData", escape(data) if call.escaped else data),
        leaf("zs:recordIdentifier", "" if call.version == "1.1" else identifier),
        leaf("zs:recordPosition", str(position or "")),
    )


def diagnostic(call: Call, error: SruError, *, surrogate: bool = False) -> str:
    # A surrogate is a record of the 1.1 schema in every version, and YAZ knows it in no other namespace.
    namespace = f"{_OASIS}diagnostic" if call.version == "2.0" and not surrogate else f"{_SRW}diagnostic/"
    return branch(
        "diagnostic",
        leaf("uri", f"info:srw/diagnostic/1/{error.number:d}"),
        leaf("details", error.details),
        leaf("message", error.message),
        xmlns=namespace,
    )


def report(outcomes: Sequence[Outcome], notes: Sequence[str] = (), **flags: bool) -> str:
    """What became of the request at each member.

    SRU would let this be non-fatal diagnostics, but ZOOM and sruthi throw away a response that has any.
    """
    members = (
        branch(
            "target",
            leaf("name", each.name),
            leaf("reason", public_reason(each)),
            *(leaf("note", note) for note in public_notes(each)),
            id=each.target,
            state=each.state.value,
            hits="" if each.hits is None else str(each.hits),
        )
        for each in outcomes
    )
    stated = {name: str(value).lower() for name, value in flags.items()}
    return branch("report", *members, *(leaf("note", note) for note in notes), xmlns=EXTENSION, **stated)

"""Item Order: from a result-set position, an ILL request, or both."""

from dataclasses import replace
from typing import Any

from broker.federation.hit import Hit
from broker.server.capabilities import XML_SYNTAXES
from broker.server.session import Session
from broker.server.sets import Merged, records_of
from broker.tasks.ill_request import from_ill, to_ill
from broker.tasks.model import Order, OrderRequest, OrderState, Package
from broker.z3950 import oids
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import ill, item_order
from broker.z3950.values import External
from merge.formats import xml
from merge.marc.record import RecordError

MAX_REQUEST_BYTES = 65_536

_AUXILIARY_STATUS = {OrderState.SENT: item_order.FORWARDED, OrderState.ACCEPTED: item_order.FORWARDED}


async def read(session: Session, parameters: External) -> OrderRequest:
    given = item_order.read(parameters)
    if not (given.item or given.request):
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "resultSetItem or itemRequest")
    wanted = from_ill(_ill_request(given.request)) if given.request else OrderRequest()
    who = wanted.requester
    return replace(
        wanted,
        hit=await _hit(session, *given.item) if given.item else None,
        requester=replace(
            who,
            name=who.name or given.name,
            email=given.email or who.email,
            phone=given.phone,
            billing=given.billing,
        ),
    )


def write(package: Package, order: Order, broker: str) -> External:
    who, request = order.requester, ill.write(to_ill(order, package.reference, broker), package.created)
    kept = item_order.ItemOrder(None, request, who.name, who.phone, who.email)
    return item_order.write_package(kept, _AUXILIARY_STATUS.get(order.state))


async def _hit(session: Session, name: str, position: int) -> Hit:
    found, visit = session.sets.get(name), session.visit
    records = await records_of(found, visit)
    if not 1 <= position <= found.count:
        raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, f"the set has {found.count} positions")
    if isinstance(records, list):
        hits = records[position - 1 : position]
    elif isinstance(found, Merged) and not (hits := await visit.fetch(found.results, position, 1)):
        raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, visit.shortfall(found.results))
    if not hits:
        raise DiagnosticError(Bib1.RECORD_DELETED, str(position))
    return hits[0]


def _ill_request(given: External) -> ill.IllRequest:
    if len(given.data) > MAX_REQUEST_BYTES:
        raise DiagnosticError(
            Bib1.ES_REQUEST_TOO_LARGE, f"an item request may have {MAX_REQUEST_BYTES} bytes"
        )
    if given.oid in (oids.ILL, None):
        return ill.read(given)
    if given.oid not in XML_SYNTAXES:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_ITEM_REQUEST, str(given.oid))
    try:
        root = xml.parse(given.data)
    except RecordError as error:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, f"itemRequest: {error}") from None
    for element in root.iter():
        if any(xml.name(child) == "item-id" for child in element):
            return ill.from_plain(_plain(element))
    raise DiagnosticError(
        Bib1.ES_UNSUPPORTED_ITEM_REQUEST, "XML must have ISO 10161's elements, such as item-id"
    )


def _plain(element: xml.Element) -> Any:
    return {xml.name(child): _plain(child) for child in element if xml.name(child)} or xml.text(element)

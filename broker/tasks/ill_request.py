"""An order as the data elements of ISO 10161, and back."""

import re
from dataclasses import replace

from broker.tasks.model import Citation, Order, OrderRequest, Requester
from broker.z3950.formats.ill import IllRequest
from merge import isbn

_ELEMENTS = {
    "title": "title",
    "author": "author",
    "edition": "edition",
    "place": "place-of-publication",
    "publisher": "publisher",
    "year": "publication-date",
    "series": "series-title-number",
    "isbn": "iSBN",
    "issn": "iSSN",
    "volume": "volume-issue",
    "article_title": "title-of-article",
    "article_author": "author-of-article",
    "pages": "pagination",
    "record_id": "additional-no-letters",
}
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def from_ill(request: IllRequest) -> OrderRequest:
    item = {name.lower(): text for name, text in request.item.items()}
    cited = {own: item.get(name.lower(), "") for own, name in _ELEMENTS.items()}
    cited["title"] = ": ".join(filter(None, (cited["title"], item.get("sub-title"))))
    cited["author"] = cited["author"] or item.get("sponsoring-body", "")
    cited["year"] = cited["year"] or item.get("publication-date-of-component", "")
    return OrderRequest(
        citation=Citation(**cited),
        requester=Requester(
            name=request.client_name,
            email=request.email,
            patron_id=request.client_id,
            institution=request.requester,
            deliver_to=request.postal_address,
            note=request.note,
        ),
        copy=request.copy,
        needed_by=request.needed_by,
        transaction="/".join(filter(None, (request.group, request.number))),
    )


def to_ill(order: Order, reference: str, broker: str) -> IllRequest:
    """What the standard has no element for, or none that fits, goes in the note."""
    who, item = order.requester, {name: getattr(order.citation, own) for own, name in _ELEMENTS.items()}
    item["iSSN"] = item["iSSN"].replace("-", "")
    item["iSBN"] = isbn.to_10(isbn.read(order.citation.isbn))  # the standard is older than the long ISBN
    dated = bool(_DATE.fullmatch(order.needed_by))
    extras = {
        "ISBN": "" if item["iSBN"] else order.citation.isbn,
        "Needed by": "" if dated else order.needed_by,
        "DOI": order.citation.doi,
        "Copyright declaration": order.declaration,
        "Billing": who.billing,
    }
    notes = [who.note, *(f"{label}: {text}" for label, text in extras.items() if text)]
    return IllRequest(
        item=item,
        group=broker,
        number=reference,
        requester=who.institution or broker,
        client_name=who.name,
        client_id=who.patron_id,
        postal_address=order.pickup or who.deliver_to,
        email=who.email,
        copy=order.copy,
        needed_by=order.needed_by if dated else "",
        note="\n".join(filter(None, notes)),
    )


def addressed(request: IllRequest, order: Order, library: str) -> IllRequest:
    """For the member whose turn it is: with its own number for the record, and its shelf mark."""
    own = (
        {"additional-no-letters": order.stop.number, "call-number": order.stop.holding.call_number}
        if order.stop
        else {}
    )
    return replace(request, responder=library, item=request.item | own)

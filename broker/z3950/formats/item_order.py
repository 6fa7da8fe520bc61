"""The parameters of Item Order. A card's details are dropped as they are read."""

from dataclasses import dataclass
from typing import Any

from broker.z3950 import oids
from broker.z3950.formats.task_package import pack_parts, pack_request, request_parts
from broker.z3950.values import External

FORWARDED = 3  # an auxiliary status

_METHODS = {
    "billInvoice": "invoice",
    "prepay": "prepaid",
    "depositAccount": "deposit account",
    "creditCard": "credit card (its details were not kept)",
    "cardInfoPreviouslySupplied": "credit card given before",
}


@dataclass(frozen=True, slots=True)
class ItemOrder:
    item: tuple[str, int] | None = None  # a result set, and a position in it
    request: External | None = None
    name: str = ""
    phone: str = ""
    email: str = ""
    billing: str = ""  # in words; it is read but never written


def read(external: External) -> ItemOrder:
    kept, wanted = request_parts(external, oids.ITEM_ORDER)
    item, contact = wanted.get("resultSetItem"), kept.get("contact", {})
    return ItemOrder(
        item and (item["resultSetId"], item["item"]),
        wanted.get("itemRequest"),
        contact.get("name", ""),
        contact.get("phone", ""),
        contact.get("email", ""),
        _billing(kept["addlBilling"]) if "addlBilling" in kept else "",
    )


def _billing(value: Any) -> str:
    numbers = {"reference": value.get("customerReference"), "purchase order": value.get("customerPONumber")}
    method = _METHODS.get(value["paymentMethod"][0], "by private arrangement")
    return "; ".join([method, *(f"{label} {number}" for label, number in numbers.items() if number)])


def write(order: ItemOrder) -> External:
    item = order.item and {"resultSetId": order.item[0], "item": order.item[1]}
    return pack_request(oids.ITEM_ORDER, _kept(order), {"resultSetItem": item, "itemRequest": order.request})


def write_package(order: ItemOrder, auxiliary_status: int | None) -> External:
    return pack_parts(
        oids.ITEM_ORDER, _kept(order), {"itemRequest": order.request, "auxiliaryStatus": auxiliary_status}
    )


def _kept(order: ItemOrder) -> Any:
    contact = {"name": order.name or None, "phone": order.phone or None, "email": order.email or None}
    return {"contact": contact if any(contact.values()) else None}

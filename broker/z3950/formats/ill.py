"""An ISO 10161 ILL-Request, or the looser ItemRequest, in BER or as XML under the same element names."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from broker.z3950 import oids
from broker.z3950.external import pack, unpack
from broker.z3950.values import External

_VERSION = 2
_LOAN, _COPY = 1, 2
_MONOGRAPH, _SERIAL = 1, 2
_SIMPLE = 1  # a transaction
_NEITHER = 3  # required nor desired
_RESPONDER_POLICY = 3
_EXPIRES_WHEN_NEEDED = 1
_MAIL = "SMTP"


@dataclass(frozen=True, slots=True)
class IllRequest:
    """`item` has the strings of Item-Id under the standard's names: "title", "iSBN", "volume-issue"."""

    item: dict[str, str] = field(default_factory=dict)
    group: str = ""  # with `number`, the transaction's id
    number: str = ""
    requester: str = ""  # institutions
    responder: str = ""
    client_name: str = ""
    client_id: str = ""
    postal_address: str = ""  # in lines
    email: str = ""
    copy: bool = False
    needed_by: str = ""  # YYYY-MM-DD
    note: str = ""


def read(external: External) -> IllRequest:
    return from_plain(unpack(external, oids.ILL)[1])


def from_plain(value: Any) -> IllRequest:
    """A component that should be a string and is not counts as empty, since XML can have any shape."""
    item, address = _part(value, "item-id"), _part(value, "delivery-address")
    electronic = _text(address, "electronic-address", "telecom-service-address")
    postal = _part(address, "postal-address")
    qualifiers = (_text(value, "transaction-id", f"{sub}transaction-qualifier") for sub in ("", "sub-"))
    services = value.get("iLL-service-type")
    return IllRequest(
        item={name: text for name in item if (text := _text(item, name))},
        group=_text(value, "transaction-id", "transaction-group-qualifier"),
        number="/".join(filter(None, qualifiers)),
        requester=_system(value, "requester-id"),
        responder=_system(value, "responder-id"),
        client_name=_text(value, "client-id", "client-name"),
        client_id=_text(value, "client-id", "client-identifier"),
        postal_address="\n".join(filter(None, (_text(postal, name) for name in postal))),
        email=electronic if "@" in electronic else "",
        copy=services[:1] == [_COPY]
        if isinstance(services, list)
        else _text(value, "iLL-service-type").startswith(("copy", "2")),
        needed_by=re.sub(
            r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", _text(value, "search-type", "need-before-date")
        ),
        note=_text(value, "requester-note"),
    )


def _part(value: Any, name: str) -> dict[str, Any]:
    part = value.get(name)
    return part if isinstance(part, dict) else {}


def _text(value: Any, *path: str) -> str:
    for name in path[:-1]:
        value = _part(value, name)
    value = value.get(path[-1])
    while isinstance(value, tuple) or (isinstance(value, dict) and len(value) == 1):  # a CHOICE
        value = value[1] if isinstance(value, tuple) else next(iter(value.values()))
    return value.strip() if isinstance(value, str) else ""


def _system(value: Any, name: str) -> str:
    return _text(value, name, "name-of-person-or-institution") or _text(
        value, name, "person-or-institution-symbol"
    )


def write(request: IllRequest, time: datetime) -> External:
    """As an ILL-Request. The broker takes no ILL messages in return, so it asks for none."""
    date = request.needed_by.replace("-", "")
    postal = _strings({"extended-postal-delivery-address": ", ".join(request.postal_address.splitlines())})
    mail = _strings({"telecom-service-identifier": _MAIL, "telecom-service-address": request.email})
    address = {"postal-address": postal, "electronic-address": mail if request.email else None}
    value = {
        "protocol-version-num": _VERSION,
        "transaction-id": {
            "transaction-group-qualifier": _string(request.group),
            "transaction-qualifier": _string(request.number),
        },
        "service-date-time": {
            "date-time-of-this-service": {"date": f"{time:%Y%m%d}", "time": f"{time:%H%M%S}"}
        },
        "requester-id": _institution(request.requester),
        "responder-id": _institution(request.responder),
        "transaction-type": _SIMPLE,
        "delivery-address": address if any(address.values()) else None,
        "iLL-service-type": [_COPY if request.copy else _LOAN],
        "requester-optional-messages": {
            "can-send-RECEIVED": False,
            "can-send-RETURNED": False,
            "requester-SHIPPED": _NEITHER,
            "requester-CHECKED-IN": _NEITHER,
        },
        "search-type": {"need-before-date": date, "expiry-flag": _EXPIRES_WHEN_NEEDED} if date else None,
        "place-on-hold": _RESPONDER_POLICY,
        "client-id": _strings({"client-name": request.client_name, "client-identifier": request.client_id}),
        "item-id": {
            "item-type": _SERIAL if request.item.get("iSSN") else _MONOGRAPH,
            **(_strings(request.item) or {}),
        },
        "retry-flag": False,
        "forward-flag": False,
        "requester-note": _string(request.note) if request.note else None,
    }
    return pack(oids.ILL, ("illRequest", value))


def _string(text: str) -> Any:
    return "GeneralString", text


def _strings(texts: dict[str, str]) -> dict[str, Any] | None:
    return {name: _string(text) for name, text in texts.items() if text} or None


def _institution(name: str) -> Any:
    return {"name-of-person-or-institution": ("name-of-institution", _string(name))} if name else None

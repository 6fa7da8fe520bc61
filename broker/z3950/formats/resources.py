"""Resource reports, in the formats resource-1 and resource-2."""

from dataclasses import dataclass
from typing import Any

from broker.z3950 import oids
from broker.z3950.enums import OpenEnum
from broker.z3950.external import pack, unpack
from broker.z3950.values import External, Quantity
from broker.z3950.wire.common import read_quantity, string_or_numeric, write_quantity

_CURRENCY, _SYSTEM = "iso4217-1990", "z3950"


class Estimate(OpenEnum):
    SEARCH_RECORDS_SO_FAR = 1
    SEARCH_RECORDS = 2
    PRESENT_RECORDS_SO_FAR = 3
    PRESENT_RECORDS = 4
    PROCESSING_TIME_SO_FAR = 5
    PROCESSING_TIME = 6
    ASSOCIATION_TIME = 7
    OPERATION_COST_SO_FAR = 8
    OPERATION_COST = 9
    ASSOCIATION_COST = 10
    ELAPSED_TIME = 11
    PERCENT_COMPLETE = 12
    SEARCH_COST = 13
    PRESENT_COST = 14
    CONNECT_COST = 15
    OTHER_COST = 16


@dataclass(frozen=True, slots=True)
class Report:
    """An estimate named by a string, and any unit but a currency, exist only in resource-2."""

    estimates: tuple[tuple[Estimate | str, Quantity], ...] = ()
    message: str = ""


def money(value: int, currency: int) -> Quantity:
    """A cost in the currency with this ISO 4217 number."""
    return Quantity(value, currency, _CURRENCY, _SYSTEM)


def read(external: External) -> Report:
    first = external.oid == oids.RESOURCE1
    value = unpack(external, oids.RESOURCE1 if first else oids.RESOURCE2)
    return Report(
        tuple(map(_read_1 if first else _read_2, value.get("estimates", ()))), value.get("message", "")
    )


def _read_1(value: Any) -> tuple[Estimate | str, Quantity]:
    amount, currency = value["value"], value.get("currency-code")
    return Estimate(value["type"]), Quantity(amount) if currency is None else money(amount, currency)


def _read_2(value: Any) -> tuple[Estimate | str, Quantity]:
    kind = value["type"][1]
    return kind if isinstance(kind, str) else Estimate(kind), read_quantity(value["value"])


def write(report: Report, preferred_format: str | None = None) -> External:
    """In resource-1 if that is preferred, and otherwise in resource-2."""
    if preferred_format == oids.RESOURCE1:
        numbered = [_write_1(kind, amount) for kind, amount in report.estimates if not isinstance(kind, str)]
        return pack(oids.RESOURCE1, {"estimates": numbered, "message": report.message})
    estimates = [
        {"type": string_or_numeric(kind), "value": write_quantity(amount)}
        for kind, amount in report.estimates
    ]
    return pack(oids.RESOURCE2, {"estimates": estimates or None, "message": report.message or None})


def _write_1(kind: Estimate, amount: Quantity) -> Any:
    currency = amount.unit if amount.unit_type == _CURRENCY and isinstance(amount.unit, int) else None
    return {"type": kind, "value": round(amount.value * 10 ** (amount.scale or 0)), "currency-code": currency}

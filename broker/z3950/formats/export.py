"""The parameters of Export Specification and Export Invocation."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from broker.z3950 import oids
from broker.z3950.formats.task_package import pack_parts, request_parts
from broker.z3950.values import CompSpec, External, Quantity
from broker.z3950.wire.common import read_comp_spec, write_comp_spec, write_quantity

EMAIL = "emailAddress"


class Destination(NamedTuple):
    address: str
    kind: str = EMAIL  # the standard's name for it


@dataclass(frozen=True, slots=True)
class ExportSpecification:
    composition: CompSpec
    destination: Destination


@dataclass(frozen=True, slots=True)
class ExportInvocation:
    specification: ExportSpecification | str  # or the name of its package
    copies: int
    result_set: str
    ranges: tuple[tuple[int, int | None], ...] | None  # (start, count or all the rest); None is every record


def read_specification(external: External) -> ExportSpecification:
    return _specification(request_parts(external, oids.EXPORT_SPECIFICATION)[0])


def write_specification_package(specification: ExportSpecification) -> External:
    return pack_parts(oids.EXPORT_SPECIFICATION, _kept(specification), True)


def read_invocation(external: External) -> ExportInvocation:
    kept, wanted = request_parts(external, oids.EXPORT_INVOCATION)
    kind, ranges = wanted["records"]
    return ExportInvocation(
        read_embedded(kept["exportSpec"]),
        kept["numberOfCopies"],
        wanted["resultSetId"],
        None if kind == "all" else tuple((each["start"], each.get("count")) for each in ranges),
    )


def write_invocation_package(specification: ExportSpecification, records: int, delivered: int) -> External:
    kept = {"exportSpec": ("packageSpec", write_embedded(specification)), "numberOfCopies": 1}
    counts = {"estimatedQuantity": records, "quantitySoFar": delivered}
    target = {name: write_quantity(Quantity(count, "record")) for name, count in counts.items()}
    return pack_parts(oids.EXPORT_INVOCATION, kept, target)


def read_destination(value: Any) -> Destination:
    kind, address = value
    return Destination(address["destination"] if kind == "other" else address, kind)


def read_embedded(value: Any) -> ExportSpecification | str:
    """What another service's parameters say of an export: a package's name, or the specification itself."""
    kind, given = value
    if kind == "packageName":
        return str(given)
    return _specification(given[1].get("toKeep") or given[1]["originPart"])


def write_embedded(specification: ExportSpecification) -> Any:
    return "esRequest", {"toKeep": _kept(specification), "notToKeep": True}


def _specification(kept: Any) -> ExportSpecification:
    return ExportSpecification(
        read_comp_spec(kept["composition"]), read_destination(kept["exportDestination"])
    )


def _kept(specification: ExportSpecification) -> Any:
    address, kind = specification.destination
    return {"composition": write_comp_spec(specification.composition), "exportDestination": (kind, address)}

"""Small parts that many messages and formats share."""

from collections.abc import Iterable
from typing import Any

from broker.z3950.ber import ProtocolError
from broker.z3950.values import CompSpec, External, Info, Permission, Quantity, Specification


def second(chosen: tuple[str, Any] | None) -> Any:
    """The value of a CHOICE whose alternatives can be told apart without their names."""
    return None if chosen is None else chosen[1]


def string_or_numeric(value: str | int | None) -> tuple[str, str | int] | None:
    return None if value is None else ("string" if isinstance(value, str) else "numeric", value)


def read_info(units: Any) -> tuple[Info, ...]:
    """Other information is advisory, so what is malformed is left out."""
    if isinstance(units, ProtocolError):
        return ()
    return tuple(unit["information"][1] for unit in units if not isinstance(unit, ProtocolError))


def write_info(units: Iterable[Info]) -> list[Any]:
    kinds = {External: "externallyDefinedInfo", str: "characterInfo", bytes: "binaryInfo"}
    return [{"information": (kinds[type(unit)], unit)} for unit in units]


def read_quantity(value: Any) -> Quantity:
    unit = value["unitUsed"]
    return Quantity(
        value["value"],
        second(unit.get("unit")),
        second(unit.get("unitType")),
        unit.get("unitSystem"),
        unit.get("scaleFactor"),
    )


def write_quantity(quantity: Quantity) -> Any:
    unit = {
        "unitSystem": quantity.system,
        "unitType": string_or_numeric(quantity.unit_type),
        "unit": string_or_numeric(quantity.unit),
        "scaleFactor": quantity.scale,
    }
    return {"value": quantity.value, "unitUsed": unit}


def read_permissions(value: Any) -> tuple[Permission, ...]:
    return tuple(Permission(each.get("userId"), tuple(each["allowableFunctions"])) for each in value)


def write_permissions(permissions: Iterable[Permission]) -> Any:
    return [{"userId": each.user, "allowableFunctions": each.functions} for each in permissions]


def read_specification(value: Any) -> Specification:
    return Specification(second(value.get("schema")), second(value.get("elementSpec")))


def write_specification(specification: Specification) -> Any:
    value: dict[str, Any] = {}
    if (schema := specification.schema) is not None:
        dotted = "." in schema and all(arc.isdecimal() for arc in schema.split("."))
        value["schema"] = ("oid" if dotted else "uri", schema)
    if (elements := specification.elements) is not None:
        value["elementSpec"] = ("elementSetName" if isinstance(elements, str) else "externalEspec", elements)
    return value


def read_comp_spec(value: Any) -> CompSpec:
    return CompSpec(
        read_specification(value["generic"]) if "generic" in value else None,
        tuple((each["db"], read_specification(each["spec"])) for each in value.get("dbSpecific", ())),
        tuple(value.get("recordSyntax", ())),
        value["selectAlternativeSyntax"],
    )


def write_comp_spec(spec: CompSpec) -> Any:
    return {
        "selectAlternativeSyntax": spec.alternative_syntax,
        "generic": spec.generic and write_specification(spec.generic),
        "dbSpecific": [{"db": name, "spec": write_specification(each)} for name, each in spec.by_database]
        or None,
        "recordSyntax": spec.syntaxes or None,
    }


def needs_version_3(what: str, version: int) -> None:
    """For what cannot be left out under version 2 without changing the meaning."""
    if version < 3:
        raise ValueError(f"version 2 cannot carry {what}")

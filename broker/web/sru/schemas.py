"""The record schemas on offer."""

from collections.abc import Callable
from dataclasses import dataclass

from broker.web.sru.diagnostics import Sru, SruError
from merge.formats import dublin_core, marcxml, mods, opac
from merge.marc.record import Record


@dataclass(frozen=True, slots=True)
class Schema:
    name: str
    title: str
    identifier: str
    write: Callable[[Record], bytes]
    aliases: tuple[str, ...] = ()  # what other servers call it, in lower case


SCHEMAS = (
    Schema(
        "marcxml",
        "MARCXML",
        "info:srw/schema/1/marcxml-v1.1",
        marcxml.to_marcxml,
        ("marc21", "marc21-xml", "marc", marcxml.NAMESPACE.lower()),
    ),
    Schema(
        "mods",
        "MODS 3.7",
        "info:srw/schema/1/mods-v3.7",
        mods.to_mods,
        (mods.NAMESPACE, *(f"info:srw/schema/1/mods-v3.{minor}" for minor in range(7))),
    ),
    Schema(
        "dc", "Dublin Core", "info:srw/schema/1/dc-v1.1", dublin_core.to_dublin_core, (dublin_core.NAMESPACE,)
    ),
    Schema("opacxml", "OPAC XML", "info:srw/schema/1/opacxml-v1.0", opac.to_opac_xml, ("opac",)),
)
DEFAULT_SCHEMA = SCHEMAS[0]


def schema_named(name: str) -> Schema:
    for schema in SCHEMAS:
        if name.strip().lower() in (schema.name, schema.identifier, *schema.aliases):
            return schema
    offered = ", ".join(schema.name for schema in SCHEMAS)
    raise SruError(Sru.UNKNOWN_SCHEMA_FOR_RETRIEVAL, name, f"The record schemas are {offered}")

"""An export's format and address, to and from a composition and a destination."""

from broker.server.capabilities import FULL, XML_SYNTAXES
from broker.server.syntaxes import SCHEMAS
from broker.tasks.model import ExportSpecification
from broker.z3950 import oids
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import export
from broker.z3950.values import CompSpec, Specification
from merge.formats.export import FORMATS

_BY_SYNTAX = {
    oids.MARC21: "marc",
    oids.UNIMARC: "unimarc",
    oids.SUTRS: "text",
    oids.OPAC: "opac",
    **dict.fromkeys(XML_SYNTAXES, "marcxml"),
}


def named_or_given(given: export.ExportSpecification | str) -> ExportSpecification | str:
    return given if isinstance(given, str) else from_wire(given)


def from_wire(given: export.ExportSpecification) -> ExportSpecification:
    return ExportSpecification(_format(given.composition), address(given.destination))


def to_wire(own: ExportSpecification) -> export.ExportSpecification:
    syntaxes = tuple(oid for oid, name in _BY_SYNTAX.items() if name == own.format)
    composition = CompSpec(Specification(elements=own.format), syntaxes=syntaxes)
    return export.ExportSpecification(composition, export.Destination(own.destination))


def address(destination: export.Destination) -> str:
    if destination.kind != export.EMAIL:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, f"{destination.kind}: delivery is by e-mail only")
    return destination.address


def _format(composition: CompSpec) -> str:
    """A format named as the element set or the schema beats the record syntax."""
    chosen = composition.generic or Specification()
    if composition.by_database or not isinstance(chosen.elements, str | None):
        raise DiagnosticError(Bib1.COMP_SPEC_UNSUPPORTED, "give one generic element set name")
    if (name := (chosen.schema or chosen.elements or FULL).lower()) != FULL.lower():
        if (found := SCHEMAS.get(name, name)) not in FORMATS:
            condition = Bib1.ES_UNKNOWN_SCHEMA if chosen.schema else Bib1.INVALID_ELEMENT_SET
            raise DiagnosticError(condition, f"{name}: the formats are {', '.join(FORMATS)}")
        return found
    otherwise = (oids.MARC21,) if composition.alternative_syntax or not composition.syntaxes else ()
    for syntax in (*composition.syntaxes, *otherwise):
        if syntax in _BY_SYNTAX:
            return _BY_SYNTAX[syntax]
    raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, composition.syntaxes[0])

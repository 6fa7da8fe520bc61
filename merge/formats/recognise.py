"""XML records from targets, whichever schema they turn out to be in."""

from merge.formats import dublin_core, marcxml, mods, opac, xml
from merge.marc.record import Record, RecordError
from merge.source import Holding


def from_xml(data: bytes | str, *, charset: str | None = None) -> tuple[Record, tuple[Holding, ...]]:
    """A record from MARCXML, MarcXchange, OPAC XML, MODS or Dublin Core. Only OPAC XML brings holdings."""
    root = xml.parse(data, charset)
    if (wrapper := next(root.iter("{*}opacRecord"), None)) is not None:
        described = next(xml.children(wrapper, "bibliographicRecord"), wrapper)
        return from_element(described), tuple(opac.holdings_of(wrapper))
    return from_element(root), ()


def from_element(root: xml.Element) -> Record:
    """The record in this element or below it."""
    if (element := next(root.iter("{*}mods"), None)) is not None:
        return mods.from_element(element)
    if next(root.iter("{*}datafield", "{*}controlfield"), None) is not None:
        return marcxml.from_element(root)
    if next(root.iter("{*}title"), None) is not None and xml.name(root).lower() != "html":
        return dublin_core.from_element(root)
    raise RecordError(f"<{xml.name(root)}> is not MARCXML, OPAC XML, MODS or Dublin Core")

"""The one way that XML is parsed and written: no entities, no DTD, no network, and text that stays text."""

import re
from collections.abc import Iterator

from lxml import etree

from merge.marc.record import RecordError

Element = etree._Element
MAX_DOCUMENT_BYTES = 20_000_000
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORBIDDEN_BYTES = re.compile(rb"[\x01-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*1[0-9A-Fa-f]|0*(?:2[0-9]|3[01]));")


def parse(data: bytes | str) -> Element:
    """The root element, or RecordError. Control characters, which catalogues do send, become spaces."""
    if len(data) > MAX_DOCUMENT_BYTES:
        raise RecordError(f"the XML has {len(data):,} bytes; the limit is {MAX_DOCUMENT_BYTES:,}")
    encoding = None
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if b"\x00" not in data[:4]:  # UTF-16 has such bytes by right
        data = _FORBIDDEN_BYTES.sub(b" ", data).strip(b" \t\r\n\x00")
    try:
        parser = etree.XMLParser(
            encoding=encoding,
            resolve_entities=False,
            no_network=True,
            load_dtd=False,
            remove_comments=True,
            remove_pis=True,
        )
        return etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise RecordError(f"not well-formed XML: {error.msg}") from None


def name(element: Element) -> str:
    """The element's name without its namespace, which catalogues often get wrong."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element, *path: str) -> Iterator[Element]:
    """The elements at a path of names, in any namespace."""
    return element.iterfind("/".join(f"{{*}}{step}" for step in path))


def text(element: Element, *path: str) -> str:
    """The text of the first element at the path, or of this one, with its spaces tidied."""
    found = next(children(element, *path), None) if path else element
    return "" if found is None else " ".join("".join(found.itertext()).split())


def escape(value: str) -> str:
    """Text made safe for an element or a double-quoted attribute."""
    value = value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    return value if value.isprintable() else _FORBIDDEN.sub("", value)


def leaf(tag: str, value: str, **attributes: str) -> str:
    """An element that holds text; nothing when there is no text."""
    return branch(tag, escape(value), **attributes)


def branch(tag: str, *content: str, **attributes: str) -> str:
    """An element that holds written XML; nothing when there is none."""
    if not (inner := "".join(content)):
        return ""
    written = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items() if value)
    return f"<{tag}{written}>{inner}</{tag}>"

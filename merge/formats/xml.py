"""The one way that XML is parsed and written: no entities, no DTD, no network, and text that stays text."""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import suppress

from lxml import etree

from merge.marc import charsets
from merge.marc.record import RecordError

Element = etree._Element
MAX_DOCUMENT_BYTES = 20_000_000
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_REFERENCE = re.compile(r"&#(?:[xX]0*([0-9A-Fa-f]{1,8})|0*([0-9]{1,10}));")
_PAIR = re.compile("[\ud800-\udbff][\udc00-\udfff]")
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]{1,40})")


def parse(data: bytes | str, charset: str | None = None) -> Element:
    """The root element, or RecordError. Control characters, which catalogues do send, become spaces."""
    if len(data) > MAX_DOCUMENT_BYTES:
        raise RecordError(f"the XML has {len(data):,} bytes; the limit is {MAX_DOCUMENT_BYTES:,}")
    if isinstance(data, bytes):
        data = decode(data, charset or declared_encoding(data))
    if "&#" in data:
        data = _PAIR.sub(_joined_pair, _REFERENCE.sub(_mended_reference, data))
    data = _FORBIDDEN.sub(" ", data).strip("\ufeff \t\r\n")
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(data.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise RecordError(f"not well-formed XML: {error.msg}") from None


def _mended_reference(found: re.Match[str]) -> str:
    """A reference to a character that XML forbids becomes that character, to be treated like one."""
    point = int(found[1], 16) if found[1] else int(found[2])
    if point > sys.maxunicode:
        return " "
    return chr(point) if _FORBIDDEN.match(chr(point)) else found[0].replace("X", "x")


def _joined_pair(found: re.Match[str]) -> str:
    """Java's writers give a rare Han character as two references, one for each UTF-16 half."""
    return found[0].encode("utf-16", "surrogatepass").decode("utf-16")


def declared_encoding(data: bytes) -> str | None:
    return match[1].decode() if (match := _DECLARATION.match(data)) else None


def decode(data: bytes, stated: str | None) -> str:
    """The text as UTF-8 if it can be, whatever is stated; else in the stated or detected charset."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if data[:4].count(0) == 2 and b"<" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    if charsets.is_utf8(data) and not (b"\x1b" in data and data.isascii()):
        return data.decode()
    if not stated or stated.lower().startswith("utf"):
        found = charsets.detect(data)
        return charsets.decode_mostly_utf8(data) if found.startswith("utf") else charsets.decode(data, found)
    with suppress(ValueError):
        return charsets.decode(data, stated)
    try:
        return data.decode(stated, "replace")
    except (LookupError, ValueError):
        raise RecordError(f'unknown encoding "{stated}"') from None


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

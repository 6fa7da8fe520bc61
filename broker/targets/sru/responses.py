"""Reads SRU responses of any version. Names are matched in any namespace, as servers mix them up."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from broker.targets.connector import Failure, ScanEntry, TargetError
from broker.targets.sru.diagnostics import to_bib1
from broker.targets.text import text_of
from broker.z3950.diagnostics import Diagnostic
from merge.formats import xml
from merge.marc.record import RecordError

MAX_ELEMENTS = 1_000_000  # a tree takes many times the room of its text

_ROOTS = ("searchRetrieveResponse", "scanResponse", "explainResponse", "explain", "diagnostics", "diagnostic")
_DATA_TAG = re.compile(rb"(<(/?)(?:[\w.-]{1,40}:)?recordData(?:\s[^<>]{0,1000})?(?<!/)>)")
_NUMBER = re.compile(r"-?[0-9]{1,18}")


class Fault(NamedTuple):
    number: int | None  # in SRU's own list
    details: str
    diagnostic: Diagnostic


class Item(NamedTuple):
    position: int | None  # as the member numbers it
    content: bytes | Diagnostic


@dataclass(frozen=True, slots=True)
class Response:
    root: xml.Element
    cut_out: tuple[bytes, ...] = ()  # the records, where one of them kept the whole from being parsed

    @property
    def hits(self) -> int | None:
        return _number(self.root, "numberOfRecords")

    @property
    def estimated(self) -> bool:
        return xml.text(self.root, "resultCountPrecision").endswith(("maximum", "estimate"))

    @property
    def faults(self) -> list[Fault]:
        lists = (
            [self.root]
            if xml.name(self.root).startswith("diagnostic")
            else xml.children(self.root, "diagnostics")
        )
        return [
            _fault(each)
            for found in lists
            for each in list(found.iter("{*}diagnostic")) or [found]
            if len(each)
        ]

    @property
    def items(self) -> list[Item]:
        records = xml.children(self.root, "records", "record")
        return [Item(_number(record, "recordPosition"), self._content(record)) for record in records]

    @property
    def terms(self) -> list[ScanEntry]:
        return [
            ScanEntry(value, xml.text(term, "displayTerm") or value, _number(term, "numberOfRecords"))
            for term in xml.children(self.root, "terms", "term")
            if (value := xml.text(term, "value"))
        ]

    @property
    def explain(self) -> bytes | None:
        if xml.name(self.root) == "explain":
            return etree.tostring(self.root, encoding="utf-8")
        content = next(map(self._content, xml.children(self.root, "record")), None)
        return content if content and isinstance(content, bytes) else None

    def _content(self, record: xml.Element) -> bytes | Diagnostic:
        data = next(xml.children(record, "recordData"), None)
        if data is None:
            return b""
        if self.cut_out and (at := _number(data)) is not None and 0 <= at < len(self.cut_out):
            return self._restored(data, self.cut_out[at])
        return _payload(data)

    @staticmethod
    def _restored(place: xml.Element, inner: bytes) -> bytes | Diagnostic:
        prefixes = "".join(
            f' xmlns:{prefix}="{xml.escape(uri)}"' for prefix, uri in place.nsmap.items() if prefix
        )
        try:
            return _payload(xml.parse(f"<data{prefixes}>{text_of(inner, None)}</data>"))
        except RecordError:
            return inner  # to be turned down, with its cause, in its own position


def parse(body: bytes, charset: str | None) -> Response:
    """The response, or a `TargetError` if this is not one."""
    if body.count(b"<") - body.count(b"</") > MAX_ELEMENTS:
        raise TargetError(Failure.GARBLED, f"its answer has more than {MAX_ELEMENTS} elements")
    try:
        response = Response(xml.parse(body, charset))
    except RecordError as error:
        try:
            response = _salvage(body)
        except RecordError:
            page = re.search(rb"(?i)<html|<!doctype html", body[:1000])
            raise TargetError(
                Failure.GARBLED, f"its answer is not SRU: {'a web page' if page else error}"
            ) from None
    if xml.name(response.root) not in _ROOTS:
        raise TargetError(Failure.GARBLED, f"its answer is not SRU but <{xml.name(response.root)[:40]}>")
    return response


def _salvage(body: bytes) -> Response:
    """Parse the envelope with a number in each record's place, so that a broken record harms no other."""
    first, *rest = _DATA_TAG.split(body)
    envelope, cut_out = [first], list[bytes]()
    for tag, closing, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        envelope += (tag, after if closing else b"%d" % len(cut_out))
        if not closing:
            cut_out.append(after)
    return Response(xml.parse(b"".join(envelope).decode(errors="replace")), tuple(cut_out))


def _payload(data: xml.Element) -> bytes | Diagnostic:
    """A record is either XML in its place or, escaped, the text there."""
    if not len(data):
        text = re.sub(r"^\s*<\?xml[^>]*>", "", data.text or "").strip()  # the encoding it names is undone
        if re.match(r"<(?:[\w.-]+:)?diagnostic\b", text):
            with suppress(RecordError):
                return _fault(xml.parse(text)).diagnostic
        return text.encode()
    if xml.name(data[0]).startswith("diagnostic"):
        return _fault(next(data.iter("{*}diagnostic"), data[0])).diagnostic
    # Dublin Core often comes as loose elements, with no root of its own.
    return etree.tostring(
        data[0] if len(data) == 1 and len(data[0]) else data, encoding="utf-8", with_tail=False
    )


def _fault(element: xml.Element) -> Fault:
    # Some servers give the bare number, from SRU's list or from their own.
    listed = re.fullmatch(r"(?:info:srw/diagnostic/1/)?([0-9]{1,9})", xml.text(element, "uri"))
    number, details = int(listed[1]) if listed else None, xml.text(element, "details")
    return Fault(number, details, to_bib1(number, details, xml.text(element, "message")))


def _number(element: xml.Element, *path: str) -> int | None:
    text = xml.text(element, *path)
    return int(text) if _NUMBER.fullmatch(text) else None

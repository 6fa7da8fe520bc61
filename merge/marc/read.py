"""Files of records, read as a stream.

Each format is first cut into records by its delimiters alone, and only then parsed, so a damaged record
costs nothing but itself and memory is bounded by the largest record allowed.
"""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO

from merge.formats.marcjson import from_marcjson
from merge.formats.marcxml import from_marcxml
from merge.marc import charsets
from merge.marc.load import load
from merge.marc.record import END_OF_RECORD, Record, RecordError
from merge.marc.structure import MAX_INPUT_BYTES

_CHUNK = 1 << 16
_PADDING = b" \t\r\n\x00\x1a"
_LEADER = re.compile(rb"\d{5}[a-z][a-zA-Z][ -~]{3}[2 ]{2}\d{5}[ -~]{3}45[ -~]{2}(?:\w{3}\d{9}){2}")
_DIRECTORY = re.compile(rb"(?:\w{3}\d{9}){3}|\w{3}\d{9}\x1e")
_XML_RECORD = re.compile(rb"<(/?)(?:[\w.-]{1,40}:)?record(?:\s[^<>]{0,2000})?>|<!--|<!\[CDATA\[")
_XML_FIELD = re.compile(rb"<(?:[\w.-]+:)?(?:datafield|controlfield|leader)\b")
_XML_PREFIX = re.compile(rb"(</?)[\w.-]+:(?=[\w.-]+[\s/>])")
_XML_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_XML_EMPTY = re.compile(rb"<(?:[\w.-]+:)?collection\b[^>]*(?:/>|>\s*</[\w.:-]+>)\s*$")
_JSON_TOKEN = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?|[{}]')
_JSON_START = re.compile(rb'\{\s*"(?:leader|fields)"')
_TOO_LONG = f"the record is longer than the limit of {MAX_INPUT_BYTES:,} bytes"

Piece = bytes | RecordError


class FileFormatError(RecordError):
    """The file as a whole is not one of records."""


def read(stream: BinaryIO, *, charset: str | None = None) -> Iterator[tuple[int, Record | RecordError]]:
    """Each record's position, from 1, with the record or the reason why it cannot be read.

    Raises FileFormatError for a file that is not ISO 2709, MARCXML or MARC-in-JSON.
    """
    charset = charset and charsets.canonical(charset)
    position = 0
    try:
        pieces, parse = _recognise(_chunks(stream), charset)
        for position, piece in enumerate(pieces, 1):
            try:
                outcome = parse(piece) if isinstance(piece, bytes) else piece
            except RecordError as error:
                outcome = error
            yield position, outcome
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        yield position + 1, RecordError(f"the gzip file is damaged, and the rest of it is lost: {error}")


class _Rejoined(io.RawIOBase):
    """A stream with the bytes already taken from it put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int = -1) -> bytes:
        return self._head.read(size) or self._rest.read(size)


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    head = stream.read(2)
    if len(head) == 1:
        head += stream.read(1)
    if head == b"\x1f\x8b":
        return iter(partial(gzip.GzipFile(fileobj=_Rejoined(head, stream), mode="rb").read1, _CHUNK), b"")
    return chain([head], iter(partial(stream.read, _CHUNK), b""))


def _head(chunks: Iterator[bytes]) -> bytes:
    head = b""
    while len(head) < 1024 and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head


def _recognise(
    chunks: Iterator[bytes], charset: str | None
) -> tuple[Iterator[Piece], Callable[[bytes], Record]]:
    head = _head(chunks)
    wide = {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}.get(head[:2])
    if not wide and re.match(rb"(?:[^\0]\0){2}|(?:\0[^\0]){2}", head):
        wide = "utf-16-le" if head[0] else "utf-16-be"
    if wide:
        chunks = (text.encode() for text in codecs.iterdecode(chain([head], chunks), wide, "replace"))
        head, charset = _head(chunks), charsets.UTF8
    head = head.removeprefix(codecs.BOM_UTF8).lstrip(_PADDING)
    while not head and (more := _head(chunks)):
        head = more.lstrip(_PADDING)
    chunks = chain([head], chunks)
    if head.startswith(b"<"):
        declared = None if wide else _XML_ENCODING.match(head)
        encoding = declared[1].decode() if declared else None
        return _xml_records(chunks), lambda piece: from_marcxml(
            _text(_XML_PREFIX.sub(rb"\1", piece), encoding, charset)
        )
    if re.match(rb'\[\s*(?:[{\]]|$)|\{\s*["}]', head):
        return _json_records(chunks), lambda piece: from_marcjson(_text(piece, None, charset))
    if head and not _DIRECTORY.search(head):
        raise FileFormatError(f"not ISO 2709, MARCXML or MARC-in-JSON: {_what(head)}")
    return _iso_records(chunks), partial(load, charset=charset)


def _what(head: bytes) -> str:
    if head.startswith(b"=LDR"):
        return "this is MarcEdit's text form; compile it to a .mrc file first"
    if head.startswith((b"PK\x03\x04", b"BZh", b"\xfd7zXZ")):
        return "this is an archive; unpack it first (only gzip is read directly)"
    return f"it starts {head[:30]!r}"


def _text(piece: bytes, declared: str | None, given: str | None) -> str:
    """XML and JSON are UTF-8 unless the bytes say otherwise, whatever the declaration claims."""
    try:
        return piece.decode()
    except UnicodeDecodeError:
        pass
    for name in (given, declared):
        if name and not name.lower().startswith("utf"):
            try:
                return charsets.decode(piece, name)
            except ValueError:
                try:
                    return piece.decode(name, "replace")
                except (LookupError, ValueError):
                    raise RecordError(f'unknown XML encoding "{name}"') from None
    return charsets.decode(piece, charsets.detect(piece))


def _iso_records(chunks: Iterator[bytes]) -> Iterator[Piece]:
    buffer, skipping = b"", False
    for chunk in chain(chunks, [b""]):
        *whole, buffer = (buffer + chunk).split(END_OF_RECORD)
        for piece in whole:
            if not skipping and (piece := piece.lstrip(_PADDING)):
                yield from _unglued(piece + END_OF_RECORD)
            skipping = False
        if len(buffer) > MAX_INPUT_BYTES:
            *whole, buffer = _unglued(buffer)
            yield from whole[skipping:]
            skipping = skipping and not whole
            if len(buffer) > MAX_INPUT_BYTES:
                if not skipping:
                    yield RecordError(_TOO_LONG)
                buffer, skipping = b"", True
    if not skipping and (buffer := buffer.strip(_PADDING)):
        yield from _unglued(buffer)


def _unglued(piece: bytes) -> list[bytes]:
    """The records in a piece: more than one where a record was cut short or lost its terminator."""
    if piece[:5] == b"%05d" % len(piece):
        return [piece]
    starts = [0, *(match.start() for match in _LEADER.finditer(piece, 1))]
    pieces = [piece[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return pieces[1:] if pieces[0] == codecs.BOM_UTF8 and len(pieces) > 1 else pieces


def _xml_records(chunks: Iterator[bytes]) -> Iterator[Piece]:
    """The innermost `record` elements that hold MARC, so OAI-PMH and SRU wrappers do no harm."""
    buffer, at, start, found, opening = b"", 0, None, False, b""
    for chunk in chunks:
        buffer += chunk
        opening = opening or buffer
        while match := _XML_RECORD.search(buffer, at):
            if closer := {b"<!--": b"-->", b"<![CDATA[": b"]]>"}.get(match[0]):
                if (end := buffer.find(closer, match.end())) < 0:
                    at = match.start()
                    break
                at = end
                continue
            if start is not None and _XML_FIELD.search(buffer, start, match.start()):
                found = True
                body = buffer[start : match.start()]
                yield b"<record>%s</record>" % body if match[1] else RecordError("the record has no end tag")
            at = match.end()
            start = None if match[1] else at
        else:
            at = max(at, len(buffer) - 2100)  # a tag may be cut by the end of the chunk
        keep = at if start is None else start
        buffer, at, start = buffer[keep:], at - keep, None if start is None else 0
        if len(buffer) > MAX_INPUT_BYTES:
            found = True
            yield RecordError(_TOO_LONG)
            buffer, at, start = b"", 0, None
    if start is not None:
        yield RecordError("the file ends inside a record")
    elif not found and not _XML_EMPTY.search(opening):
        raise FileFormatError(f"XML, but not MARCXML: it has no MARC records and starts {opening[:60]!r}")


def _json_records(chunks: Iterator[bytes]) -> Iterator[Piece]:
    """The outermost objects, whether in an array, on lines or one after another."""
    buffer, at, start, depth = b"", 0, 0, 0
    for chunk in chain(chunks, [None]):
        buffer += chunk or b""
        for match in _JSON_TOKEN.finditer(buffer, at):
            if chunk is not None and match.end() > len(buffer) - 64:  # it may go on in the next chunk
                break
            at, token = match.end(), match[0]
            if token == b"{":
                if depth and _JSON_START.match(buffer, match.start()):  # after a wrapper or a record's stump
                    if _JSON_START.match(buffer, start):
                        yield RecordError("the JSON record is not closed")
                    depth = 0
                start, depth = start if depth else match.start(), depth + 1
            elif token == b"}" and depth:
                depth -= 1
                if not depth:
                    yield buffer[start:at]
        keep = start if depth else at
        buffer, at, start = buffer[keep:], at - keep, 0
        if len(buffer) > MAX_INPUT_BYTES:
            yield RecordError(_TOO_LONG)
            buffer, at, depth = b"", 0, 0
    if depth:
        yield RecordError("the file ends inside a record")

"""Files of records, read as a stream.

Each format is first cut into records by its delimiters alone, and only then parsed, so a damaged record
costs nothing but itself and memory is bounded by the largest record allowed.
"""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import BinaryIO

from merge.formats import xml
from merge.formats.marcjson import from_marcjson
from merge.formats.marcxml import from_marcxml
from merge.marc import charsets, lines, other_formats
from merge.marc.load import load
from merge.marc.record import END_OF_RECORD, Record, RecordError
from merge.marc.structure import MAX_INPUT_BYTES

_CHUNK = 1 << 16
_TAIL = 4096  # bytes at the end of a file, in which its closing tag is looked for
_PADDING = b" \t\r\n\x00\x1a"
_LEADER = re.compile(rb"\d{5}[a-z][a-zA-Z][ -~]{3}[2 ]{2}\d{5}[ -~]{3}45[ -~]{2}(?:\w{3}\d{9}){2}")
_DIRECTORY = re.compile(rb"(?:\w{3}\d{9}){3}|\w{3}\d{9}\x1e")
_XML_RECORD = re.compile(rb"<(/?)(?:[\w.-]{1,40}:)?record(?:\s[^<>]{0,2000})?>|<!--|<!\[CDATA\[")
_XML_ROOT = re.compile(rb"<([A-Za-z_][\w.:-]*)")
_XML_COMMENT = re.compile(rb"<!--.*?(?:-->|$)", re.DOTALL)
_XML_FIELD = re.compile(rb"<(?:[\w.-]+:)?(?:datafield|controlfield|leader)\b")
_XML_PREFIX = re.compile(rb"(</?)[\w.-]+:(?=[\w.-]+[\s/>])")
_XML_EMPTY = re.compile(rb"<(?:[\w.-]+:)?collection\b[^>]*(?:/>|>\s*</[\w.:-]+>)\s*$")
_JSON_TOKEN = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?|[{}]|\w+')
_JSON_START = re.compile(rb'\{\s*"(?:leader|fields)"')
_TOO_LONG = f"the record is longer than the limit of {MAX_INPUT_BYTES:,} bytes"

Piece = bytes | RecordError


class FileFormatError(RecordError):
    """The file as a whole is not one of records."""


class Parser:
    """Makes records of a file's pieces. It can be pickled, so that other processes share the work."""

    def __init__(self, parse: Callable[..., Record], charset: str | None) -> None:
        self._parse, self._charset = parse, charset
        self.likely: str | None = None  # the charset of the pieces so far that were not in UTF-8

    def study(self, batch: Sequence[Piece]) -> None:
        """One record says too little to tell similar charsets apart, so its neighbours have a say."""
        if self._parse is load and not self._charset:
            legacy = [one for one in batch if isinstance(one, bytes) and not charsets.is_utf8(one)]
            if len(legacy) > 1:
                self.likely = charsets.detect(legacy, likely=self.likely or charsets.MARC8)

    def records(self, batch: Sequence[Piece]) -> Iterator[Record | RecordError]:
        self.study(batch)
        hint = {"likely": self.likely} if self._parse is load else {}
        for piece in batch:
            try:
                yield self._parse(piece, charset=self._charset, **hint) if isinstance(piece, bytes) else piece
            except RecordError as error:
                yield error


class RecordFile:
    """A file cut into pieces, one for each record. Raises FileFormatError if it is in no known format."""

    def __init__(
        self,
        stream: BinaryIO,
        charset: str | None = None,
        unpacked: Callable[[int], None] = lambda size: None,
    ) -> None:
        """`unpacked` is told the size of each chunk, and may raise to stop the reading."""

        def counted(chunk: bytes) -> bytes:
            unpacked(len(chunk))
            return chunk

        self._lost: list[Piece] = []
        self._tail = b""
        self._closing: re.Pattern[bytes] | None = None
        self._last: Piece = END_OF_RECORD
        self._batches, self.parser = self._recognise(
            map(counted, _chunks(stream, self._lost)), charset and charsets.canonical(charset)
        )

    def batches(self) -> Iterator[list[Piece]]:
        yield from self._batches
        yield self._lost

    @property
    def cut(self) -> str:
        """Once every batch has been taken: the sign that the file is not all there, if there is one."""
        if self._lost:
            return str(self._lost[0])
        if self._closing and not self._closing.search(self._tail):
            return "it breaks off before its end"
        last = self._last
        if isinstance(last, bytes) and not last.endswith(END_OF_RECORD) and last[:5].isdigit():
            return "it ends inside a record" if len(last) < 5 or len(last) + 1 < int(last[:5]) else ""
        return ""

    def _recognise(
        self, chunks: Iterator[bytes], charset: str | None
    ) -> tuple[Iterator[list[Piece]], Parser]:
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
        chunks = self._noting_tail(chain([head], chunks))
        if other := other_formats.named(head):
            raise FileFormatError(f"this is {other}; {other_formats.ADVICE}")
        if head.startswith(b"<"):
            if root := _XML_ROOT.search(_XML_COMMENT.sub(b"", head)):
                self._closing = re.compile(rb"</%s\s*>|<%s\b[^<>]*/>" % ((re.escape(root[1]),) * 2))
            return _batched(_xml_records(chunks)), Parser(_from_xml, charset or xml.declared_encoding(head))
        if re.match(rb'\[\s*(?:[{\]]|$)|\{\s*["}]', head):
            self._closing = re.compile(rb"\]$" if head.startswith(b"[") else rb"[}\]],?$")
            return _batched(_json_records(chunks)), Parser(_from_json, charset)
        if lines.MRK_START.match(head):
            return _batched(lines.mrk_records(chunks)), Parser(lines.from_mrk, charset)
        if lines.ALEPH_START.match(head):
            return _batched(lines.aleph_records(chunks)), Parser(lines.from_aleph, charset)
        if head and not _DIRECTORY.search(head):
            what = other_formats.guessed(head) or f"not MARC: it starts {head[:30]!r}"
            raise FileFormatError(f"this is {what}; {other_formats.ADVICE}")
        return self._noting_last(_iso_records(chunks)), Parser(load, charset)

    def _noting_tail(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            if self._closing:
                self._tail = (self._tail + chunk).rstrip(_PADDING)[-_TAIL:]
            yield chunk

    def _noting_last(self, batches: Iterator[list[Piece]]) -> Iterator[list[Piece]]:
        for batch in filter(None, batches):
            self._last = batch[-1]
            yield batch


def read(stream: BinaryIO, *, charset: str | None = None) -> Iterator[tuple[int, Record | RecordError]]:
    """Each record's position, from 1, with the record or the reason why it cannot be read.

    Raises FileFormatError for a file in no known format.
    """
    file = RecordFile(stream, charset)
    yield from enumerate(chain.from_iterable(map(file.parser.records, file.batches())), 1)


def _batched(pieces: Iterator[Piece]) -> Iterator[list[Piece]]:
    return ([piece] for piece in pieces)


class _Rejoined(io.RawIOBase):
    """A stream with the bytes already taken from it put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int = -1) -> bytes:
        return self._head.read(size) or self._rest.read(size)


def _chunks(stream: BinaryIO, lost: list[Piece]) -> Iterator[bytes]:
    """The file's content. If its compression breaks off, the reason is left in `lost`."""
    head = stream.read(2)
    if len(head) == 1:
        head += stream.read(1)
    if head != b"\x1f\x8b":
        yield from chain([head], iter(partial(stream.read, _CHUNK), b""))
        return
    try:
        with gzip.GzipFile(fileobj=_Rejoined(head, stream), mode="rb") as unpacked:
            yield from iter(partial(unpacked.read1, _CHUNK), b"")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        lost.append(RecordError(f"the gzip file is damaged, and the rest of it is lost: {error}"))


def _head(chunks: Iterator[bytes]) -> bytes:
    head = b""
    while len(head) < 1024 and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head


def _from_xml(piece: bytes, charset: str | None) -> Record:
    return from_marcxml(xml.decode(_XML_PREFIX.sub(rb"\1", piece), charset))


def _from_json(piece: bytes, charset: str | None) -> Record:
    """JSON names no charset, as it is Unicode by definition, and one record is too little to guess from."""
    if not charset and not charsets.is_utf8(piece):
        raise RecordError("the JSON is not valid Unicode; save the file as UTF-8")
    return from_marcjson(xml.decode(piece, charset))


def _iso_records(chunks: Iterator[bytes]) -> Iterator[list[Piece]]:
    """The records that each chunk completes."""
    buffer, skipping = b"", False
    for chunk in chunks:
        batch: list[Piece] = []
        *whole, buffer = (buffer + chunk).split(END_OF_RECORD)
        for piece in whole:
            if not skipping and (piece := piece.lstrip(_PADDING)):
                batch += _unglued(piece + END_OF_RECORD)
            skipping = False
        if len(buffer) > MAX_INPUT_BYTES:
            *whole, buffer = _unglued(buffer)
            batch += whole[skipping:]
            skipping = skipping and not whole
        if len(buffer) > MAX_INPUT_BYTES:
            batch += [] if skipping else [RecordError(_TOO_LONG)]
            buffer, skipping = b"", True
        yield batch
    if not skipping and (buffer := buffer.strip(_PADDING)):
        yield [*_unglued(buffer)]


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
            body = b"" if start is None else buffer[start : match.start()]
            if _XML_FIELD.search(body) or (start is not None and match[1] and not body.strip()):
                found = True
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
        what = f"XML, but not MARCXML: it has no MARC records and starts {opening[:60]!r}"
        raise FileFormatError(f"this is {other_formats.of_xml(opening) or what}; {other_formats.ADVICE}")


def _json_records(chunks: Iterator[bytes]) -> Iterator[Piece]:
    """The record objects, whether in an array, on lines, or inside some wrapping object."""
    buffer, at, start, depth = b"", 0, 0, 0
    stray = quiet = False  # quiet: what is left of a wrapper, or of a record already reported, is no news
    for chunk in chain(chunks, [None]):
        buffer += chunk or b""
        for match in _JSON_TOKEN.finditer(buffer, at):
            if chunk is not None and match.end() > len(buffer) - 64:  # it may go on in the next chunk
                break
            at, token = match.end(), match[0]
            if token == b"{" and (_JSON_START.match(buffer, match.start()) or not (depth or quiet)):
                if depth and _JSON_START.match(buffer, start):
                    yield RecordError("the JSON record is not closed")
                elif stray:
                    yield RecordError("text that is not a JSON record")
                quiet = quiet or (depth > 0 and not _JSON_START.match(buffer, start))
                start, depth, stray = match.start(), 1, False
            elif not depth:
                stray = not quiet
            elif token in (b"{", b"}"):
                depth += 1 if token == b"{" else -1
                if not depth:
                    yield buffer[start:at]
        keep = start if depth else at
        buffer, at, start = buffer[keep:], at - keep, 0
        if len(buffer) > MAX_INPUT_BYTES:
            yield RecordError(_TOO_LONG)
            buffer, at, depth, quiet = b"", 0, 0, True
    if depth or stray:
        yield RecordError("the file ends inside a record" if depth else "text that is not a JSON record")

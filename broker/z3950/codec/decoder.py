"""Compiles a pyasn1 type into functions from BER to plain values.

Whatever the input, the outcome is a value or a `ProtocolError`, in time linear in its size. The components of
a SEQUENCE are recognised by tag, and unknown ones are skipped, as the standard allows.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from pyasn1.type import univ

from broker.z3950.ber import ProtocolError, TooDeepError, header, walk
from broker.z3950.codec import lookalikes
from broker.z3950.codec.primitives import components, identifiers, primitive
from broker.z3950.schema.build import ExternalType, Type
from broker.z3950.values import External

# Of SEQUENCEs within each other: room for the deepest query, and well within Python's stack.
MAX_DEPTH = 80
MAX_STRING_DEPTH = 8
# What a tolerated error counts against the limit on elements: two bytes can cause one, and it is costly.
ELEMENTS_PER_ERROR = 50

_END = b"\0\0"


class _Run:
    """One decoding: its input, and what is left of its limits."""

    __slots__ = ("data", "depth", "left")

    def __init__(self, data: bytes, left: int) -> None:
        self.data, self.left, self.depth = data, left, 0

    def child(self, pos: int, end: int) -> tuple[int, int, int, int] | None:
        """The header at `pos` within contents that finish at `end`, or None if they are over."""
        if end < 0:
            end = ~end
            if self.data.startswith(_END, pos, end):
                return None
        elif pos == end:
            return None
        self.left -= 1
        if self.left < 0:
            raise ProtocolError("the message has too many elements")
        return header(self.data, pos, end)

    def skip(self, start: int, end: int) -> int:
        """Where the element with these contents finishes."""
        if end >= 0:
            return end
        try:
            pos, depth, self.left = walk(memoryview(self.data)[:~end], start, 1, self.left)
        except ProtocolError:
            self.left -= max(0, ~end - start) // 2  # decoding may go on, so charge the most it can have cost
            raise
        if depth:
            raise ProtocolError("an element of indefinite length does not end")
        return pos


# Given a header (tag, constructed, start, end), returns the value and the position after it.
Reader: TypeAlias = Callable[[_Run, int, int, int, int], tuple[Any, int]]


class Decoder:
    def __init__(self, asn1: Type) -> None:
        self._readers = _readers(asn1)

    def decode(self, data: bytes, max_elements: int) -> Any:
        tag, constructed, start, end = header(data, 0, len(data))
        if tag not in self._readers:
            raise ProtocolError(f"unexpected tag {tag:#x}")
        value, pos = self._readers[tag](_Run(data, max_elements), tag, constructed, start, end)
        if pos != len(data):
            raise ProtocolError("there are bytes after the end")
        return value


def _readers(asn1: Type) -> dict[int, Reader]:
    """A reader for each tag that a value of this type can begin with."""
    tags = [int.from_bytes(each) for each in identifiers(asn1)]
    if isinstance(asn1, univ.Choice):
        readers = {
            tag: _chosen(each.name, read)
            for each in components(asn1)
            for tag, read in _readers(each.asn1Object).items()
        }
    elif isinstance(asn1, univ.Any):
        readers = {tags.pop(0): _any}
    else:
        readers = {tags.pop(0): _contents(asn1)}
    for tag in tags:
        readers = {tag: _explicit(readers)}
    if hasattr(asn1, "tolerant"):
        return {tag: _tolerant(read) for tag, read in readers.items()}
    return readers


def _contents(asn1: Type) -> Reader:
    if isinstance(asn1, ExternalType):
        return _external(asn1)
    if isinstance(asn1, univ.Sequence):
        return _sequence(asn1)
    if isinstance(asn1, univ.SequenceOf):
        return _sequence_of(asn1)
    return _primitive(asn1, primitive(asn1).read)


def _primitive(asn1: Type, convert: Callable[[bytes], Any]) -> Reader:
    bits = isinstance(asn1, univ.BitString)
    string = bits or isinstance(asn1, univ.OctetString)

    def read(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[Any, int]:
        if not constructed:
            return convert(run.data[start:end]), end
        if not string:
            raise ProtocolError("a simple value is constructed")
        pieces: list[bytes] = []
        after = _gather(run, start, end, pieces, MAX_STRING_DEPTH)
        if bits and pieces:  # each piece starts with its count of unused bits, and only the last has any
            pieces = [pieces[-1][:1], *(piece[1:] for piece in pieces)]
        return convert(b"".join(pieces)), after

    return read


def _gather(run: _Run, pos: int, end: int, pieces: list[bytes], depth: int) -> int:
    if not depth:
        raise ProtocolError("a constructed string is nested too deeply")
    while found := run.child(pos, end):
        _, constructed, start, pos = found
        if constructed:
            pos = _gather(run, start, pos, pieces, depth - 1)
        else:
            pieces.append(run.data[start:pos])
    return pos if end >= 0 else pos + 2


def _any(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[bytes, int]:
    after = run.skip(start, end)
    return run.data[start : after if end >= 0 else after - 2], after


def _chosen(name: str, read_alternative: Reader) -> Reader:
    def read(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[Any, int]:
        value, after = read_alternative(run, tag, constructed, start, end)
        return (name, value), after

    return read


def _explicit(readers: dict[int, Reader]) -> Reader:
    def read(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[Any, int]:
        tag, constructed, start, inner_end = header(run.data, start, end if end >= 0 else ~end)
        if tag not in readers:
            raise ProtocolError(f"unexpected tag {tag:#x}")
        value, pos = readers[tag](run, tag, constructed, start, inner_end)
        if pos == end:
            return value, pos
        if end < 0 and run.data.startswith(_END, pos, ~end):
            return value, pos + 2
        raise ProtocolError("an explicit tag does not hold exactly one element")

    return read


def _tolerant(read_strictly: Reader) -> Reader:
    def read(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[Any, int]:
        depth = run.depth
        try:
            return read_strictly(run, tag, constructed, start, end)
        except ProtocolError as error:
            if run.left < 0:
                raise
            run.depth = depth
            run.left -= ELEMENTS_PER_ERROR
            return error.with_traceback(None), run.skip(start, end)

    return read


def _unexpected(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[Any, int]:
    raise ProtocolError(f"unexpected tag {tag:#x}")


def _sequence(asn1: Type, overrides: dict[str, dict[int, Reader]] | None = None) -> Reader:
    @cache  # not compiled until it is used, so that a type can contain itself
    def plan() -> tuple[dict[int, list[tuple[str, Reader]]], frozenset[str]]:
        by_tag: dict[int, list[tuple[str, Reader]]] = {}
        for each in components(asn1):
            readers = _readers(each.asn1Object) | (overrides or {}).get(each.name, {})
            for tag, reader in readers.items():
                by_tag.setdefault(tag, []).append((each.name, reader))
        return by_tag, frozenset(each.name for each in components(asn1) if not each.isOptional)

    def read(run: _Run, tag: int, constructed: int, pos: int, end: int) -> tuple[Any, int]:
        by_tag, required = plan()
        run.depth += 1
        if run.depth > MAX_DEPTH:
            raise TooDeepError(f"values are nested more than {MAX_DEPTH} deep")
        value: dict[str, Any] = {}
        while found := run.child(pos, end):
            tag, constructed, start, stop = found
            if tag not in by_tag:
                pos = run.skip(start, stop)
                continue
            for name, read_component in by_tag[tag]:
                if name not in value:
                    value[name], pos = read_component(run, tag, constructed, start, stop)
                    break
            else:
                raise ProtocolError(f"{name} is repeated")
        if not value.keys() >= required:
            raise ProtocolError(f"{min(required - value.keys())} is missing")
        run.depth -= 1
        return value, pos if end >= 0 else pos + 2

    return read


def _sequence_of(asn1: Type) -> Reader:
    readers = _readers(asn1.componentType)
    otherwise = _tolerant(_unexpected) if hasattr(asn1.componentType, "tolerant") else _unexpected
    shortcut = lookalikes.Shortcut(Decoder(asn1.componentType).decode) if hasattr(asn1, "batch") else None

    def read(run: _Run, tag: int, constructed: int, pos: int, end: int) -> tuple[Any, int]:
        items: list[Any] = []
        while found := run.child(pos, end):
            count = len(items)
            if shortcut:
                pos = shortcut.extend(items, run.data, pos, max(end, ~end), run.left + 1)
            if len(items) > count:
                run.left -= len(items) - count - 1  # the first was counted as a child
            else:
                item, pos = readers.get(found[0], otherwise)(run, *found)
                items.append(item)
        return items, pos if end >= 0 else pos + 2

    return read


def _external(asn1: Type) -> Reader:
    # An "arbitrary" encoding is a record in a BIT STRING: wanted as bytes, and of any length.
    arbitrary = components(components(asn1)[-1].asn1Object)[-1]
    as_octets = _chosen(arbitrary.name, _primitive(arbitrary.asn1Object, lambda octets: octets[1:]))
    read_sequence = _sequence(
        asn1, {"encoding": {int.from_bytes(identifiers(arbitrary.asn1Object)[0]): as_octets}}
    )

    def read(run: _Run, tag: int, constructed: int, start: int, end: int) -> tuple[External, int]:
        value, after = read_sequence(run, tag, constructed, start, end)
        encoding, data = value["encoding"]
        return External(value.get("direct-reference"), data, encoding == "single-ASN1-type"), after

    return read

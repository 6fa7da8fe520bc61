"""The contents of primitive elements, and what both directions need to know about a pyasn1 type."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from pyasn1.type import char, univ

from broker.z3950 import ber
from broker.z3950.ber import ProtocolError
from broker.z3950.schema.build import Name, Raw, Type

MAX_INTEGER_OCTETS = 16
MAX_OID_OCTETS = 128
MAX_BIT_STRING_OCTETS = 128


def read_integer(octets: bytes) -> int:
    if not 0 < len(octets) <= MAX_INTEGER_OCTETS:
        raise ProtocolError(f"an integer has {len(octets)} octets")
    return int.from_bytes(octets, signed=True)


def write_integer(value: int) -> bytes:
    return value.to_bytes((value if value >= 0 else ~value).bit_length() // 8 + 1, signed=True)


def read_boolean(octets: bytes) -> bool:
    if not octets:
        raise ProtocolError("a boolean is empty")
    return any(octets)


def read_bits(octets: bytes) -> int:
    if len(octets) > MAX_BIT_STRING_OCTETS or (octets and octets[0] > 7):
        raise ProtocolError("a bit string is malformed or too long")
    if len(octets) < 2:
        return 0
    size = 8 * (len(octets) - 1)
    return int(f"{int.from_bytes(octets[1:]):0{size}b}"[: size - octets[0]][::-1], 2)


def write_bits(value: int) -> bytes:
    size = max(1, (value.bit_length() + 7) // 8)
    return b"\0" + int(f"{value:0{8 * size}b}"[::-1], 2).to_bytes(size)


@lru_cache(maxsize=256)
def read_oid(octets: bytes) -> str:
    if not 0 < len(octets) <= MAX_OID_OCTETS or octets[-1] > 127:
        raise ProtocolError("an object identifier is malformed or too long")
    arcs, arc = [], 0
    for octet in octets:
        arc = arc << 7 | octet & 127
        if octet < 128:
            arcs.append(arc)
            arc = 0
    root = min(arcs[0] // 40, 2)
    return ".".join(map(str, [root, arcs[0] - 40 * root, *arcs[1:]]))


@lru_cache(maxsize=256)
def write_oid(oid: str) -> bytes:
    arcs = oid.split(".")
    if len(arcs) < 2 or not all(arc.isdecimal() for arc in arcs):
        raise ValueError(f"{oid!r} is not an object identifier")
    root, second, *rest = map(int, arcs)
    return b"".join(map(ber.base128, [40 * root + second, *rest]))


def read_text(octets: bytes) -> str:
    try:
        return octets.decode()
    except UnicodeDecodeError:
        return octets.decode("latin-1")


def read_name(octets: bytes) -> str:
    return octets.decode("utf-8", "surrogateescape")


def write_string(value: str | bytes) -> bytes:
    if not isinstance(value, str):
        return value
    try:
        return value.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return value.encode("utf-8", "replace")


class Primitive(NamedTuple):
    read: Callable[[bytes], Any]
    write: Callable[[Any], bytes]


# A subclass comes before its base.
_PRIMITIVES: dict[type, Primitive] = {
    univ.Boolean: Primitive(read_boolean, lambda value: b"\1" if value else b"\0"),
    univ.Integer: Primitive(read_integer, write_integer),
    univ.Null: Primitive(lambda _: True, lambda _: b""),
    univ.BitString: Primitive(read_bits, write_bits),
    univ.ObjectIdentifier: Primitive(read_oid, write_oid),
    Raw: Primitive(bytes, write_string),
    Name: Primitive(read_name, write_string),
    char.AbstractCharacterString: Primitive(read_text, write_string),
    univ.OctetString: Primitive(bytes, write_string),
}


def primitive(asn1: Type) -> Primitive:
    return next(found for kind, found in _PRIMITIVES.items() if isinstance(asn1, kind))


def identifiers(asn1: Type) -> list[bytes]:
    """A type's tags, innermost first. All but the first are explicit; for CHOICE and ANY, that one too."""
    return [ber.identifier(tag.tagClass, tag.tagId) for tag in asn1.tagSet.superTags]


def components(asn1: Type) -> list[Any]:
    return list(asn1.componentType.namedTypes)

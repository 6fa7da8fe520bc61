"""Compiles a pyasn1 type into a function from plain values to BER with definite lengths."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from pyasn1.type import univ

from broker.z3950.ber import CONSTRUCTED, length_octets
from broker.z3950.codec.primitives import components, identifiers, primitive, write_oid
from broker.z3950.schema.build import EXTERNAL, ExternalType, Type
from broker.z3950.values import External

Writer: TypeAlias = Callable[[Any], bytes]


class Encoded(bytes):
    """A component of a SEQUENCE that has been written already."""


def writer(asn1: Type) -> Writer:
    heads = [_constructed(head) for head in identifiers(asn1)]
    contents: Writer
    if isinstance(asn1, univ.Choice):
        contents = _choice(asn1)
    elif isinstance(asn1, univ.Any):
        contents = bytes
    elif isinstance(asn1, ExternalType):
        contents = _external
    elif isinstance(asn1, univ.Sequence):
        contents = _sequence(asn1)
    elif isinstance(asn1, univ.SequenceOf):
        contents = _sequence_of(asn1)
    else:
        contents, heads[0] = primitive(asn1).write, identifiers(asn1)[0]

    def write(value: Any) -> bytes:
        octets = contents(value)
        for head in heads:
            octets = head + length_octets(len(octets)) + octets
        return octets

    if len(heads) != 1:
        return write if heads else contents
    short = [heads[0] + length_octets(length) for length in range(128)]

    def write_tagged(value: Any) -> bytes:
        """Most types have one tag, and most values are short."""
        length = len(octets := contents(value))
        return (short[length] if length < 128 else heads[0] + length_octets(length)) + octets

    return write_tagged


def _constructed(identifier: bytes) -> bytes:
    return bytes([identifier[0] | CONSTRUCTED]) + identifier[1:]


def _choice(asn1: Type) -> Writer:
    alternatives = {each.name: each.asn1Object for each in components(asn1)}
    writers: dict[str, Writer] = {}

    def write(value: tuple[str, Any]) -> bytes:
        name, chosen = value
        if name not in writers:
            if name not in alternatives:
                raise ValueError(f"{name!r} is not one of {', '.join(alternatives)}")
            writers[name] = writer(alternatives[name])
        return writers[name](chosen)

    return write


def _sequence(asn1: Type) -> Writer:
    names = {each.name for each in components(asn1)}

    @cache  # not compiled until it is used, so that a type can contain itself
    def plan() -> list[tuple[str, Writer, bytes | None]]:
        steps = []
        for each in components(asn1):
            write = writer(each.asn1Object)
            absent = write(()) if hasattr(each.asn1Object, "never_omitted") else b""
            steps.append((each.name, write, absent if each.isOptional else None))
        return steps

    def write(value: dict[str, Any]) -> bytes:
        if not names.issuperset(value):
            raise ValueError(f"unknown components: {', '.join(sorted(value.keys() - names))}")
        octets = b""
        for name, write_component, absent in plan():
            if (component := value.get(name)) is not None:
                octets += component if type(component) is Encoded else write_component(component)
            elif absent is None:
                raise ValueError(f"the component {name} is missing")
            elif absent:
                octets += absent
        return octets

    return write


def _sequence_of(asn1: Type) -> Writer:
    write_item = writer(asn1.componentType)
    return lambda items: b"".join(map(write_item, items))


_REFERENCE, _ENCODING = (components(EXTERNAL)[index].asn1Object for index in (0, -1))
_OID = identifiers(_REFERENCE)[0]
_SINGLE_TYPE, _OCTET_ALIGNED, _ = (identifiers(each.asn1Object)[0] for each in components(_ENCODING))
_PAYLOAD = {True: _constructed(_SINGLE_TYPE), False: _OCTET_ALIGNED}


def _external(value: External) -> bytes:
    """Written directly, since every record is one."""
    oid, data, structured = value
    head = _PAYLOAD[structured] + length_octets(len(data))
    if oid is not None:
        arcs = write_oid(oid)
        head = _OID + length_octets(len(arcs)) + arcs + head
    return head + data

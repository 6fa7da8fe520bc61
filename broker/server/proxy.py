"""The PROXY protocol, versions 1 and 2, by which a load balancer says whose connection it passes on."""

import ipaddress
from typing import NamedTuple

from broker.z3950.ber import ProtocolError

_V1, _V1_LONGEST = b"PROXY ", 107
_V1_FAMILIES = {"TCP4": ipaddress.IPv4Address, "TCP6": ipaddress.IPv6Address}
_V2, _V2_FIXED = b"\r\n\r\n\x00\r\nQUIT\n", 16
_V2_LOCAL, _V2_PROXY = 0x20, 0x21
_V2_ADDRESS_SIZES = {1: 4, 2: 16}


class Header(NamedTuple):
    address: str | None  # None where the proxy speaks for itself, as in a health check
    length: int


def read_header(data: bytes) -> Header | None:
    """The header that `data` starts with, or None while it is incomplete."""
    if _V1.startswith(data[: len(_V1)]):
        return _version_1(data)
    if _V2.startswith(data[: len(_V2)]):
        return _version_2(data)
    raise ProtocolError("a connection from a trusted proxy must start with a PROXY header")


def _version_1(data: bytes) -> Header | None:
    line, end, _ = data[:_V1_LONGEST].partition(b"\r\n")
    if not end and len(data) < _V1_LONGEST:
        return None
    _, family, *rest = line.decode("latin-1").split(" ")
    if end and family == "UNKNOWN":
        return Header(None, len(line + end))
    try:
        if end and len(rest) == 4:
            return Header(str(_V1_FAMILIES[family](rest[0])), len(line + end))
    except (KeyError, ValueError):
        pass
    raise ProtocolError("the PROXY header is malformed")


def _version_2(data: bytes) -> Header | None:
    if len(data) < _V2_FIXED:
        return None
    command, family, length = data[12], data[13] >> 4, int.from_bytes(data[14:_V2_FIXED])
    size = _V2_ADDRESS_SIZES.get(family, 0) if command == _V2_PROXY else 0
    if command not in (_V2_LOCAL, _V2_PROXY) or length < 2 * size:
        raise ProtocolError("the PROXY header is malformed")
    if len(data) < _V2_FIXED + length:
        return None
    source = data[_V2_FIXED : _V2_FIXED + size]
    return Header(str(ipaddress.ip_address(source)) if source else None, _V2_FIXED + length)

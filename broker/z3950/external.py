"""Structured EXTERNALs as plain values, for every format in `schema.FORMATS`.

pack(oids.EXPLAIN, ("categoryList", {"categories": [{"category": "TargetInfo"}]}))
"""

from typing import Any

from broker.z3950 import codec, oids
from broker.z3950.ber import ProtocolError
from broker.z3950.schema import FORMATS
from broker.z3950.values import External, Record


def pack(oid: str, value: Any) -> External:
    return External(oid, codec.encode(FORMATS[oid], value), structured=True)


def unpack(external: External | Record, expected: str | None = None) -> Any:
    """The plain value, or `ProtocolError`. `expected` also stands in for a missing identifier."""
    given = external[0] or expected
    if given is None or given not in FORMATS or expected not in (None, given):
        wanted = oids.name(expected) if expected else "a known format"
        raise ProtocolError(f"expected {wanted}, not {oids.name(given or 'a value of no stated format')}")
    # Some peers send the same encoding octet-aligned, so `structured` is not asked.
    return codec.decode(FORMATS[given], external.data)

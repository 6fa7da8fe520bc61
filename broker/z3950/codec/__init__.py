"""A fast BER codec, compiled from the pyasn1 schema on first use, to and from plain values.

| ASN.1 | Plain value |
|---|---|
| SEQUENCE | dict; in writing, None is the same as a missing key |
| SEQUENCE OF | list (in writing, any iterable) |
| CHOICE | (name, value) |
| INTEGER, BOOLEAN, NULL | int, bool, True |
| BIT STRING | int, with bit n worth 2**n |
| OBJECT IDENTIFIER | dotted string |
| OCTET STRING, RAW; ANY | bytes; the element's whole encoding |
| other strings, times | str (in writing, bytes too) |
| EXTERNAL | `values.External` |
| A component, in writing | `encoder.Encoded`, if it has been written already |
| `tolerant(...)`, if malformed | the `ProtocolError` |
"""

from functools import cache
from typing import Any

from broker.z3950 import schema
from broker.z3950.ber import MAX_ELEMENTS
from broker.z3950.codec.decoder import Decoder
from broker.z3950.codec.encoder import Writer, writer


@cache
def _decoder(name: str) -> Decoder:
    return Decoder(schema.load(name))


@cache
def _writer(name: str) -> Writer:
    return writer(schema.load(name))


def decode(name: str, data: bytes, max_elements: int = MAX_ELEMENTS) -> Any:
    """Read all of `data` as the schema's type `name` ("module.Type"), or raise `ProtocolError`."""
    return _decoder(name).decode(data, max_elements)


def encode(name: str, value: Any) -> bytes:
    """Write `value` as the schema's type `name`. A missing or unknown component is a `ValueError`."""
    return _writer(name)(value)

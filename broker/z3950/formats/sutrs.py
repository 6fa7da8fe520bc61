"""SUTRS: a record as unstructured text."""

from broker.z3950 import oids
from broker.z3950.external import pack, unpack
from broker.z3950.values import External, Record


def read(record: External | Record) -> bytes:
    # Many targets send the bare text.
    return bytes(unpack(record, oids.SUTRS)) if record.structured else record.data


def write(text: bytes) -> External:
    return pack(oids.SUTRS, text)

"""The decoder's one shortcut, for the bulk of all traffic: a batch of plain records from YAZ.

With indefinite lengths, such records differ only in their payload and its length. Once the decoder has read
one, those that follow in the same wrapping are sliced out without being parsed.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from broker.z3950.ber import ProtocolError
from broker.z3950.values import External

_TAIL = b"\0\0" * 4  # closes the EXTERNAL, its two explicit tags and the NamePlusRecord
_MAX_HEAD = 256
_MAX_ELEMENTS = 16


class Shortcut:
    def __init__(self, decode: Callable[[bytes, int], Any]) -> None:
        self._decode = decode
        self._template = lru_cache(maxsize=1024)(self._empty_record)

    def _empty_record(self, head: bytes) -> dict[str, Any] | None:
        """What `head` means around a payload with a two-octet length, if that is all there is to it.

        The real decoder is the judge: with the payload taken out, any definite length would be wrong.
        """
        try:
            item = self._decode(head + b"\0\0" + _TAIL, _MAX_ELEMENTS)
        except ProtocolError:
            return None
        return item if _payload(item) == b"" else None

    def extend(self, items: list[Any], data: bytes, start: int, pos: int, limit: int, most: int) -> int:
        """Append up to `most` lookalikes of the last item, which is data[start:pos]; return their end."""
        payload = _payload(items[-1])
        if not payload:
            return pos
        size = pos - len(_TAIL) - len(payload) - 2 - start
        if not 0 < size <= _MAX_HEAD or data[start + size - 1] != 0x82:
            return pos
        head = data[start : start + size]
        if not (template := self._template(head)):
            return pos
        kind, (oid, _, _) = template["record"]
        for _ in range(most):
            if not data.startswith(head, pos, limit - 2):
                break
            begin = pos + size + 2
            end = begin + (data[begin - 2] << 8 | data[begin - 1])
            if not data.startswith(_TAIL, end, limit):
                break
            items.append({**template, "record": (kind, External(oid, data[begin:end]))})
            pos = end + len(_TAIL)
        return pos


def _payload(item: Any) -> bytes | None:
    if not isinstance(item, dict):
        return None
    kind, record = item["record"]
    return record.data if kind == "retrievalRecord" and not record.structured else None

"""The decoder's one shortcut, for the bulk of all traffic: a batch of plain records.

One target's records differ only in their payload and in the lengths that count it. The decoder reads such a
wrapping once, around an empty payload; records that come in it are then sliced out without being parsed.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from broker.z3950.ber import CONSTRUCTED, ProtocolError
from broker.z3950.values import External

_END = b"\0\0"
_INDEFINITE, _TWO_OCTETS = 0x80, 0x82
_MAX_HEAD = 256
_MAX_PAYLOAD = 0xFFFF - _MAX_HEAD  # so that no length around it outgrows two octets
_MAX_ELEMENTS = 16


class _Wrapping(NamedTuple):
    """The head, read as one number, is `empty + step * size` for a payload of `size` bytes."""

    width: int  # of the head
    empty: int
    step: int
    tail: bytes


class Shortcut:
    def __init__(self, decode: Callable[[bytes, int], Any]) -> None:
        self._decode = decode
        self._template = lru_cache(maxsize=1024)(self._empty_record)

    def _empty_record(self, wrapping: _Wrapping) -> dict[str, Any] | None:
        """What the wrapping means, if all that it holds is a plain record. The real decoder is the judge."""
        try:
            empty, full = (self._decode(_wrap(wrapping, data), _MAX_ELEMENTS) for data in (b"", b"?"))
        except ProtocolError:
            return None
        return empty if (_payload(empty), _payload(full)) == (b"", b"?") else None

    def extend(self, items: list[Any], data: bytes, pos: int, limit: int, most: int) -> int:
        """Append up to `most` records that are wrapped like the one at `pos`, and return their end."""
        wrapping = _wrapping(data[pos : min(limit, pos + _MAX_HEAD)])
        if not (wrapping and (template := self._template(wrapping))):
            return pos
        width, empty, step, tail = wrapping
        kind, (oid, _, _) = template["record"]
        for _ in range(most):
            begin = pos + width
            head = int.from_bytes(data[pos:begin])
            size = head & 0xFFFF
            end = begin + size
            if head != empty + step * size or size > _MAX_PAYLOAD or not data.startswith(tail, end, limit):
                break
            items.append({**template, "record": (kind, External(oid, data[begin:end], False))})
            pos = end + len(tail)
        return pos


def _wrapping(head: bytes) -> _Wrapping | None:
    """Go into each constructed element, and over each short one, as far as the first long one."""
    pos, tail, definite = 0, b"", []
    for _ in range(_MAX_ELEMENTS):
        if pos + 4 > len(head):
            break
        constructed, length = head[pos] & CONSTRUCTED, head[pos + 1]
        if length == _TWO_OCTETS:
            pos += 4
            definite.append(pos)
            if not constructed:
                return _around(head[:pos], definite, tail)
        elif length == _INDEFINITE:
            pos, tail = pos + 2, tail + _END
        elif length < _INDEFINITE and not constructed:
            pos += 2 + length
        else:
            break
    return None


def _around(head: bytes, definite: list[int], tail: bytes) -> _Wrapping | None:
    """`definite` has the place after each length that counts the payload."""
    width, size = len(head), int.from_bytes(head[-2:])
    step = 0
    for after in definite:
        if not size <= head[after - 2] << 8 | head[after - 1] <= size + _MAX_HEAD:
            return None
        step += 1 << 8 * (width - after)
    return _Wrapping(width, int.from_bytes(head) - step * size, step, tail)


def _wrap(wrapping: _Wrapping, payload: bytes) -> bytes:
    return (wrapping.empty + wrapping.step * len(payload)).to_bytes(wrapping.width) + payload + wrapping.tail


def _payload(item: Any) -> bytes | None:
    if not isinstance(item, dict):
        return None
    kind, record = item["record"]
    return record.data if kind == "retrievalRecord" and not record.structured else None

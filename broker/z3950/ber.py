"""BER's tags and lengths, and the framing of a byte stream into APDUs.

Nothing here recurses, and no byte is looked at more than a fixed number of times however the input is split.
"""

MAX_SIZE = 64 << 20
MAX_ELEMENTS = 500_000
# Of open indefinite lengths. Far above the decoder's limit, so that a deep query can get a diagnostic.
MAX_NESTING = 4096
MAX_TAG_OCTETS = 4
MAX_LENGTH_OCTETS = 8

CONSTRUCTED = 0x20
_INDEFINITE = 0x80


class ProtocolError(Exception):
    """The peer sent something malformed, too large or out of turn. The message never quotes its text."""


class TooDeepError(ProtocolError):
    """Values are nested more deeply than the decoder goes."""


def identifier(tag_class: int, number: int) -> bytes:
    """The identifier octets of a tag, in their primitive form."""
    if number < 31:
        return bytes([tag_class | number])
    return bytes([tag_class | 31]) + base128(number)


def base128(number: int) -> bytes:
    octets = [number & 127]
    while number := number >> 7:
        octets.append(number & 127 | 128)
    return bytes(reversed(octets))


def length_octets(length: int) -> bytes:
    if length < 128:
        return length.to_bytes(1)
    if length < 256:
        return (0x8100 | length).to_bytes(2)
    if length < 65536:
        return (0x820000 | length).to_bytes(3)
    size = (length.bit_length() + 7) // 8
    return bytes([128 | size]) + length.to_bytes(size)


def header(data: bytes, pos: int, limit: int) -> tuple[int, int, int, int]:
    """Read the header at `pos` as (tag, constructed, start, end) for an element that must end by `limit`.

    The tag is its primitive identifier as a number. An indefinite length gives `~limit`, which is negative.
    """
    try:
        first = data[pos]
        tag = first & ~CONSTRUCTED
        start = pos + 1
        if first & 31 == 31:
            start = _after_long_tag(data, pos)
            tag = tag << 8 * (start - pos - 1) | int.from_bytes(data[pos + 1 : start])
        length = data[start]
    except IndexError:
        raise ProtocolError("an element is cut short") from None
    start += 1
    if length > _INDEFINITE:
        if length - 128 > MAX_LENGTH_OCTETS:
            raise ProtocolError("a length has too many octets")
        start, length = start + length - 128, int.from_bytes(data[start : start + length - 128])
    elif length == _INDEFINITE:
        if not first & CONSTRUCTED:
            raise ProtocolError("a primitive element has an indefinite length")
        return tag, CONSTRUCTED, start, ~limit
    if start + length > limit:
        raise ProtocolError("an element is longer than what holds it")
    return tag, first & CONSTRUCTED, start, start + length


def _after_long_tag(data: bytes | bytearray | memoryview, pos: int) -> int:
    for at in range(pos + 1, pos + MAX_TAG_OCTETS):
        if data[at] < 128:
            return at + 1
    raise ProtocolError("a tag has too many octets")


def walk(data: bytes | bytearray | memoryview, pos: int, depth: int, left: int) -> tuple[int, int, int]:
    """Step over elements until `depth` indefinite lengths have closed, or the headers in `data` run out.

    With no depth, step over one element. Returns the new (pos, depth, left), where `left` is the number of
    elements still allowed. `pos` may lie beyond the data, since contents are not looked at.
    """
    try:
        while True:
            first = data[pos]
            at = pos + 1 if first & 31 != 31 else _after_long_tag(data, pos)
            length = data[at]
            if length == _INDEFINITE:
                depth += 1
                if not first & CONSTRUCTED:
                    raise ProtocolError("a primitive element has an indefinite length")
                if depth > MAX_NESTING:
                    raise ProtocolError(f"elements are nested more than {MAX_NESTING} deep")
                pos = at + 1
            elif not first:
                if length:
                    raise ProtocolError("an end-of-contents mark has contents")
                pos += 2
                depth -= 1
                if depth <= 0:
                    break
                continue
            elif length < _INDEFINITE:
                pos = at + 1 + length
            elif length - 128 > MAX_LENGTH_OCTETS:
                raise ProtocolError("a length has too many octets")
            else:
                start = at + length - 127
                if start > len(data):
                    break
                pos = start + int.from_bytes(data[at + 1 : start])
            left -= 1
            if not depth or left < 0:
                break
    except IndexError:
        pass
    if left < 0:
        raise ProtocolError("the message has too many elements")
    return pos, depth, left


class Framer:
    """Cuts a stream into APDUs. An oversized one is refused as soon as its length shows."""

    __slots__ = ("_buffer", "_depth", "_left", "_max_elements", "_pos", "max_size")

    def __init__(self, max_size: int = MAX_SIZE, max_elements: int = MAX_ELEMENTS) -> None:
        self.max_size = max_size
        self._left = self._max_elements = max_elements
        self._buffer = bytearray()
        self._pos = self._depth = 0

    @property
    def buffered(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes | bytearray) -> None:
        self._buffer += data

    def next_frame(self) -> bytes | None:
        """The next whole APDU, or None until more has been fed."""
        buffer = self._buffer
        if not buffer:
            return None
        if buffer[0] & 0xE0 != 0x80 | CONSTRUCTED:
            raise ProtocolError("this is not Z39.50" + _guess(buffer))
        if self._depth or not self._pos:
            self._pos, self._depth, self._left = walk(buffer, self._pos, self._depth, self._left)
        end = self._pos
        if end > self.max_size:
            raise ProtocolError(f"the message is larger than {self.max_size} bytes")
        if self._depth or not 0 < end <= len(buffer):
            return None
        with memoryview(buffer) as view:
            frame = bytes(view[:end])
        del buffer[:end]
        self._pos, self._left = 0, self._max_elements
        return frame


def _guess(start: bytearray) -> str:
    if start.startswith((b"HTTP/", b"GET ", b"POST ", b"HEAD ")):
        return " but HTTP"
    return " but TLS" if start.startswith((b"\x15\x03", b"\x16\x03")) else ""

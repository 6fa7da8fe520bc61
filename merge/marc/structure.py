"""ISO 2709's structure: checking it quickly, and finding the fields when the numbers in it are wrong."""

import re
from collections.abc import Iterable

from merge.marc.record import (
    END_OF_FIELD,
    END_OF_RECORD,
    LEADER_LENGTH,
    MAX_FIELD_BYTES,
    MAX_RECORD_BYTES,
    SUBFIELD,
    Field,
    Parts,
    Record,
    RecordError,
    tags_of,
)

MAX_INPUT_BYTES = 4_000_000
_ENTRY = 12
_QUICK_BYTES = 10_000
_LENGTHS = [f"{number:04}" for number in range(_QUICK_BYTES)]
_OFFSETS = [f"{number:05}" for number in range(_QUICK_BYTES)]
_LEADER = re.compile(r"[ -~]{5}[acdnp][acdefgijkmoprt][abcdims][ a].{8}[ 1-8uzEIJKLM][ acinu][ abc]....")
# For each coded position of a leader: the values allowed, the first being the one to fall back on.
_LEADER_CODES = {
    5: "nacdp",
    6: "acdefgijkmoprtuvxyzqw",
    7: "mabcdis ",
    8: " a",
    9: " a",
    17: " 1234578uznoEIJKLM",
    18: " acinu",
    19: " abc",
}
_UNWANTED = re.compile("[\x1d\x1e]")


def sound_parts(raw: bytes) -> Parts | None:
    """The tags and fields, read as Latin-1, of an ordinary record whose every number is true; else None."""
    if len(raw) >= _QUICK_BYTES:
        return None
    bodies = raw.decode("latin-1").split("\x1e")
    if len(bodies) < 4 or bodies.pop() != "\x1d":
        return None
    head = bodies.pop(0)
    if len(head) != LEADER_LENGTH + _ENTRY * len(bodies):
        return None
    tags = tags_of(head)
    true, offset = f"{_OFFSETS[len(raw)]}{head[5:12]}{_OFFSETS[len(head) + 1]}{head[17:24]}", 0
    for place, body in enumerate(bodies):
        size = len(body) + 1
        true = f"{true}{tags[place]}{_LENGTHS[size]}{_OFFSETS[offset]}"
        offset += size
    names = "".join(tags)
    return (tags, bodies) if head == true and names.isascii() and names.isalnum() else None


def salvage(raw: bytes, repairs: list[str]) -> tuple[list[bytes], list[bytes]]:
    """The tags and fields of any record whose meaning is clear, noting what was wrong with it."""
    if len(raw) > MAX_INPUT_BYTES:
        raise RecordError(f"the record has {len(raw):,} bytes; the limit is {MAX_INPUT_BYTES:,}")
    head, found, data = raw.partition(END_OF_FIELD)
    if not found or len(head) < LEADER_LENGTH + _ENTRY:
        raise RecordError(f"not a MARC record: no leader and directory in {raw[:30]!r}")
    if raw[:5] != b"%05d" % len(raw):
        repairs.append("wrong record length")
    if raw[12:17] != b"%05d" % (len(head) + 1):
        repairs.append("wrong base address")
    data = data.rstrip(b"\x00\r\n\x1a ")
    ended = data.endswith((END_OF_RECORD, END_OF_FIELD))
    if not data.endswith(END_OF_RECORD):
        repairs.append("no record terminator")
    data = data.removesuffix(END_OF_RECORD)
    entries = _entries(head, repairs)
    tags = [entry[:3] for entry in entries]
    bodies = data.removesuffix(END_OF_FIELD).split(END_OF_FIELD)
    if placed := _by_directory(entries, data):
        if placed != bodies:
            repairs.append("fields not stored in directory order")
        return tags, placed
    if len(bodies) == len(entries) and ended:
        repairs.append("wrong field lengths or offsets")
        return tags, _by_terminators(entries, bodies)
    if not ended:
        raise RecordError(f"the record is cut short in field {len(bodies)} of {len(entries)}")
    raise RecordError(f"the directory lists {len(entries)} fields, but the record has {len(bodies)}")


def _entries(head: bytes, repairs: list[str]) -> list[bytes]:
    """The directory's entries. Bytes too many or too few are the leader's if the offsets then start at 0."""
    start = LEADER_LENGTH
    if extra := (len(head) - LEADER_LENGTH) % _ENTRY:
        shifted = start + (extra if extra < _ENTRY // 2 else extra - _ENTRY)
        if head[shifted + 7 : shifted + _ENTRY] == b"00000" and head[shifted + 3 : shifted + 7] != b"0000":
            start = shifted
        repairs.append(
            "stray bytes in the directory" if start == LEADER_LENGTH else f"leader of {start} bytes"
        )
    entries = [head[at : at + _ENTRY] for at in range(start, len(head) - _ENTRY + 1, _ENTRY)]
    if 2 * sum(entry[3:].replace(b" ", b"0").isdigit() for entry in entries) < len(entries):
        raise RecordError(f"the directory is unreadable: it starts {head[LEADER_LENGTH:][:24]!r}")
    return entries


def _by_directory(entries: list[bytes], data: bytes) -> list[bytes] | None:
    bodies, total = [], 0
    for entry in entries:
        if not entry[3:].isdigit():
            return None
        start, size = int(entry[7:]), int(entry[3:7])
        body = data[start : start + size]
        total += size  # entries that share bytes could otherwise multiply a small record
        follows_field = start == 0 or data[start - 1 : start] == END_OF_FIELD
        if len(body) != size or total > len(data) or not (follows_field and body.endswith(END_OF_FIELD)):
            return None
        bodies.append(body[:-1].replace(END_OF_FIELD, b" "))
    return bodies


def _by_terminators(entries: list[bytes], bodies: list[bytes]) -> list[bytes]:
    """Offsets counted in characters still give the fields' order; those that overflowed do not."""
    offsets = [entry[7:] for entry in entries]
    trusted = all(map(bytes.isdigit, offsets)) and len(set(offsets)) == len(offsets)
    if not trusted or sum(map(len, bodies)) + len(bodies) > MAX_RECORD_BYTES:
        return bodies
    stored = sorted(range(len(entries)), key=offsets.__getitem__)
    placed = [body for _, body in sorted(zip(stored, bodies, strict=True))]

    def error(candidate: list[bytes]) -> int:
        sizes = (int(entry[3:7]) if entry[3:7].isdigit() else 0 for entry in entries)
        return sum(abs(size - 1 - len(body)) for size, body in zip(sizes, candidate, strict=True))

    return min(bodies, placed, key=error)


def mend_leader(leader: str) -> str:
    """A leader whose coded positions all hold values that MARC 21 defines."""
    if _LEADER.fullmatch(leader) and leader.isascii():
        return leader
    chars = [char if " " <= char <= "~" else " " for char in leader[:LEADER_LENGTH].ljust(LEADER_LENGTH)]
    for position, allowed in _LEADER_CODES.items():
        if chars[position] not in allowed:
            chars[position] = chars[position].lower() if chars[position].lower() in allowed else allowed[0]
    if chars[7] == " " and chars[6] not in "uvxyzqw":  # only bibliographic records have a level
        chars[7] = "m"
    return "".join(chars)


def assemble(leader: str, fields: Iterable[Field], repairs: list[str] | None = None) -> Record:
    """A sound record from fields of any origin. What ISO 2709 has no room for is left out, and noted."""
    repairs = [] if repairs is None else repairs
    kept = []
    for field in fields:
        tag, data = field
        if not (len(tag) == 3 and tag.isalnum() and tag.isascii()):
            repairs.append(f"field with the tag {tag!r} left out")
            continue
        if "\x1e" in data or "\x1d" in data:
            field = Field(tag, _UNWANTED.sub(" ", data))
        if len(data) > MAX_FIELD_BYTES // 4 and len(data.encode()) >= MAX_FIELD_BYTES:
            repairs.append(f"field {tag} was too long and is split")
            kept += split_field(field)
        else:
            kept.append(field)
    if not kept:
        raise RecordError("the record has no fields")
    try:
        return Record.build(mend_leader(leader), kept)
    except RecordError:
        fitting = [kept[index] for index in fit([(tag, data.encode()) for tag, data in kept])]
        repairs.append(f"record too long: {len(kept) - len(fitting)} fields left out")
        return Record.build(mend_leader(leader), [*fitting, omission_note(len(kept) - len(fitting))])


def split_field(field: Field, limit: int = MAX_FIELD_BYTES - 1) -> list[Field]:
    """The field as several with its tag, each of at most `limit` bytes of UTF-8."""
    pieces, rest = [], field.data.encode()
    if field.is_control:
        return [Field(field.tag, rest[:limit].decode(errors="ignore"))]
    indicators = field.indicators.encode()
    while len(rest) > limit:
        if (cut := rest.rfind(b"\x1f", limit // 2, limit + 1)) > 0:
            piece, rest = rest[:cut], indicators + rest[cut:]
        else:
            cut = rest.rfind(b" ", limit // 2, limit) + 1 or len(
                rest[:limit].decode(errors="ignore").encode()
            )
            piece = rest[:cut]
            code = piece.decode().rpartition(SUBFIELD)[2][:1] if b"\x1f" in piece else "a"
            rest = indicators + (SUBFIELD + code).encode() + rest[cut:]
        pieces.append(piece)
    return [Field(field.tag, piece.decode()) for piece in (*pieces, rest)]


def fit(fields: list[tuple[str, bytes]]) -> list[int]:
    """Which fields to keep so that they and an `omission_note` fit in a record.

    The tag that takes most room loses its last field, again and again, so the description survives.
    """
    sizes: dict[str, int] = {}
    places: dict[str, list[int]] = {}
    for index, (tag, data) in enumerate(fields):
        sizes[tag] = sizes.get(tag, 0) + _ENTRY + len(data) + 1
        places.setdefault(tag, []).append(index)
    excess = sum(sizes.values()) - (MAX_RECORD_BYTES - 200)
    while excess > 0:
        for tag in sorted(sizes, key=sizes.__getitem__, reverse=True)[: 1 + len(sizes) // 100]:
            goal = sizes[tag] * 0.9
            while excess > 0 and sizes[tag] > goal:
                size = _ENTRY + len(fields[places[tag].pop()][1]) + 1
                sizes[tag] -= size
                excess -= size
    return sorted(index for indexes in places.values() for index in indexes)


def omission_note(count: int, tag: str = "500") -> Field:
    return Field.of(tag, "  ", ("a", f"{count} fields were left out to fit the size limit of a MARC record."))

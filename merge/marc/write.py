"""ISO 2709 for clients: MARC 21 or UNIMARC, in any charset, and always within the format's size limits."""

import unicodedata
from collections.abc import Iterable, Iterator

from merge.marc import charsets, marc8
from merge.marc.charsets import MARC8, UTF8
from merge.marc.record import MAX_FIELD_BYTES, Field, Record, RecordError, pack
from merge.marc.structure import fit, omission_note, split_field
from merge.marc.to_unimarc import convert


def to_iso2709(record: Record, charset: str = UTF8) -> bytes:
    """MARC 21. A character that the charset lacks is written as a reference, such as `&#x20AC;`."""
    charset = charsets.canonical(charset)
    if charset == UTF8:
        return record.raw
    leader = record.leader[:9] + ("a" if charset.startswith(UTF8) else " ") + record.leader[10:]
    if record.raw.isascii() and b"&#x" not in record.raw and b"\x1b" not in record.raw:
        return leader.encode() + record.raw[len(leader) :]
    return _pack(leader, record.fields(), charset, "500")


def to_unimarc(record: Record, charset: str = UTF8) -> bytes:
    """UNIMARC, which is also what a RUSMARC client reads."""
    charset = charsets.canonical(charset)
    raw = _pack(*convert(record, charset), charset, "300")
    return raw[:23] + b" " + raw[24:]


def _pack(leader: str, fields: Iterable[Field], charset: str, note_tag: str) -> bytes:
    encoded = [piece for field in fields for piece in _encoded(field, charset)]
    try:
        return pack(leader, encoded)
    except RecordError:
        kept = [encoded[index] for index in fit(encoded)]
        return pack(leader, [*kept, *_encoded(omission_note(len(encoded) - len(kept), note_tag), charset)])


def _encoded(field: Field, charset: str) -> Iterator[tuple[str, bytes]]:
    data = encode_losslessly(field.data, charset)
    if len(data) < MAX_FIELD_BYTES:
        yield field.tag, data
    else:
        for piece in split_field(field, len(field.data.encode()) * 2 // 3):
            yield from _encoded(piece, charset)


def encode_losslessly(text: str, charset: str) -> bytes:
    """Text of a record in a charset, with references for the characters that it lacks."""
    charset = charsets.canonical(charset)
    if charset == MARC8:
        return marc8.encode(text, references=True)
    if not charset.startswith(UTF8):
        # Non-sorting marks are only hints, and most code pages use their bytes for letters.
        text = text if charset == "iso-5426" else text.replace("\x98", "").replace("\x9c", "")
        text = marc8.protect_references(text)
    try:
        return charsets.encode(text, charset)
    except UnicodeEncodeError:
        text = unicodedata.normalize("NFC", text)
        lacking = {ord(char): f"&#x{ord(char):04X};" for char in set(text) if not _can_say(char, charset)}
        return charsets.encode(text.translate(lacking), charset)


def _can_say(char: str, charset: str) -> bool:
    try:
        charsets.encode(char, charset)
    except UnicodeEncodeError:
        return False
    return not unicodedata.combining(char)  # its letter may have become a reference

"""The door for ISO 2709 bytes: any charset, flavour or state of repair in, a sound `Record` out."""

import codecs
import re
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass

from merge.marc import charsets, marc8, structure
from merge.marc.charsets import MARC8, UTF8, UTF8_TWICE
from merge.marc.record import END_OF_FIELD, LEADER_LENGTH, SUBFIELD, Field, Parts, Record, RecordError, pack
from merge.marc.unimarc import CHARSET_CODES, from_unimarc

_SOUND_LEADER = re.compile(
    rb".{5}[acdnp][acdefgijkmoprt][abcdims][ a][ a]22.{5}[ 1-8uzIJKLM][ acinu][ abc]4500"
)
# Controls in ISO 8859 and letters in Windows code pages. The four left out mark non-sorting text.
_WINDOWS_ONLY = re.compile("[\x80-\x87\x8a-\x97\x99-\x9b\x9d-\x9f]")
_ESCAPE, _END_OF_RECORD, _HASH, _DOLLAR = b"\x1b\x1d#$"  # as numbers, which are found far more quickly
_DECLARED = {code[-2:]: charset for charset, code in CHARSET_CODES.items()}


@dataclass(frozen=True, slots=True)
class Inspection:
    """A record, and what its bytes turned out to be."""

    record: Record
    charset: str | None  # None when the bytes are plain ASCII, and so no evidence
    unimarc: bool
    repairs: tuple[str, ...]


def load(
    raw: bytes,
    *,
    charset: str | None = None,
    guessed: bool = False,
    unimarc: bool | None = None,
    likely: str | None = None,
) -> Record:
    """Read one record, or raise RecordError with the cause.

    `charset` and `unimarc` are detected when None. Given, they hold unless the bytes plainly contradict them.
    A charset that is only `guessed` also gives way where the text does not read as language in it.
    `likely` is a weaker hint than `charset`: it only settles close calls.
    """
    parts = structure.sound_parts(raw)
    if parts and "245" in parts[0] and not unimarc and _is_clean_utf8(raw):
        if _SOUND_LEADER.match(raw):
            record = Record(raw if raw[9:10] == b"a" else raw[:9] + b"a" + raw[10:])
            if raw.isascii():
                record.keep_parts(parts)
            return record
        # Only the leader is at fault, unless the first field shows another national format.
        if SUBFIELD not in parts[1][0] and raw[:LEADER_LENGTH].isascii():
            leader = structure.mend_leader(raw[:LEADER_LENGTH].decode())
            return Record(f"{leader[:9]}a22{leader[12:20]}4500".encode() + raw[LEADER_LENGTH:])
    return _inspect(raw, parts, charset, guessed, unimarc, likely).record


def inspect(
    raw: bytes, *, charset: str | None = None, guessed: bool = False, unimarc: bool | None = None
) -> Inspection:
    """As `load`, and also say what was found and repaired."""
    return _inspect(raw, structure.sound_parts(raw), charset, guessed, unimarc, None)


def from_fields(leader: str, fields: list[Field]) -> Record:
    """A record from decoded fields of either flavour, as MARCXML and JSON give them."""
    fields = [
        field if field.data.isascii() else Field(field.tag, charsets.undo_twice(field.data))
        for field in fields
    ]
    if _is_unimarc({field.tag.encode() for field in fields if field.tag in ("200", "245")}, None):
        leader, fields = from_unimarc(leader.ljust(LEADER_LENGTH), fields)
    return structure.assemble(leader, fields)


def _is_clean_utf8(raw: bytes) -> bool:
    if _ESCAPE in raw or raw.find(_END_OF_RECORD) != len(raw) - 1 or (_HASH in raw and b"&#x" in raw):
        return False
    if _DOLLAR in raw and b"(B" in raw:  # perhaps MARC-8 that lost its escapes
        return False
    if raw.isascii():
        return True
    return charsets.is_utf8(raw) and not (b"\xc3" in raw and charsets.MAYBE_TWICE.search(raw))


def _is_unimarc(tags: Container[bytes], given: bool | None) -> bool:
    if given is False or (b"245" in tags and b"200" not in tags):
        return False
    return given or (b"200" in tags and b"245" not in tags)


def _inspect(
    raw: bytes,
    parts: Parts | None,
    charset: str | None,
    guessed: bool,
    unimarc: bool | None,
    likely: str | None,
) -> Inspection:
    repairs: list[str] = []
    if parts:
        tags, bodies = [tag.encode() for tag in parts[0]], raw.split(END_OF_FIELD)[1:-1]
    else:
        raw = raw.removeprefix(codecs.BOM_UTF8).lstrip(b"\r\n\x00")
        tags, bodies = structure.salvage(raw, repairs)
    unimarc = _is_unimarc(tags, unimarc)
    leader = raw[:LEADER_LENGTH].decode("latin-1")
    if b"$" in raw and b"(B" in raw and (restored := list(map(marc8.restore_escapes, bodies))) != bodies:
        bodies = restored
        repairs.append("lost MARC-8 escapes restored")
    likely = likely or _declared(tags, bodies, unimarc)
    found, texts = _decode(bodies, charset and charsets.canonical(charset), guessed, likely, repairs)
    if found and not unimarc and (leader[9] == "a") != found.startswith(UTF8):
        repairs.append(f"the leader names the wrong charset for {found}")
    names = [tag.decode("latin-1") for tag in tags]
    record = None
    if parts and not unimarc and b"245" in tags and _SOUND_LEADER.match(raw) and raw.count(b"\x1d") == 1:
        with suppress(RecordError):  # too long in UTF-8
            record = Record(
                pack(f"{leader[:9]}a{leader[10:]}", zip(names, map(str.encode, texts), strict=True))
            )
    record = record or _rebuild(leader, list(map(Field, names, texts)), unimarc, repairs)
    return Inspection(record, found, unimarc, tuple(dict.fromkeys(repairs)))


def _rebuild(leader: str, fields: list[Field], unimarc: bool, repairs: list[str]) -> Record:
    if not any(SUBFIELD in field.data or field.tag == "001" for field in fields):
        raise RecordError("not a MARC record: it has no control number and no subfields")
    if unimarc:
        return structure.assemble(*from_unimarc(leader, fields), repairs)
    if structure.mend_leader(leader) != leader or leader[10:12] + leader[20:] != "224500":
        repairs.append("bad leader")
    return structure.assemble(leader, _mend_fields(fields, repairs), repairs)


def _declared(tags: Sequence[bytes], bodies: list[bytes], unimarc: bool) -> str:
    """The charset to expect of a record that is not in UTF-8."""
    if not unimarc:
        return MARC8
    coded = bodies[tags.index(b"100")][4:].decode("latin-1") if b"100" in tags else ""
    return _DECLARED.get(coded[26:28]) or _DECLARED.get(coded[28:30], "iso-5426")


def _decode(
    bodies: list[bytes], given: str | None, guessed: bool, likely: str, repairs: list[str]
) -> tuple[str | None, list[str]]:
    """The fields' charset and text. Most fields are plain ASCII, so only the others are looked at."""
    texts = END_OF_FIELD.join(bodies).decode("latin-1").split("\x1e")
    odd = [at for at, text in enumerate(texts) if not text.isascii() or "\x1b" in text or "&#x" in text]
    if not odd:
        return None, texts
    data = END_OF_FIELD.join([bodies[at] for at in odd])
    found, text = _text(data, None if given and given.startswith(UTF8) else given, guessed, likely)
    decoded = text.split("\x1e")
    if len(decoded) != len(odd):  # a broken multi-byte character took a terminator with it
        decoded = [charsets.decode(bodies[at], found) for at in odd]
    for at, field_text in zip(odd, decoded, strict=True):
        texts[at] = field_text if found == MARC8 else marc8.expand_references(field_text)
    if "\ufffd" in text and "\ufffd".encode() not in data:
        repairs.append(f"bytes that are not {found} replaced")
    elif found.startswith(UTF8) and not charsets.is_utf8(data):
        repairs.append("Latin-1 letters among UTF-8")
    if found == UTF8_TWICE:
        repairs.append("UTF-8 was encoded twice")
    return found, texts


def _text(data: bytes, given: str | None, guessed: bool, likely: str) -> tuple[str, str]:
    if given and (data.isascii() or not charsets.is_utf8(data)) and (given == MARC8 or b"\x1b" not in data):
        text = charsets.decode(data, given)
        if "\ufffd" not in text and not (given.startswith("iso-8859") and _WINDOWS_ONLY.search(text)):
            if guessed and (other := charsets.instead_of(given, data, text)):
                return other, charsets.decode(data, other)
            return given, text
    found = charsets.detect(data, likely=given or likely)
    if found in (UTF8, "utf-8-nfd"):  # left as it is, composed or not
        return found, charsets.decode_mostly_utf8(data)
    return found, charsets.decode(data, found)


def _mend_fields(fields: list[Field], repairs: list[str]) -> list[Field]:
    mended = []
    for field in fields:
        tag, data = field
        if field.is_control:
            if data[2:3] == SUBFIELD:  # danMARC's control fields have subfields
                repairs.append(f"subfields in control field {tag}")
                field = Field(tag, field.first("a") if tag in ("001", "003", "005") else "")
        elif data[2:3] != SUBFIELD and SUBFIELD in data[:2]:
            repairs.append(f"missing indicators in {tag}")
            indicators, _, rest = data.partition(SUBFIELD)
            field = Field(tag, indicators.ljust(2) + SUBFIELD + rest)
        if field.data:
            mended.append(field)
    return mended

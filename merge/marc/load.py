"""The door for ISO 2709 bytes: any charset, flavour or state of repair in, a sound `Record` out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from merge.marc import charsets, marc8, structure
from merge.marc.charsets import MARC8, UTF8, UTF8_TWICE
from merge.marc.record import END_OF_FIELD, LEADER_LENGTH, SUBFIELD, Field, Record, RecordError
from merge.marc.unimarc import CHARSET_CODES, from_unimarc

_SOUND_LEADER = re.compile(
    rb".{5}[acdnp][acdefgijkmoprt][abcdims][ a][ a]22.{5}[ 1-8uzIJKLM][ acinu][ abc]4500"
)
_DECLARED = {code[-2:]: charset for charset, code in CHARSET_CODES.items()}


@dataclass(frozen=True, slots=True)
class Inspection:
    """A record, and what its bytes turned out to be."""

    record: Record
    charset: str | None  # None when the bytes are plain ASCII, and so no evidence
    unimarc: bool
    repairs: tuple[str, ...]


def load(raw: bytes, *, charset: str | None = None, unimarc: bool | None = None) -> Record:
    """Read one record, or raise RecordError with the cause.

    `charset` and `unimarc` are detected when None. Given, they hold unless the bytes plainly contradict them.
    """
    parts = structure.sound_parts(raw)
    if parts and b"245" in parts[0] and not unimarc and _SOUND_LEADER.match(raw) and _is_clean_utf8(raw):
        return Record(raw if raw[9:10] == b"a" else raw[:9] + b"a" + raw[10:])
    return _inspect(raw, parts, charset, unimarc).record


def inspect(raw: bytes, *, charset: str | None = None, unimarc: bool | None = None) -> Inspection:
    """As `load`, and also say what was found and repaired."""
    return _inspect(raw, structure.sound_parts(raw), charset, unimarc)


def from_fields(
    leader: str, fields: list[Field], *, unimarc: bool | None = None, repairs: list[str] | None = None
) -> Record:
    """A record from decoded fields, as MARCXML and JSON give them."""
    if _is_unimarc([field.tag.encode(errors="replace") for field in fields], unimarc):
        leader, fields = from_unimarc(leader.ljust(LEADER_LENGTH), fields)
    return structure.assemble(leader, fields, repairs)


def _is_clean_utf8(raw: bytes) -> bool:
    if b"\x1b" in raw or raw.find(b"\x1d") != len(raw) - 1 or (b"#" in raw and b"&#x" in raw):
        return False
    if raw.isascii():
        return True
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return not (b"\xc3" in raw and charsets.MAYBE_TWICE.search(raw))


def _is_unimarc(tags: Sequence[bytes], given: bool | None) -> bool:
    if given is False or (b"245" in tags and b"200" not in tags):
        return False
    return given or (b"200" in tags and b"245" not in tags)


def _inspect(
    raw: bytes, parts: tuple[Sequence[bytes], list[bytes]] | None, charset: str | None, unimarc: bool | None
) -> Inspection:
    repairs: list[str] = []
    if not parts:
        raw = raw.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n\x00")
    tags, bodies = parts or structure.salvage(raw, repairs)
    unimarc = _is_unimarc(tags, unimarc)
    data = END_OF_FIELD.join(bodies)
    leader = raw[:LEADER_LENGTH].decode("latin-1")
    if data.isascii() and b"\x1b" not in data and b"&#x" not in data:
        found, texts = None, data.decode().split("\x1e")
    else:
        found = _charset(data, charset and charsets.canonical(charset), _declared(tags, bodies, unimarc))
        texts = [_decode(body, found) for body in bodies]
        if any("\ufffd" in text for text in texts) and "\ufffd".encode() not in data:
            repairs.append(f"bytes that are not {found} replaced")
        if found == UTF8_TWICE:
            repairs.append("UTF-8 was encoded twice")
        elif not unimarc and (leader[9] == "a") != found.startswith(UTF8):
            repairs.append(f"the leader names the wrong charset for {found}")
    fields = list(map(Field, [tag.decode("latin-1") for tag in tags], texts))
    if not unimarc:
        if structure.mend_leader(leader) != leader or leader[10:12] + leader[20:] != "224500":
            repairs.append("bad leader")
        fields = _mend_fields(fields, repairs)
    if not any(SUBFIELD in field.data or field.tag == "001" for field in fields):
        raise RecordError("not a MARC record: it has no control number and no subfields")
    record = from_fields(leader, fields, unimarc=unimarc, repairs=repairs)
    return Inspection(record, found, unimarc, tuple(dict.fromkeys(repairs)))


def _declared(tags: Sequence[bytes], bodies: list[bytes], unimarc: bool) -> str:
    """The charset that the record claims. A false claim of UTF-8 most often hides MARC-8."""
    if not unimarc:
        return MARC8
    coded = bodies[tags.index(b"100")][4:].decode("latin-1") if b"100" in tags else ""
    return _DECLARED.get(coded[26:28]) or _DECLARED.get(coded[28:30], "iso-5426")


def _charset(data: bytes, given: str | None, declared: str) -> str:
    if given and not given.startswith(UTF8) and not _is_utf8(data):
        escapes = b"\x1b" in data and given != MARC8
        text = charsets.decode(data, given)
        if not escapes and "\ufffd" not in text and not (given.startswith("iso-8859") and _has_c1(text)):
            return given
    return charsets.detect(data, likely=given if given and not given.startswith(UTF8) else declared)


def _is_utf8(data: bytes) -> bool:
    return not data.isascii() and len(data.decode(errors="ignore").encode()) == len(data)


def _has_c1(text: str) -> bool:
    """These controls betray a Windows code page. The four others mark non-sorting text."""
    return bool(re.search("[\x80-\x87\x8a-\x97\x99-\x9b\x9d-\x9f]", text))


def _decode(body: bytes, charset: str) -> str:
    if body.isascii() and b"\x1b" not in body and b"&#x" not in body:
        return body.decode()
    if charset in (UTF8, "utf-8-nfd"):  # left as it is, composed or not
        return marc8.expand_references(body.decode(errors="replace"))
    return marc8.expand_references(charsets.decode(body, charset)) if charset != MARC8 else marc8.decode(body)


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

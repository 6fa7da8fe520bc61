"""MARC as text with a field on each line: MarcEdit's .mrk, and Aleph sequential."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from html.entities import name2codepoint

from merge.formats import xml
from merge.marc import marc8
from merge.marc.load import from_fields
from merge.marc.record import LEADER_LENGTH, SUBFIELD, Field, Record, RecordError
from merge.marc.structure import MAX_INPUT_BYTES

MRK_START = re.compile(rb"=(?:LDR|00\d) ")
ALEPH_START = re.compile(rb"\d{9} \w{3}.. \w ")

_USUAL_LEADER = "00000nam a2200000   4500"
_LINE_END = re.compile("\r\n?|\n")
_MRK_FIELD = re.compile(r"=(\w{3})(?: {1,2}|$)(.*)", re.DOTALL)
_MNEMONIC = re.compile(r"\{(U\+[0-9A-Fa-f]{4,6}|[A-Za-z]{2,8})\}")
# As in MARC-8, the mnemonic for an accent stands before its letter.
_ACCENTS = {
    "grave": 0x300,
    "acute": 0x301,
    "circ": 0x302,
    "tilde": 0x303,
    "macr": 0x304,
    "breve": 0x306,
    "dot": 0x307,
    "uml": 0x308,
    "diaer": 0x308,
    "hooka": 0x309,
    "ring": 0x30A,
    "dblac": 0x30B,
    "caron": 0x30C,
    "candra": 0x310,
    "commaa": 0x313,
    "rcommaa": 0x315,
    "rcedil": 0x31C,
    "dotb": 0x323,
    "dbldotb": 0x324,
    "ringb": 0x325,
    "commab": 0x326,
    "cedil": 0x327,
    "ogon": 0x328,
    "breveb": 0x32E,
    "under": 0x332,
    "dblunder": 0x333,
    "llig": 0xFE20,
    "rlig": 0xFE21,
    "ldbltil": 0xFE22,
    "rdbltil": 0xFE23,
}
_ACCENTED = re.compile(r"((?:\{(?:" + "|".join(_ACCENTS) + r")\}){1,8})(\{\w+\}|[^\x1f])")
_SIGNS = {
    "dollar": "$",
    "bsol": "\\",
    "lcub": "{",
    "rcub": "}",
    "phono": "℗",
    "flat": "♭",
    "sharp": "♯",
    "Lstrok": "Ł",
    "lstrok": "ł",
    "Ostrok": "Ø",
    "ostrok": "ø",
    "Dstrok": "Đ",
    "dstrok": "đ",
    "Ohorn": "Ơ",
    "ohorn": "ơ",
    "Uhorn": "Ư",
    "uhorn": "ư",
    "inodot": "ı",
    "scriptl": "ℓ",
    "softsign": "ʹ",
    "hardsign": "ʺ",
    "mlrhring": "ʼ",
    "mllhring": "ʻ",
}
_ALEPH_CONTINUED = re.compile(r"\x1f9\^(\^\x1f.)?")


def mrk_records(chunks: Iterator[bytes]) -> Iterator[bytes | RecordError]:
    return _records(chunks, _starts_mrk_record)


def aleph_records(chunks: Iterator[bytes]) -> Iterator[bytes | RecordError]:
    return _records(chunks, lambda line, first, after_blank: line[:9].isdigit() and line[:9] != first[:9])


def from_mrk(piece: bytes, charset: str | None) -> Record:
    lines: list[Field] = []
    for line in _LINE_END.split(xml.decode(piece, charset)):
        if found := _MRK_FIELD.match(line):
            lines.append(Field(found[1], found[2]))
        elif lines:  # an editor has wrapped a long field
            lines[-1] = Field(lines[-1].tag, f"{lines[-1].data.rstrip()} {line.strip()}")
    leader, fields = _USUAL_LEADER, []
    for tag, data in lines:
        if tag in ("LDR", "000"):
            leader = data.replace("\\", " ")
        elif tag.startswith("00"):
            fields.append(Field(tag, _spelt(data.replace("\\", " "))))
        else:
            indicators, dollar, rest = data.partition("$")
            if not dollar or len(indicators) > 2:
                indicators, rest = data[:2], "a" + data[2:]
            subfields = _spelt(rest.replace("$", SUBFIELD))
            fields.append(Field(tag, indicators.replace("\\", " ").ljust(2) + SUBFIELD + subfields))
    return from_fields(leader, _trimmed(fields))


def from_aleph(piece: bytes, charset: str | None) -> Record:
    """The system number is the 001 of a record that has none."""
    leader, fields = _USUAL_LEADER, list[Field]()
    for line in _LINE_END.split(xml.decode(piece, charset)):
        tag, indicators, data = line[10:13], line[13:15], line[18:].replace("$$", SUBFIELD)
        if not line[:9].isdigit() or tag == "FMT":
            continue
        if tag == "LDR":
            leader = data.replace("^", " ").replace("-", " ")
        elif tag.startswith("00"):
            fields.append(Field(tag, data.replace("^", " ")))
        elif (more := _ALEPH_CONTINUED.match(data)) and fields and fields[-1].tag == tag:
            fields[-1] = Field(tag, fields[-1].data + " " * bool(more[1]) + data[more.end() :])
        elif data.startswith(SUBFIELD):
            fields.append(Field(tag, indicators + data))
    tags = {field.tag for field in fields}
    if "DEL" in tags or any(each.tag == "STA" and each.first("a").upper() == "DELETED" for each in fields):
        leader = f"{leader.ljust(LEADER_LENGTH)[:5]}d{leader[6:]}"
    if "004" not in tags:
        links = (each for each in fields if each.tag == "LKR" and each.first("a") == "HOL")
        fields[:0] = [Field("004", each.first("b").zfill(9)) for each in links][:1]
    if "001" not in tags:
        fields.insert(0, Field("001", piece[:9].decode("ascii", "replace")))
    return from_fields(leader, _trimmed(fields))


def _trimmed(fields: list[Field]) -> list[Field]:
    """Spaces at the end of a line mean nothing, except in a field of fixed length."""
    return [
        each if each.tag in ("006", "007", "008") else Field(each.tag, each.data.rstrip()) for each in fields
    ]


def _starts_mrk_record(line: bytes, first: bytes, after_blank: bool) -> bool:
    return line.startswith((b"=LDR", b"=000")) or (after_blank and line.startswith(b"=001"))


def _records(
    chunks: Iterator[bytes], starts: Callable[[bytes, bytes, bool], bool]
) -> Iterator[bytes | RecordError]:
    """`starts` is given a line, the first line of the record so far, and whether a blank line came before."""
    too_long = RecordError(f"the record is longer than the limit of {MAX_INPUT_BYTES:,} bytes")
    record: list[bytes] = []
    size, after_blank = 0, False
    for line in _lines(chunks):
        if line.strip(b" \t\x1a"):
            if record and starts(line, record[0], after_blank):
                yield too_long if size > MAX_INPUT_BYTES else b"\n".join(record)
                record, size = [], 0
            if size <= MAX_INPUT_BYTES:
                record.append(line)
            size, after_blank = size + len(line) + 1, False
        else:
            after_blank = True
    if record:
        yield too_long if size > MAX_INPUT_BYTES else b"\n".join(record)


def _lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in filter(None, chunks):
        *whole, rest = (rest + chunk).splitlines(keepends=True)
        yield from (line.rstrip(b"\r\n").removeprefix(b"\xef\xbb\xbf") for line in whole)
        rest = rest[: MAX_INPUT_BYTES + 1]
    yield rest.rstrip(b"\r\n")


def _spelt(text: str) -> str:
    """With characters in place of mnemonics. One that is not known stays as it is written."""
    if "{" in text:
        text = _MNEMONIC.sub(_character, _ACCENTED.sub(r"\2\1", text))
        text = unicodedata.normalize("NFC", text)
    return marc8.expand_references(text)


def _character(found: re.Match[str]) -> str:
    name = found[1]
    point = int(name[2:], 16) if name.startswith("U+") else _ACCENTS.get(name) or name2codepoint.get(name, 0)
    is_sound = ord(" ") <= point <= sys.maxunicode and not 0xD800 <= point < 0xE000
    return _SIGNS.get(name) or (chr(point) if is_sound else found[0])

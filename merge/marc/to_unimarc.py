"""MARC 21 to UNIMARC, by the tables of `merge.marc.unimarc` read backwards."""

import re
import unicodedata

from merge.marc.record import Field, Record
from merge.marc.unimarc import CHARSET_CODES, CODES, COUNTRIES, DATE_TYPES, LINKS, PLAIN, RELATORS

# Where two UNIMARC tags or codes share a MARC 21 one, the first is the usual one.
_TAGS = {marc21: tag for tag, (marc21, _, _) in reversed(PLAIN.items())}
_TAGS |= {"111": "710", "611": "601", "711": "712", "440": "225", "130": "500", "246": "517"}
_TAGS |= dict.fromkeys(("501", "508", "511", "515", "518", "530", "533", "538", "546", "550", "588"), "300")
_CODES = {tag: {new: old for old, new in reversed(codes.items())} for tag, codes in CODES.items()}
_LINKS = {marc21: tag for tag, marc21 in reversed(LINKS.items())}
_RELATORS = {code: number for number, code in RELATORS.items()}
_COUNTRIES = {marc21: code for code, marc21 in COUNTRIES.items()}
_DATE_TYPES = {marc21: code for code, marc21 in DATE_TYPES.items()}
_INDICATORS = {"071": "01", "225": "1 ", "327": "1 ", "500": "10", "517": "1 ", "530": "0 ", "856": "4 "}
_INDICATORS |= {"606": "  ", "610": "0 "}
_HOLDING = {"a": "a", "b": "b", "c": "b", "h": "j", "p": "m", "x": "x", "z": "y", "3": "y"}
_ENDS_SENTENCE = re.compile(r"(?<=[^\W\d_]{4}|.{2}[\d)\]]{2})\.$")


def convert(record: Record, charset: str) -> tuple[str, list[Field]]:
    """The UNIMARC leader and fields; field 100 names the charset that they will be written in."""
    fields = [*_coded(record, charset)]
    for field in record.fields():
        if field.tag in ("001", "005"):
            fields.append(field)
        elif (new := _field(field)) and len(new.data) > 2:
            fields.append(new)
    if not any(field.tag == "200" for field in fields):  # the field that tells UNIMARC from MARC 21
        fields.append(Field.of("200", "0 ", ("a", "[Untitled]")))
    leader = record.leader
    kind = {"t": "b", "m": "l", "o": "m", "p": "m"}.get(leader[6], leader[6])
    level = {"b": "a", "d": "a"}.get(leader[7], leader[7])
    fullness = {" ": " ", "I": " ", "1": "1", "8": "2"}.get(leader[17], "3")
    status = leader[5] if leader[5] in "cdnp" else "c"
    return f"00000{status}{kind}{level}  2200000{fullness}i 450 ", sorted(fields, key=lambda field: field.tag)


def _coded(record: Record, charset: str) -> list[Field]:
    fixed = record.control("008").encode("ascii", "replace").decode().replace("|", " ").ljust(40)
    entered = ("19" if fixed[:2] > "66" else "20") + fixed[:6] if fixed[:6].isdigit() else " " * 8
    dates = _DATE_TYPES.get(fixed[6], "u") + fixed[7:15].replace("u", " ")
    cataloguing = record.first("040", "b")
    cataloguing = cataloguing if re.fullmatch("[a-z]{3}", cataloguing) else "eng"
    general = f"{entered}{dates}u  u0{cataloguing}y{CHARSET_CODES.get(charset, '01'):8}ba"
    country = fixed[15:18].strip()
    country = f"xx{country[2]}" if len(country) == 3 else country  # a state or province
    stated = Field("041", record.control("041"))
    languages = dict.fromkeys(filter(None, [fixed[35:38].strip(), *stated.values("a")])) or ["und"]
    form = fixed[29 if record.leader[6] in "efgkor" else 23]
    fields = [
        Field.of("100", "  ", ("a", general)),
        Field.of(
            "101",
            "1 " if stated.indicators[:1] == "1" else "0 ",
            *(("a", code) for code in languages),
            *(("c", code) for code in stated.values("h")),
        ),
        Field.of("102", "  ", ("a", _COUNTRIES.get(country, ""))),
        Field.of("106", "  ", ("a", {"d": "d", "f": "f", "a": "g", "b": "g", "c": "g"}.get(form, ""))),
        Field.of("135", "  ", ("a", {"o": "dr", "q": "du", "s": "du"}.get(form, ""))),
    ]
    return [field for field in fields if len(field.data) > 2]


def _bare(value: str) -> str:
    """UNIMARC stores no punctuation between subfields."""
    return _ENDS_SENTENCE.sub("", value.strip().rstrip(" /:;,=+"))


def _recode(field: Field, tag: str, indicators: str, codes: dict[str, str]) -> Field:
    return Field.of(
        tag, indicators, *((codes[c], _bare(value)) for c, value in field.subfields() if c in codes)
    )


def _field(field: Field) -> Field | None:
    tag = field.tag
    if tag == "245":
        return _title(field)
    if tag == "260" or (tag == "264" and field.indicators[1:] == "1"):
        return _recode(field, "210", "  ", {"a": "a", "b": "c", "c": "d"})
    if tag == "040":
        return Field.of("801", " 0", ("b", field.first("a")))
    if tag == "852":
        return Field.of(
            "852", "  ", *((_HOLDING[c], value) for c, value in field.subfields() if c in _HOLDING)
        )
    if tag == "880":
        return _title(field) if field.first("6").startswith("245") else None
    if tag in _LINKS:
        return _recode(field, _LINKS[tag], " 1", {"a": "a", "t": "t", "g": "v", "x": "x", "z": "y"})
    if tag not in _TAGS:
        return None
    new = {"2": "013", "3": "073"}.get(field.indicators[:1], "017") if tag == "024" else _TAGS[tag]
    if new in ("600", "700", "702"):
        return _person(field, new)
    if new[0] in "38" or new == "035":  # sentences, addresses and numbers keep their last character
        parts = ((_CODES[new][code], value) for code, value in field.subfields() if code in _CODES[new])
        return Field.of(new, _INDICATORS.get(new, "  "), *parts)
    if new in ("601", "710", "712"):
        return _recode(field, new, "12" if tag[1:] == "11" else "02", _without_roles(new))
    return _recode(field, new, _INDICATORS.get(new, "  "), _CODES[new])


def _without_roles(tag: str) -> dict[str, str]:
    return {code: new for code, new in _CODES[tag].items() if code != "4"}


def _person(field: Field, tag: str) -> Field:
    surname, _, forenames = _bare(field.first("a")).partition(", ")
    codes = _without_roles(tag)
    others = (
        (codes[code], _bare(value)) for code, value in field.subfields() if code in codes and code != "a"
    )
    roles = (("4", _RELATORS.get(code, "")) for code in field.values("4"))
    form = " 0" if field.indicators[:1] == "0" else " 1"
    return Field.of(tag, form, ("a", surname), ("b", forenames), *others, *roles)


def _title(field: Field) -> Field:
    parts, mark = [], ""
    for code, value in field.subfields():
        text = _bare(value)
        if code == "a":
            skip = int(field.indicators[1]) if field.indicators[1:] in tuple("123456789") else 0
            text = unicodedata.normalize("NFD", text)
            if 0 < skip < len(text) and not text[skip - 1].isalnum():
                text = f"\x98{text[:skip]}\x9c{text[skip:]}"
            parts.append(("a", text))
        elif code == "b":
            parts.append(({"=": "d", ";": "a"}.get(mark, "e"), text))
        elif code == "c":
            first, *later = text.split(" ; ")
            parts += [("f", first), *(("g", statement) for statement in later)]
        elif code in "hnp":
            parts.append(({"h": "b", "n": "h", "p": "i"}[code], text.strip("[]") if code == "h" else text))
        mark = value.rstrip()[-1:]
    return Field.of("200", "1 ", *((code, unicodedata.normalize("NFC", text)) for code, text in parts))

"""UNIMARC, with its Russian and Chinese kin, to MARC 21."""

import re

from merge.marc.normal import normalise
from merge.marc.record import MAX_FIELD_BYTES, SUBFIELD, Field, Record
from merge.marc.structure import split_field

# UNIMARC tag: MARC 21 tag, its indicators, and subfield codes in pairs (UNIMARC's, then MARC 21's).
PLAIN = {
    "010": ("020", "  ", "aa bq dc zz"),
    "011": ("022", "  ", "aa fl yz zy"),
    "013": ("024", "2 ", "aa zz"),
    "017": ("024", "7 ", "aa zz 22"),
    "020": ("015", "  ", "ba zz"),
    "035": ("035", "  ", "aa zz"),
    "071": ("028", "02", "aa bb"),
    "073": ("024", "3 ", "aa zz"),
    "205": ("250", "  ", "aa ba fb gb"),
    "206": ("255", "  ", "aa"),
    "207": ("362", "0 ", "aa"),
    "215": ("300", "  ", "aa cb dc ee"),
    "225": ("490", "0 ", "aa ia vv xx"),
    "300": ("500", "  ", "aa"),
    "320": ("504", "  ", "aa"),
    "326": ("310", "  ", "aa bb"),
    "327": ("505", "0 ", "aa"),
    "328": ("502", "  ", "aa"),
    "330": ("520", "  ", "aa"),
    "333": ("521", "  ", "aa"),
    "500": ("240", "10", "aa hn ip kf ml"),
    "510": ("246", "31", "aa eb hn ip"),
    "517": ("246", "3 ", "aa eb hn ip"),
    "530": ("222", " 0", "aa bb"),
    "531": ("210", "0 ", "aa bb"),
    "600": ("600", "14", "aa ba cc db fd jv xx yz zy 22"),
    "601": ("610", "24", "aa bb jv xx yz zy 22"),
    "605": ("630", "04", "aa hn ip jv xx yz zy 22"),
    "606": ("650", " 4", "aa jv xx yz zy 22"),
    "607": ("651", " 4", "aa jv xx yz zy 22"),
    "608": ("655", " 4", "aa jv xx yz zy 22"),
    "610": ("653", "  ", "aa"),
    "675": ("080", "  ", "aa"),
    "676": ("082", "04", "aa v2"),
    "680": ("050", " 4", "aa bb"),
    "686": ("084", "  ", "aa 22"),
    "700": ("100", "1 ", "aa ba cc db fd gq 44"),
    "702": ("700", "1 ", "aa ba cc db fd gq 44"),
    "710": ("110", "2 ", "aa bb cg dn ec fd 44"),
    "712": ("710", "2 ", "aa bb cg dn ec fd 44"),
    "856": ("856", "4 ", "uu qq zz 2y"),
}
_LIKE = {
    **dict.fromkeys(("301", "302", "303", "304", "305", "306", "307", "308", "311", "312", "314"), "300"),
    **dict.fromkeys(("512", "513", "514", "515", "516", "518", "532", "540", "541"), "517"),
    "602": "600",
    "690": "686",
    "701": "702",
    "711": "712",
    "720": "700",
    "721": "702",
    "722": "702",
}
LINKS = {"410": "760", "421": "770", "422": "772", "430": "780", "440": "785", "451": "775", "452": "776"}
LINKS |= {"453": "767", "454": "765", "461": "773", "463": "773", "464": "774", "488": "787"}
RELATORS = {"070": "aut", "080": "aui", "220": "com", "230": "cmp", "340": "edt", "440": "ill", "730": "trl"}
RELATORS |= {"205": "ctb", "212": "cmm", "300": "drt", "590": "prf", "600": "pht", "650": "pbl", "727": "ths"}
# Release 0.1.0 dropped these codes, and made ids from the bytes of what was left. So that those bytes can be
# had again, each goes at the end of its field, with its UNIMARC number in $7 (data provenance).
_LATER_RELATORS = {
    "005": "act", "110": "bnd", "160": "bsl", "180": "ctg", "250": "cnd", "280": "dte", "295": "dgg",
    "310": "dst", "320": "dnr", "390": "fmo", "475": "isb", "545": "mus", "550": "nrt", "610": "prt",
    "651": "pbd", "721": "sng",
}  # fmt: skip
RELATORS |= _LATER_RELATORS
_LATER_SUBFIELDS = {
    number: f"{SUBFIELD}4{code}{SUBFIELD}7{number}" for number, code in _LATER_RELATORS.items()
}
_LATER_ENDING = re.compile(f"(?:{'|'.join(_LATER_SUBFIELDS.values())})+$")
COUNTRIES = {
    "US": "xxu",
    "GB": "xxk",
    "CA": "xxc",
    "FR": "fr",
    "DE": "gw",
    "IT": "it",
    "ES": "sp",
    "PT": "po",
}
COUNTRIES |= {"RU": "ru", "CN": "cc", "RO": "rm", "BE": "be", "CH": "sz", "NL": "ne", "GR": "gr", "JP": "ja"}
COUNTRIES |= {"PL": "pl", "CZ": "xr", "AT": "au", "TR": "tu", "UA": "un", "BR": "bl", "HR": "ci", "SI": "xv"}
DATE_TYPES = dict(zip("dabcefghij", "scdurqmtpe", strict=True))
# Positions 26-29 of field 100: the sets in the lower and the upper half.
CHARSET_CODES = {
    "utf-8": "50",
    "utf-8-nfd": "50",
    "iso-5426": "0103",
    "windows-1251": "0189",
    "koi8-r": "0199",
}
CHARSET_CODES |= {"gb18030": "0110"}
_RECORD_TYPES = {"b": "t", "l": "m", "m": "o"}
CODES = {tag: {pair[0]: pair[1] for pair in pairs.split()} for tag, (_, _, pairs) in PLAIN.items()}
_NON_SORTING = re.compile("^(?:[\x88\x98]([^\x89\x9c]*)[\x89\x9c]|<<(.*?)>>|≠NSB≠(.*?)≠NSE≠)")
_MARKS = re.compile("[\x88\x89\x98\x9c]|≠NS[BE]≠|<<(?=[^<>]{1,20}>>)|(?<=[^>])>>")
YEAR = re.compile(r"(?<!\d)(?:1\d|20)\d\d(?!\d)")
# The ISBD mark that goes before a subfield. UNIMARC leaves these out, and MARC 21 stores them.
_TITLE = {"a": " ;", "c": ".", "d": " =", "e": " :", "f": " /", "g": " ;", "h": ".", "i": "."}
_BEFORE = {
    "300": {"b": " :", "c": " ;", "e": " +"},
    "250": {"b": " /"},
    "490": {"v": " ;"},
    "246": {"b": " :"},
}
_BEFORE |= {tag: {"c": ",", "d": ","} for tag in ("100", "600", "700")}
_IMPRINT = {"a": ("a", " ;"), "c": ("b", " :"), "d": ("c", ",")}


def from_unimarc(leader: str, fields: list[Field]) -> tuple[str, list[Field]]:
    """The MARC 21 leader and fields. Local (9XX) fields, which hold the items, are kept as they are."""
    if any(len(data) > MAX_FIELD_BYTES for _, data in fields):
        fields = [piece for field in fields for piece in split_field(field)]
    first = dict(reversed(fields))
    kind = _RECORD_TYPES.get(leader[6], leader[6])
    if kind == "m" and first.get("135", "")[4:5] in ("d", ""):  # electronic text is text in MARC 21
        kind = "a"
    out = [Field(tag, first[tag]) for tag in ("001", "005") if tag in first]
    out.append(Field("008", _fixed(leader, kind, first)))
    has_main = has_title = False
    written = set()
    for original in fields:
        tag, data = field = original
        if tag in _LIKE or not data.isascii() or "<<" in data:
            field = Field(_LIKE.get(tag, tag), _MARKS.sub("", data))
        if tag == "200":
            title = _title(original, field, any(tag in first for tag in ("700", "710", "720")))
            # A second title field gives the first in another script.
            out.append(Field("880", f"10{SUBFIELD}6245-00{title.data[2:]}") if has_title else title)
            has_title = True
        elif new := _convert(field):
            if new.tag[0] == "1":
                new = Field("7" + new.tag[1:], new.data) if has_main else new
                has_main = True
            elif new.tag in ("040", "041", "240") and new.tag in written:  # cannot repeat
                new = Field("730", "0 " + new.data[2:]) if new.tag == "240" else Field(new.tag, "")
            written.add(new.tag)
            out.append(new)
    level = {"1": "1", "2": "8", "3": "7"}.get(leader[17], " ")
    leader = f"00000{leader[5]}{kind}{leader[7]} a2200000{level}i 4500"
    return leader, sorted(
        (field for field in out if len(field.data) > 2 or field.is_control), key=lambda f: f.tag
    )


def without_later_relators(record: Record) -> Record:
    """A converted record as release 0.1.0 made it. Any other record is returned as it is."""
    if b"\x1f7" not in record.raw:
        return record
    fields = record.fields()
    former = [Field(tag, _LATER_ENDING.sub("", data)) for tag, data in fields]
    return record if former == fields else Record.build(record.leader, former)


def _convert(field: Field) -> Field | None:
    tag = field.tag
    if tag in PLAIN:
        return _plain(field)
    if tag in ("210", "214"):
        return _imprint(field)
    if tag == "101":
        codes = {"a": "a", "c": "h", "d": "b"}
        languages = [(codes[code], value) for code, value in field.subfields() if code in codes]
        return Field.of("041", "1 " if field.first("c") else "0 ", *languages) if len(languages) > 1 else None
    if tag == "801":
        return Field.of("040", "  ", ("a", field.first("b"))) if field.indicators[1:] == "0" else None
    if tag in LINKS:
        return _link(field)
    if tag == "852":
        return _location(field)
    return field if tag[0] == "9" or tag == "899" or not tag.isdigit() else None


def _append(data: str, code: str, value: str, mark: str) -> str:
    """Add a subfield after its ISBD mark; with no code, add the value to the last subfield."""
    if data and mark and data[-1] != mark[-1]:
        data += mark
    return f"{data}{SUBFIELD}{code}{value}" if code else f"{data} {value}"


def _plain(field: Field) -> Field:
    tag, indicators, _ = PLAIN[field.tag]
    codes, marks = CODES[field.tag], _BEFORE.get(tag, {})
    data = last = later = ""
    for part in field.data.split(SUBFIELD)[1:]:
        code, value = codes.get(part[:1]), part[1:].strip()
        if code == "4":
            later += _LATER_SUBFIELDS.get(value, "")
            value = "" if value in _LATER_RELATORS else RELATORS.get(value, "")
        if not code or not value:
            continue
        if field.tag in ("010", "013", "073") and code in "az":
            value = value.replace("-", "")
        if code == last and (code == "a" or tag == "250") and tag not in ("084", "653"):  # cannot repeat
            data = _append(data, "", value, {"505": " --", "490": "."}.get(tag, ","))
        else:
            data = _append(data, code, value, marks.get(code, ""))
        last = code
    personal = field.tag in ("600", "700", "702")
    if field.tag in ("601", "710", "712") and field.indicators[:1] == "1":  # a meeting
        tag = tag[0] + "11"
    if personal and field.indicators[1:] == "0" and not field.first("b"):  # entered under a forename
        indicators = "0" + indicators[1]
    if tag[0] == "6" and tag != "653" and field.first("2"):
        indicators = indicators[0] + "7"
    return Field(tag, indicators + (data and data + later))


def _title(original: Field, field: Field, has_author: bool) -> Field:
    data = seen = ""
    for old, value in field.subfields():
        if not (value := value.strip()):
            continue
        if old == "b" and seen and not set(seen) & set("hbc"):
            data, seen = _append(data, "h", f"[{value.strip('[]')}]", ""), seen + "h"
        elif old in _TITLE:
            code = {"a": "b" if "a" in seen else "a", "f": "c", "g": "c", "h": "n", "i": "p"}.get(old, "b")
            joins = "c" in seen or (code == "b" and "b" in seen)  # $b cannot repeat, and nothing follows $c
            mark = "," if seen[-1:] + code == "np" else _TITLE[old]
            data, seen = _append(data, "" if joins else code, value.removeprefix("= "), mark), seen + code
    article = _NON_SORTING.match(original.first("a").lstrip())
    length = len(article[article.lastindex or 0]) if article else 0
    if length and data[2 + length : 3 + length] == " ":
        length += 1
    skip = len(normalise(data[2 : 2 + length], "NFD"))  # MARC 21 counts an accent too
    return Field("245", f"{has_author:d}{skip if skip < 10 else 0}{data}")


def _imprint(field: Field) -> Field:
    data = ""
    for old, value in field.subfields():
        if old in _IMPRINT and (value := value.strip()):
            code, mark = _IMPRINT[old]
            data = _append(data, code, value, mark)
    if field.tag == "210":
        return Field("260", f"  {data}")
    function = {"1": "0", "2": "2", "3": "3", "4": "4"}.get(field.indicators[1:], "1")
    return Field("264", f" {function}{data}")


def _location(field: Field) -> Field:
    parts: list[tuple[str, str]] = []
    has_branch = False
    for code, value in field.subfields():
        second = code == "b" and has_branch
        has_branch = has_branch or code == "b"
        parts.append(
            ("c" if second else {"c": "e", "g": "k", "j": "h", "m": "p", "y": "z"}.get(code, code), value)
        )
    return Field.of("852", "  ", *parts)


def _link(field: Field) -> Field:
    """A linking field, written with its own subfields or with whole fields embedded after $1."""
    parts, embedded = [], ""
    for code, value in field.subfields():
        if code == "1":
            embedded = value[:3]
        elif embedded:
            new = {"200a": "t", "530a": "t", "200v": "g", "011a": "x", "010a": "z", "700a": "a"}.get(
                embedded + code
            )
            parts += [(new, value)] if new else []
        elif new := {"a": "a", "t": "t", "v": "g", "x": "x", "y": "z"}.get(code):
            parts.append((new, value))
    return Field.of(LINKS[field.tag], "00" if field.tag in ("430", "440") else "0 ", *parts)


def _fixed(leader: str, kind: str, first: dict[str, str]) -> str:
    """Field 008, from the coded fields 100 to 135."""

    def coded(tag: str, code: str = "a") -> str:
        return Field(tag, first[tag]).first(code) if tag in first else ""

    general = coded("100").ljust(36)
    date_type, date1, date2 = DATE_TYPES.get(general[8], "s"), general[9:13], general[13:17]
    if not date1[:2].isdigit():
        year = YEAR.search(coded("210", "d") or coded("214", "d"))
        date_type, date1, date2 = ("s", year[0], "    ") if year else ("n", "uuuu", "uuuu")
    date1 = re.sub(r"\D", "u", date1)
    date2 = re.sub(r"\D", "u", date2) if date2[0].isdigit() or date2 == "uuuu" else "    "
    form = {"d": "d", "f": "f", "g": "b"}.get(coded("106")[:1], " ")
    if leader[6] == "l" or "135" in first or coded("182")[:1] == "b" or coded("182", "c") == "c":
        form = "o" if coded("135")[1:2] == "r" or "856" in first else "s"
    middle = form.rjust(12 if kind in "efgkor" else 6).ljust(17)
    entered = general[2:8] if general[2:8].isdigit() else "000000"
    language = coded("101").strip().lower()[:3].ljust(3)
    fixed = (
        f"{entered}{date_type}{date1}{date2}{COUNTRIES.get(coded('102').upper(), 'xx'):3}{middle}{language} d"
    )
    return fixed.encode("ascii", "replace").decode()

"""The little that is read from every record: enough to find its candidates and to rank it."""

import re
from collections.abc import Hashable

from merge.marc.record import LEADER_LENGTH, Field, Record
from merge.match.dates import YEARS
from merge.match.identifiers import IDENTIFYING, identifiers
from merge.match.title import TITLE_PARTS, title_words
from merge.text import fold, spelt_out, words

_NUMBER = re.compile(r"\d{1,5}", re.ASCII).findall
_FIRST_WORD = re.compile("\x1fa([^\x1f, .]*)").search
_MANY_LEAVES = re.compile(r"(?:[3-9]\d|\d{3})\]? ?(?:leaves|[lℓ]\b)").search
_KEY_LETTERS = 14
_OWN_FIELDS = (b"001", b"003", b"005")


def content(record: Record) -> Hashable:
    """What copies of one record share: all but the number, owner and time stamp that open it."""
    raw, entry = record.raw, LEADER_LENGTH
    base = int(raw[12:17])
    while entry < base - 1 and raw[entry : entry + 3] in _OWN_FIELDS:
        entry += 12
    if entry >= base - 1:
        return ""
    start = base + int(raw[entry + 7 : entry + 12])
    if raw.find(b"OCoLC", base, start) >= 0:  # then the 001 is an identifier
        start = base
    # The directory's offsets move with the length of the 001, so only the three places of its tags are taken.
    return raw[6:8], raw[entry:base:12], raw[entry + 1 : base : 12], raw[entry + 2 : base : 12], raw[start:]


def _is_thesis(fields: dict[str, str]) -> bool:
    """Many a thesis has no note to say so, and is only a long modern typescript with a long title."""
    get = fields.get
    if "502" in fields or "m" in get("008", "")[24:28]:
        return True
    modern = get("008", "")[7:9] in ("19", "20") and get("008", "")[6:7] not in ("i", "k", "m", "q")
    long_title = len(words(" ".join(TITLE_PARTS(get("245", ""))))) > 4
    return modern and long_title and "100" in fields and _MANY_LEAVES(get("300", "")) is not None


class Sketch:
    """Two records are compared only if they share one of their `keys`."""

    __slots__ = (
        "document",
        "facts",
        "identifiers",
        "keys",
        "name",
        "pages",
        "proper",
        "stated_year",
        "titles",
        "unique",
        "year",
    )

    def __init__(self, record: Record) -> None:
        tags, bodies = record.parts()
        first = dict(zip(reversed(tags), reversed(bodies)))  # noqa: B905 - in step, and the check is slow
        get = first.get
        heading = _FIRST_WORD(get("100") or get("110") or get("111") or get("700") or get("710") or "")
        name = heading[1] if heading else ""
        self.name = name = name.lower() if name.isascii() and name.isalpha() else "".join(words(name))
        imprint, extent = get("260") or get("264", ""), get("300", "")
        counts = _NUMBER(extent.partition("\x1fb")[0].partition("\x1fc")[0])
        self.pages = pages = int(counts[0]) if len(counts) == 1 else max(map(int, counts)) if counts else 0
        _, dated, date = imprint.partition("\x1fc")
        date = date.partition("\x1f")[0] if dated else imprint
        coded = get("008", "")[7:11]
        stated = date in (coded + ".", coded) and "264" not in first and len(coded) == 4 and coded.isdecimal()
        kind, level = record.raw[6:8]
        is_serial = level in b"si"
        self.stated_year = stated and not is_serial  # two records of a serial may begin at different years
        # Manuscripts and archives exist once, but for theses, of which several copies are deposited.
        unpublished = kind in b"dfpt" or (level in b"c" and "\x1fb" not in imprint)
        self.unique = unpublished and not _is_thesis(first)
        self.year = year = coded if stated else "".join(YEARS(f"{date} {coded}")[:1])
        self.identifiers = () if IDENTIFYING.isdisjoint(first) else identifiers(record)
        self.document = ""  # its one government document number, where OCLC has numbered the record too
        if "086" in first and tags.count("086") == 1 and "OCLC" in dict(self.identifiers):
            numbers = Field("086", first["086"]).values("a")
            self.document = fold(numbers[0]) if len(numbers) == 1 else ""
        self.facts = (name != "") + (year != "") + (extent != "") + ("\x1fb" in imprint)
        self.facts += "773" in first or (is_serial and "\x1fa" in imprint)
        self.proper = ""
        self.titles: list[str] = []  # folded; a second is the title in its original script
        # Each key leaves out something else, so that no one slip of a cataloguer parts two records.
        self.keys: list[Hashable] = [*self.identifiers]
        field = get("245", "")
        title = self._add_title(field)
        if not field[: 3 * _KEY_LETTERS].isascii() and (spelt := spelt_out(field)) != field:
            self.keys.append("".join(title_words(" ".join(TITLE_PARTS(spelt))))[:_KEY_LETTERS])
        if "880" in first:
            linked = (data for tag, data in zip(tags, bodies, strict=True) if tag == "880")
            if original := next((data for data in linked if "\x1f6245" in data), ""):
                self.titles = self.titles if title else []
                other = self._add_title(original)
                title = title or other
        title = title or [""]
        self.keys.append((year, name or title[0]))
        if pages > 9:
            self.keys += (pages, name), (year, pages, max(title, key=len)), (pages, year, title[-1])

    def _add_title(self, field: str) -> list[str]:
        parts = TITLE_PARTS(field)
        self.proper = self.proper or "".join(parts[:1]).rstrip(" /:;,.=").lower()
        title = title_words(" ".join(parts))
        self.titles.append(" ".join(title))
        start = "".join(title)[:_KEY_LETTERS]
        self.keys.append(start)
        if len(parts) > 1 and len(parts[0]) < _KEY_LETTERS + 8:
            proper = "".join(title_words(parts[0]))[:_KEY_LETTERS]
            if proper != start:
                self.keys.append(proper)
        return title

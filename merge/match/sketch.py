"""The little that is read from every record: enough to find its candidates and to rank it."""

import re
from collections.abc import Hashable

from merge.marc.record import Record
from merge.match.dates import YEARS
from merge.match.identifiers import identifiers
from merge.text import words

ARTICLES = frozenset(words("a an the le la les l un une el los las il lo gli der die das ein eine het een"))
MAX_TITLE_LENGTH = 1000

TITLE_PARTS = re.compile("\x1f[abnp]([^\x1f]*)").findall
_NUMBER = re.compile(r"\d{1,5}", re.ASCII).findall
_FIRST_WORD = re.compile("\x1fa([^\x1f, .]*)").search
_DATE = re.compile("\x1fc([^\x1f]*)").search
_PLAIN_DATE = re.compile(r"\d{4}\.?").fullmatch
_KEY_LETTERS = 14
_OWN_FIELDS = (b"001", b"003", b"005")


def title_words(text: str) -> list[str]:
    """The folded words of a title, without its leading article."""
    found = words(text[:MAX_TITLE_LENGTH].replace("&", " and "))
    return found[1:] if len(found) > 1 and found[0] in ARTICLES else found


def content(record: Record) -> bytes:
    """What copies of one record share: all but the number, owner and time stamp that open it."""
    raw = record.raw
    entry = 24
    while raw[entry : entry + 3] in _OWN_FIELDS:
        entry += 12
    base = int(raw[12:17])
    if entry + 12 >= base:
        return b""
    start = base + int(raw[entry + 7 : entry + 12])
    if raw.find(b"OCoLC", base, start) >= 0:  # then the 001 is an identifier
        start = base
    tags = raw[entry:base:12] + raw[entry + 1 : base : 12] + raw[entry + 2 : base : 12]
    return raw[6:8] + tags + raw[start:]


class Sketch:
    """Two records are compared only if they share one of their `keys`."""

    __slots__ = ("facts", "identifiers", "keys", "name", "pages", "stated_year", "titles", "year")

    def __init__(self, record: Record) -> None:
        tags, bodies = record.parts()
        get = dict(zip(tags[::-1], bodies[::-1], strict=True)).get
        heading = _FIRST_WORD(get("100") or get("110") or get("111") or get("700") or get("710") or "")
        self.name = name = "".join(words(heading[1])) if heading else ""
        imprint, extent = get("260") or get("264", ""), get("300", "")
        counts = _NUMBER(extent.partition("\x1fb")[0].partition("\x1fc")[0])
        self.pages = pages = max(map(int, counts)) if counts else 0
        date = found[1] if (found := _DATE(imprint)) else imprint
        coded = get("008", "")[7:11]
        self.stated_year = date[:4] == coded and "264" not in tags and _PLAIN_DATE(date) is not None
        self.year = year = coded if self.stated_year else "".join(YEARS(f"{date} {coded}")[:1])
        self.identifiers = identifiers(record)
        self.facts = bool(name) + bool(year) + bool(extent) + ("\x1fb" in imprint)
        self.titles: list[str] = []  # folded; a second is the title in its original script
        # Each key leaves out something else, so that no one slip of a cataloguer parts two records.
        self.keys: list[Hashable] = [*self.identifiers]
        self._add_title(get("245", ""))
        self.keys.append((year, name or self.titles[0].partition(" ")[0]))
        if pages > 9:
            title = self.titles[0].split(" ")
            self.keys += (pages, name), (year, pages, max(title, key=len)), (pages, year, title[-1])
        if "880" in tags:
            linked = (data for tag, data in zip(tags, bodies, strict=True) if tag == "880")
            if original := next((data for data in linked if "\x1f6245" in data), ""):
                self._add_title(original)

    def _add_title(self, field: str) -> None:
        parts = TITLE_PARTS(field)
        title = title_words(" ".join(parts))
        self.titles.append(" ".join(title))
        start = "".join(title[:_KEY_LETTERS])[:_KEY_LETTERS]
        self.keys.append(start)
        if len(parts) > 1 and len(parts[0]) < _KEY_LETTERS + 8:
            proper = "".join(title_words(parts[0]))[:_KEY_LETTERS]
            if proper != start:
                self.keys.append(proper)

"""The little that is read from every record: enough to find its candidates and to rank it."""

import re

from merge.marc.record import Record
from merge.match.identifiers import identifiers
from merge.text import words

ARTICLES = frozenset(words("a an the le la les l un une el los las il lo gli der die das ein eine het een"))
MAX_TITLE_LENGTH = 600

YEARS = re.compile(r"(?<!\d)(?:1[4-9]|20)\d\d(?!\d)", re.ASCII).findall
_TITLE_PARTS = re.compile("\x1f[abnp]([^\x1f]*)").findall
_NUMBER = re.compile(r"\d{1,5}", re.ASCII).findall


def title_words(text: str) -> list[str]:
    """The folded words of a title, without its leading article."""
    found = words(text[:MAX_TITLE_LENGTH].replace("&", " and "))
    return found[1:] if len(found) > 1 and found[0] in ARTICLES else found


class Sketch:
    __slots__ = ("identifiers", "keys", "name", "pages", "record", "title", "years")

    def __init__(self, record: Record) -> None:
        self.record = record
        tags, bodies = record.parts()
        get = dict(zip(reversed(tags), reversed(bodies), strict=True)).get
        title = title_words(" ".join(_TITLE_PARTS(get("245", ""))))
        self.title = " ".join(title)
        name = words((get("100") or get("110") or get("111") or get("700") or "")[4:30].partition(",")[0])
        self.name = name[0] if name else ""
        self.pages = max(map(int, _NUMBER(get("300", "").partition("\x1fc")[0])), default=0)
        self.years = frozenset(YEARS(f"{get('008', '')[7:11]} {get('260') or get('264', '')}"))
        self.identifiers = identifiers(record)
        self.keys: list[object] = [*self.identifiers]
        if title:
            self.keys.append("".join(title[:4])[:12])
            for year in self.years:
                self.keys += (year, self.name, self.pages), (year, self.name, title[0])

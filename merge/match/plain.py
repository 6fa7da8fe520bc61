"""A short cut for the commonest match: two libraries' records of one ordinary printed book.

It only ever says yes, and only where the full comparison would, at a tenth of the cost.
"""

import re

from merge.match.carrier import signs
from merge.match.description import FILLERS, TRADE_WORDS
from merge.match.entry import Entry
from merge.match.likeness import GENERIC_TITLE, SHORTEST_BOOK
from merge.match.numbering import with_digits
from merge.match.siblings import COMPANIONS
from merge.match.sketch import title_words
from merge.text import words

# Fields that may tell of another carrier, language or script have to be the same to the letter.
_VERBATIM = frozenset({"006", "007", "041", "336", "337", "338", "340", "347", "533", "655", "880"})
_VOLUMES = re.compile(r"..\x1fa\W*\d*\W*(?:v(?:\.|ol| )|pt|par|b|t)", re.I).match
_TELLING_TITLE = 8  # letters
_MARKED_TITLE = re.compile("\x1f[hnp]|[+#]").search
_NUMBERED_STATEMENT = re.compile(r"\d|\b(?:vol|pt|part|book)\b|(?:st|[^a]nd|rd|th) ed(?:\.|ition)").search
_NOTED_ISBN = re.compile(r"\x1f[qz]|[(:]|\d [A-Za-z]{2}|\d v").search
_PUBLISHER = re.compile("\x1fb([^\x1f]*)").search
_SERIES_NUMBER = re.compile("\x1fv[^\\d\x1f]*([^\x1f]*)").findall


def plainly_same(a: Entry, b: Entry) -> bool:
    x, y = a.sketch, b.sketch
    if x.year != y.year or x.name != y.name or x.pages != y.pages:
        return False
    if x.titles != y.titles and not (x.name and _adds_subtitle(*sorted((x.titles[0], y.titles[0])))):
        return False
    if x.pages < SHORTEST_BOOK or not x.year or a.thin or b.thin:
        return False
    if x.identifiers and y.identifiers and set(x.identifiers).isdisjoint(y.identifiers):
        return False
    if x.titles != y.titles and not _ends_title_proper(a, b):
        return False
    ours, theirs = _outline(a), _outline(b)
    if ours is None or theirs is None or ours[0] != theirs[0]:
        return False
    if not (ours[1] and theirs[1] and (ours[1] <= theirs[1] or theirs[1] <= ours[1])):
        return False
    return ours[2] == theirs[2] or not (ours[2] and theirs[2])


def _adds_subtitle(short: str, long: str) -> bool:
    if len(short) <= _TELLING_TITLE or not long.startswith(short + " "):
        return False
    tokens = long.split()
    if "guide" in tokens or not COMPANIONS.isdisjoint(tokens):
        return False
    return "".join(with_digits(tokens)).isalpha()  # a number might be that of a part


def _ends_title_proper(a: Entry, b: Entry) -> bool:
    """Whether the shorter title is long enough to be cut short, or is all of the other's $a."""
    short, long = sorted((a, b), key=lambda entry: entry.sketch.titles[0])
    title = short.sketch.titles[0].split()
    if len(set(title) - FILLERS) > GENERIC_TITLE:
        return True
    return title == title_words(long.records[0].record.first("245", "a"))


def _outline(entry: Entry) -> tuple[object, set[str], list[str]] | None:
    """What must be equal, the publisher's words and the series numbers; None for no ordinary book."""
    record = entry.records[0].record
    control = record.control
    publisher = _PUBLISHER(control("260") or control("264"))
    title = control("245")
    if not publisher or _MARKED_TITLE(title) or _NUMBERED_STATEMENT(title.partition("\x1fc")[2].lower()):
        return None
    physical = control("300")
    if f"{entry.sketch.pages} p" not in physical and f"{entry.sketch.pages}p" not in physical:
        return None
    if _VOLUMES(physical) or signs(physical.lower()):
        return None
    tags, bodies = record.parts()
    if record.raw[6:8] != b"am" or tags.count("250") > 1:
        return None
    if b"arge" in record.raw or b"ARGE" in record.raw:  # large print is told in many fields
        return None
    verbatim: list[str] = []
    series: list[str] = []
    if not _VERBATIM.isdisjoint(tags):
        verbatim = [data for tag, data in zip(tags, bodies, strict=True) if tag in _VERBATIM]
    if "020" in tags:
        verbatim += [field.data for field in record.fields("020") if _NOTED_ISBN(field.data)]
    if verbatim:  # these decide what the codes of an online version mean
        verbatim += [field.data for field in record.fields("530")]
        verbatim += [field.indicators for field in record.fields("856")]
    if "490" in tags or "440" in tags or "830" in tags:
        series = _SERIES_NUMBER("".join([field.data for field in record.fields("490", "440", "830")]))
    fixed = control("008")
    edition = words(control("250")[4:]) if "250" in tags else None
    initial = control("100").partition(",")[2].lstrip()[:1]
    equal = fixed[7:11], fixed[23:24].strip(" |#"), fixed[35:38], edition, verbatim, initial
    names = {word for word in words(publisher[1]) if len(word) > 1} - TRADE_WORDS
    return equal, names, [number.strip(" .]") for number in series]

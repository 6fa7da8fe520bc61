"""When a book was published, and how sure its record is of that."""

import re
from typing import Literal

from msgspec import Struct

from merge.match.recurring import remembered

Relation = Literal["same", "printing", "overlap", "near", "unknown", "different"]

GUESS_MARGIN = 10  # years by which a date with a question mark may be out
INFERRED_MARGIN = 2  # and one that is bracketed, or only a copyright date
RDA_SINCE = 2010  # under RDA, a bracketed date is as a rule the copyright date

YEARS = re.compile(r"(?<!\d)(?:1[4-9]|20)\d\d(?!\d)", re.ASCII).findall
_RANGE = re.compile(
    r"(\d{4})\]?(?: ?- ?<?\[?c?| (?:or|and|oder|und|ou|et|[oye]) )(\d{4}|\d\d(?!\d))?", re.ASCII
)
_PERIOD = re.compile(r"(?<!\d)((?:1[4-9]|20)\d?)(?= ?[-–_?ux]|\.\.|\]| ?$)", re.ASCII)
_GUESS = re.compile(r"\?|\bca\b|circa|after|before|approx|n\. ?d\b|\b(?:um|nach|vor|vers|env)\b")
_COPYRIGHT = re.compile(r"\W*(?:c|©|℗|p|cop\.|copyright) ?\d{4}\W*", re.IGNORECASE)
_OPEN_END = 9999
_LATEST_HIJRI = 1500  # beside a modern year in 008, an earlier one is of the Persian or the Islamic calendar


class Dates(Struct, frozen=True, gc=False):
    first: int  # 0 when unknown
    last: int
    margin: int = 0  # 0 for a date that the book itself states
    others: frozenset[int] = frozenset()  # of copyright, or as corrected
    copyright_only: bool = False
    copyright: int = 0  # where it is given beside the date of publication

    @property
    def guessed(self) -> bool:
        return self.margin == GUESS_MARGIN

    def __str__(self) -> str:
        if self.last == self.first:
            return str(self.first)
        return f"{self.first}-{'' if self.last == _OPEN_END else self.last}"


UNKNOWN = Dates(0, 0)


@remembered
def dates(statement: str, bracketed: bool, fixed: str) -> Dates:
    """Read the imprint's date, and 008/06-14 where the imprint says nothing or less."""
    years = [int(year) for year in YEARS(statement)]
    coded = [int(year) for year in YEARS(fixed[1:5])]
    if coded and coded[0] >= _LATEST_HIJRI + 400:
        years = [year for year in years if year > _LATEST_HIJRI]
    if not years:
        return _without_year(statement, fixed, coded)
    first = last = years[0]
    if found := _RANGE.search(statement):
        first = min(years)
        end = found[2] or str(_OPEN_END)
        last = max(*years, int(found[1][: 4 - len(end)] + end))
    copyright_only = _COPYRIGHT.fullmatch(statement) is not None or (bracketed and first >= RDA_SINCE)
    margin = INFERRED_MARGIN if bracketed or copyright_only else 0
    if _GUESS.search(statement):
        margin, copyright_only = GUESS_MARGIN, False
    beside = years[1] if len(years) == 2 and ("c" in statement or "©" in statement) else 0
    return Dates(first, last, margin, frozenset(years + coded), copyright_only, beside)


def _without_year(statement: str, fixed: str, coded: list[int]) -> Dates:
    period = ("cm" not in statement and _PERIOD.search(statement)) or (
        None if coded else _PERIOD.match(fixed[1:5])
    )
    if period:
        return Dates(int(period[1].ljust(4, "0")), int(period[1].ljust(4, "9")), GUESS_MARGIN)
    if not coded:
        return UNKNOWN
    end = fixed[5:9].replace("u", "9")
    spans = fixed[0] in "cdikmqu" and end.isascii() and end.isdigit()
    margin = GUESS_MARGIN if fixed[0] == "q" or _GUESS.search(statement) else 0
    return Dates(coded[0], max(coded[0], int(end)) if spans else coded[0], margin, frozenset(coded))


def _between(a: Dates, b: Dates) -> bool:
    """Whether `a` falls between the copyright of `b` and its printing, as 1912 does in "1917, c1909"."""
    return a.first == a.last and b.first == b.last and 0 < b.copyright < a.first < b.first


def relation(a: Dates, b: Dates) -> Relation:
    if not a.first or not b.first:
        return "unknown"
    if a.first == b.first:
        return "same"
    if not a.others.isdisjoint(b.others) or _between(a, b) or _between(b, a):
        return "printing"
    gap = max(a.first, b.first) - min(a.last, b.last)
    if gap <= 0:
        return "overlap"
    if a.copyright_only and b.copyright_only:
        return "different"
    # Two cataloguers who infer a date from the same book are seldom more than a year apart.
    margin = 1 if a.margin == b.margin == INFERRED_MARGIN else max(a.margin, b.margin)
    return "near" if gap <= margin else "different"

"""Which pairs are worth a full comparison. The work for one record is bounded, however many are alike."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from itertools import combinations

from rapidfuzz.fuzz import ratio, token_set_ratio

from merge.match.entry import Entry
from merge.match.grounds import stands_alone
from merge.text import fold

FEW = 3  # like entries, which are as quickly compared as sorted into twins
SMALL_BLOCK = 8  # up to this size every pair is tried
NEIGHBOURS = 3  # in a larger block, each entry is tried with the next few in each of two orders
BEGINNING = 40  # letters of a title
ALIKE_BEGINNING = 72  # per cent
ALIKE_WORDS = 80

_NUMBERS = re.compile(r"\d+").findall

Pair = tuple[Entry, Entry]


class Blocks:
    def __init__(self) -> None:
        self._firsts: dict[Hashable, Entry] = {}
        self._blocks: dict[Hashable, list[Entry]] = {}  # of the few keys that a second entry has
        self._touched: set[Hashable] = set()

    def add(self, entry: Entry) -> None:
        claim = self._firsts.setdefault
        for key in entry.sketch.keys:
            if (first := claim(key, entry)) is not entry:
                self._blocks.setdefault(key, [first]).append(entry)
                self._touched.add(key)

    def settle(self) -> None:
        """Every entry so far has been placed; only blocks that grow from now on need another look."""
        self._touched.clear()

    def twins(self, placed: Collection[Entry]) -> dict[Entry, Entry]:
        """Each new entry that differs from an earlier one only in what matching ignores, with that one.

        A book that many libraries hold then costs a reading of each record, not a comparison of each pair.
        """
        crowds: dict[Hashable, list[Entry]] = {}
        blocks = (self._blocks[key] for key in self._touched if isinstance(key, str))
        for entry in {entry for block in blocks if len(block) > FEW for entry in block}:
            s = entry.sketch
            if not (entry.thin or entry.override) and entry not in placed and (s.year or s.identifiers):
                crowds.setdefault((s.titles[0], s.year, s.pages, s.name, s.identifiers), []).append(entry)
        found = {}
        for crowd in crowds.values():
            firsts: dict[Hashable, Entry] = {}
            for entry in sorted(crowd, key=lambda entry: entry.order) if len(crowd) > FEW else ():
                if not entry.sketch.identifiers and not stands_alone(entry.description):
                    continue
                if (first := firsts.setdefault(entry.description, entry)) is not entry:
                    found[entry] = first
                    entry.shrink()
        return found

    def candidates(self, placed: Collection[Entry], spoken_for: Collection[Entry] = ()) -> list[Pair]:
        """The likely pairs in which at least one is not yet placed, and neither is spoken for by a twin."""
        pairs: set[Pair] = set()
        for key in self._touched:
            block = self._blocks[key]
            if spoken_for:
                block = [entry for entry in block if entry not in spoken_for]
            tried: Iterable[Pair]
            tried = combinations(block, 2) if len(block) <= SMALL_BLOCK else _neighbours(block)
            for a, b in tried:
                if not _plainly_other(a, b):
                    pairs.add((a, b) if a.order < b.order else (b, a))
        return [(a, b) for a, b in pairs if a is not b and not (a in placed and b in placed) and likely(a, b)]


def _plainly_other(a: Entry, b: Entry) -> bool:
    x, y = a.sketch, b.sketch
    if x.year == y.year or not x.year or not y.year:
        return False
    return (x.stated_year and y.stated_year) or (x.pages > 9 and y.pages > 9 and abs(x.pages - y.pages) > 30)


def likely(a: Entry, b: Entry) -> bool:
    """A quick test, which no pair that would merge should fail."""
    x, y = a.sketch, b.sketch
    if x.identifiers and not set(x.identifiers).isdisjoint(y.identifiers):
        return True
    if x.document and y.document and x.document != y.document:  # an agency's papers are much alike
        return False
    agreed = (x.year == y.year) + (x.name == y.name) + (x.pages == y.pages)
    if not agreed and x.year and y.year:
        return False
    if x.year == y.year and x.pages == y.pages > 9 and (agreed == 3 or x.titles[0][:9] == y.titles[0][:9]):
        return True
    if x.year == y.year and x.proper == y.proper:
        return True
    for one in x.titles:
        for other in y.titles:
            length = min(len(one), len(other), BEGINNING)
            if ratio(one[:length], other[:length], score_cutoff=ALIKE_BEGINNING):
                return True
            if agreed > 1 and x.year == y.year and token_set_ratio(one, other, score_cutoff=ALIKE_WORDS):
                return True
    return False


def _neighbours(block: list[Entry]) -> Iterator[Pair]:
    details = {}
    crowds = Counter([(entry.sketch.year, entry.sketch.pages) for entry in block])
    for entry in block:
        # Details are costly to read, and needed only where like entries outnumber the neighbours.
        crowded = crowds[entry.sketch.year, entry.sketch.pages] > NEIGHBOURS + 1
        details[entry] = _details(entry) if crowded else ""

    def by_title(entry: Entry) -> tuple[object, ...]:
        s = entry.sketch
        return s.titles[0], s.name, s.pages, s.year, details[entry], entry.order

    def by_year(entry: Entry) -> tuple[object, ...]:
        s = entry.sketch
        return s.year, s.pages, details[entry], s.titles[0], s.name, entry.order

    for key in (by_title, by_year):
        line = sorted(block, key=key)
        for step in range(1, NEIGHBOURS + 1):
            yield from zip(line, line[step:], strict=False)


def _details(entry: Entry) -> str:
    """What tells books with one title, date and length apart: series number, edition and publisher."""
    record = entry.records[0].record
    numbers = _NUMBERS(f"{record.first('490', 'v')} {record.first('250', 'a')}")
    return f"{' '.join(numbers)} {fold(record.first('260', 'b') or record.first('264', 'b'))}"

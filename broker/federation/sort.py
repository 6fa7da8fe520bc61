"""Sorting. A sorted set only points into its inputs, which others may share and which never change order.

A large result is put in order of year at the members. For any other order, when the inputs hold more than may
be sorted or can be fetched in time, their first records are sorted and the rest follow as they were.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import trio

from broker.federation.by_year import ByYear
from broker.federation.decisions import Sorting
from broker.federation.hit import Hit
from broker.federation.outcome import Outcome
from broker.federation.result_set import LOOK_AHEAD, ResultSet
from broker.query.tree import Operator, Query, Use, combine
from broker.targets.connector import YearOrder
from broker.targets.pauses import Pauses
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.formats import display
from merge.source import SourceRecord
from merge.text import fold

MAX_KEYS = 8
MAX_INPUTS = 16
FETCH_SECONDS = 10.0  # after this, no further round is fetched for sorting
REFETCH_SECONDS = 25.0  # instead, for as many records as the same sort had before
SORT_SECONDS = 10.0  # of comparing, for each key


class Results(Protocol):
    """A result set, sorted or not. ResultSet says what each part means."""

    query: Query
    count: int
    estimated: bool

    @property
    def outcomes(self) -> tuple[Outcome, ...]: ...

    @property
    def partial(self) -> bool: ...

    @property
    def placed(self) -> int: ...

    @property
    def exhausted(self) -> bool: ...

    def sources(self) -> Sequence[Sequence[SourceRecord]]: ...

    async def reach(self, position: int, seconds: float = math.inf) -> int: ...

    async def fetch(self, start: int, count: int) -> list[Hit]: ...

    def shortfall(self) -> str: ...


class SortField(StrEnum):
    TITLE = "title"
    AUTHOR = "author"
    DATE = "date"
    RELEVANCE = "relevance"  # descending is best first


SORT_USES: dict[int, SortField] = {
    Use.TITLE: SortField.TITLE,
    **dict.fromkeys((Use.AUTHOR, Use.PERSONAL_NAME, Use.NAME, Use.PERSONAL_AUTHOR), SortField.AUTHOR),
    **dict.fromkeys((Use.YEAR, Use.DATE), SortField.DATE),
}


class Missing(Enum):
    """Where a record without a value goes. HIGH and LOW turn with the direction; FIRST and LAST do not."""

    LAST = "last"
    FIRST = "first"
    HIGH = "high"
    LOW = "low"
    ABORT = "abort"


@dataclass(frozen=True, slots=True)
class SortKey:
    field: SortField
    descending: bool = False
    case_sensitive: bool = False
    missing: Missing | str = Missing.LAST  # text stands in for a missing value


class _Entry(NamedTuple):
    base: ResultSet
    position: int

    @property
    def sources(self) -> Sequence[SourceRecord]:
        return self.base.sources()[self.position - 1]


@dataclass(frozen=True, slots=True, eq=False)
class _AtHand:
    hit: Hit
    position: int

    @property
    def sources(self) -> Sequence[SourceRecord]:
        return self.hit.sources


_Placed = TypeVar("_Placed", _Entry, _AtHand)
_Value: TypeAlias = str | int


class SortedSet:
    def __init__(self, inputs: Sequence[ResultSet]) -> None:
        self.bases = tuple(inputs)
        self.query = combine(Operator.OR, dict.fromkeys(base.query for base in inputs))
        self.count = 0
        self.estimated = False
        self.sorted: int | None = None  # how many records are in order, if only the first are
        self._why = ""
        self._entries: list[_Entry] = []
        self._taken = dict.fromkeys(inputs, 0)
        self._owners: dict[tuple[str, bytes], _Entry] = {}
        self._replaced: set[_Entry] | None = set()  # None once positions are fixed

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """One for each member: one that tells of trouble, if it had any."""
        every = [outcome for base in self.bases for outcome in base.outcomes]
        chosen = {each.target: each for each in sorted(every, key=lambda each: not each.whole)}
        return tuple(chosen[target] for target in sorted(chosen))

    @property
    def partial(self) -> bool:
        return any(base.partial for base in self.bases)

    @property
    def unsorted(self) -> str:
        """Why the order does not hold for every record, if it does not."""
        if self.sorted is not None:
            return f"only the first {self.sorted} records are sorted: {self._why}"
        return next((base.unsorted for base in self.bases if isinstance(base, ByYear)), "")

    @property
    def placed(self) -> int:
        return len(self._entries)

    @property
    def exhausted(self) -> bool:
        return not self._unfinished()

    def sources(self) -> Sequence[Sequence[SourceRecord]]:
        return [entry.sources for entry in self._entries]

    async def reach(self, position: int, seconds: float = math.inf) -> int:
        """Take from the inputs in turn, so that a partial sort has the best of each."""
        going, until, pauses = self._unfinished(), trio.current_time() + seconds, Pauses()
        while self.placed < position and going:
            await pauses.in_time()
            base = min(going, key=self._taken.__getitem__)
            wanted = self._taken[base] + 1
            if await base.reach(wanted, until - trio.current_time()) < wanted:
                going.remove(base)
            elif self._taken[base] < wanted:  # unless a concurrent request took it meanwhile
                self._take(_Entry(base, wanted))
        return min(position, self.placed)

    async def fetch(self, start: int, count: int) -> list[Hit]:
        end = await self.reach(start + count - 1)
        wanted, ahead = self._entries[start - 1 : end], self._entries[end : start + LOOK_AHEAD - 1]
        hits: dict[_Entry, Hit] = {}
        for base in self.bases:
            own = [entry for entry in wanted if entry.base is base]
            soon = [entry.position for entry in ahead if entry.base is base]
            hits.update(zip(own, await base.hits([entry.position for entry in own], soon), strict=True))
        return [hits[entry] for entry in wanted]

    def shortfall(self) -> str:
        stuck = (base.shortfall() for base in self._unfinished())
        return next(stuck, f"duplicates were merged: the set has {self.placed} records")

    async def arrange(
        self, inputs: Sequence[Results], keys: Sequence[SortKey], limit: int, before: int | None
    ) -> int | None:
        """Sort as many records as `before`, if given. Returns that number for the next time."""
        began, seconds = trio.current_time(), REFETCH_SECONDS if before else FETCH_SECONDS
        await self.reach(before or limit, seconds)
        late = self.placed == before or trio.current_time() >= began + seconds
        replaced, self._replaced = self._replaced or (), None
        self._entries = [entry for entry in self._entries if entry not in replaced]
        # Ties keep the order that they had in the inputs, even if that came from an earlier sort.
        earlier = [entry for each in inputs if isinstance(each, SortedSet) for entry in each._entries]
        ranks = {entry: rank for rank, entry in enumerate(dict.fromkeys(earlier))}
        entries = sorted(self._entries, key=lambda entry: ranks.get(entry, len(ranks)))
        for key in reversed(keys):
            entries = await _in_order(entries, key)
        self._entries = entries
        left = sum(
            (base.placed if base.exhausted else max(base.count, base.placed)) - self._taken[base]
            for base in self._unfinished()
        )
        self.count = self.placed + left
        self.estimated = not self.exhausted and (len(self.bases) > 1 or not self.bases[0].exhausted)
        if not self.exhausted:
            self.sorted = self.placed
            if self.placed + len(replaced) >= limit:
                self._why = f"the limit is {limit}"
            else:
                self._why = "the rest would take too long to fetch" if late else self.shortfall()
        return limit if self.exhausted or self.placed >= limit else self.placed if late else None

    async def follow(self) -> None:
        """Keep the order of the one input, which is the order wanted."""
        await self.reach(1, FETCH_SECONDS)
        self._replaced, self.count, self.estimated = None, self.bases[0].count, self.bases[0].estimated

    def _unfinished(self) -> list[ResultSet]:
        for base in self.bases:
            base.sources()  # raises if the base was dropped, which would otherwise look like its end
        return [base for base in self.bases if not base.exhausted or self._taken[base] < base.placed]

    def _take(self, entry: _Entry) -> None:
        """Of records from different inputs, one whose members' records are all in another is left out."""
        self._taken[entry.base] = entry.position
        if len(self.bases) > 1:
            keys = _copies(entry)
            if all(self._owners.get(key, entry).base is not entry.base for key in keys):
                return
            if self._replaced is not None:
                rivals = {self._owners[key] for key in keys if key in self._owners}
                self._replaced |= {each for each in rivals if _copies(each) < keys}
            self._owners.update(dict.fromkeys(keys, entry))
        self._entries.append(entry)


def _copies(entry: _Entry) -> set[tuple[str, bytes]]:
    return {(each.source, each.record.raw) for each in entry.sources}


def bases(results: Results) -> tuple[ResultSet, ...]:
    """The searches that a set's records come from."""
    if isinstance(results, SortedSet):
        return results.bases
    assert isinstance(results, ResultSet)
    return (results,)


async def sort(
    inputs: Sequence[Results], keys: Sequence[SortKey], limit: int, *, first_only: bool = False
) -> SortedSet:
    """A new set of the inputs' records, of which at most `limit` are fetched to be sorted here.

    With `first_only`, no record past the limit may come to the front, even if the members could find it.
    """
    found = (base.origin if isinstance(base, ByYear) else base for each in inputs for base in bases(each))
    searches = list(dict.fromkeys(found))
    if not searches:
        raise DiagnosticError(Bib1.SORT_NEEDS_RESULT_SET_NAME)
    if max(len(inputs), len(searches)) > MAX_INPUTS:
        raise DiagnosticError(Bib1.TOO_MANY_SORT_INPUTS, str(MAX_INPUTS))
    _check_keys(keys)
    # Only a client that holds its sets can sort several, and it need not sort again for each page.
    made = searches[0].decided.sorts if len(searches) == 1 else {}
    dated = keys[0].field is SortField.DATE and not first_only
    order = (YearOrder.NEWEST if keys[0].descending else YearOrder.OLDEST) if dated else None
    before = made.get(kind := (order, limit))
    if order:
        searches = [
            ByYear.of(base, order, limit) if (before.by_year if before else _large(base, limit)) else base
            for base in searches
        ]
    output, by_year = SortedSet(searches), isinstance(searches[0], ByYear)
    records = before.records if before else None
    if len(keys) == len(searches) == 1 and by_year and _missing_last(keys[0]):
        await output.follow()
    else:
        records = await output.arrange(inputs, keys, limit, records)
    made[kind] = Sorting(by_year, records)
    return output


def _large(base: ResultSet, limit: int) -> bool:
    return base.estimated and not (base.exhausted and base.placed <= limit)


def _missing_last(key: SortKey) -> bool:
    return key.missing in (Missing.LAST, Missing.LOW if key.descending else Missing.HIGH)


async def sort_hits(hits: Sequence[Hit], keys: Sequence[SortKey]) -> list[Hit]:
    """Records that are at hand already, each once. Their present order stands for relevance."""
    _check_keys(keys)
    by_id = {hit.id: hit for hit in hits}
    entries = [_AtHand(hit, position) for position, hit in enumerate(by_id.values(), 1)]
    for key in reversed(keys):
        entries = await _in_order(entries, key)
    return [entry.hit for entry in entries]


def _check_keys(keys: Sequence[SortKey]) -> None:
    if not keys:
        raise DiagnosticError(Bib1.ILLEGAL_SORT, "there is no sort key")
    if len(keys) > MAX_KEYS:
        raise DiagnosticError(Bib1.TOO_MANY_SORT_KEYS, str(MAX_KEYS))
    if len({(key.field, key.case_sensitive) for key in keys}) < len(keys):
        raise DiagnosticError(Bib1.DUPLICATE_SORT_KEYS)


async def _in_order(entries: list[_Placed], key: SortKey) -> list[_Placed]:
    stand_in = _stand_in(key)
    values: dict[_Placed, _Value] = {}
    pauses = Pauses(SORT_SECONDS)
    for entry in entries:
        if not await pauses.in_time():
            raise DiagnosticError(Bib1.CANNOT_SORT, f"sorting would take more than {SORT_SECONDS:g} s")
        value = _value(entry, key)
        if (value := stand_in if value is None else value) is not None:
            values[entry] = value
    present = sorted(values, key=values.__getitem__, reverse=key.descending)
    absent = [entry for entry in entries if entry not in values]
    if absent and key.missing is Missing.ABORT:
        raise DiagnosticError(Bib1.CANNOT_SORT, f"{len(absent)} of the records have no {key.field}")
    first = key.missing in (Missing.FIRST, Missing.HIGH if key.descending else Missing.LOW)
    return absent + present if first else present + absent


def _stand_in(key: SortKey) -> _Value | None:
    if isinstance(key.missing, Missing) or key.field is SortField.RELEVANCE:
        return None
    if key.field is not SortField.DATE:
        return _filed(key.missing, key)
    if not (year := re.match(r"\s*([0-9]{1,4})", key.missing)):
        raise DiagnosticError(
            Bib1.UNSUPPORTED_MISSING_VALUE_ACTION, "a missing date needs a year in its place"
        )
    return int(year[1])


def _value(entry: _Entry | _AtHand, key: SortKey) -> _Value | None:
    """From the record that is shown, which is the best member's."""
    if key.field is SortField.RELEVANCE:
        return -entry.position
    record = entry.sources[0].record
    if key.field is SortField.DATE:
        return display.year_key(record)
    if key.field is SortField.TITLE:
        return _filed(display.filing_title(record), key) or None
    return _filed(next(iter(display.authors(record)), ""), key) or None


def _filed(text: str, key: SortKey) -> str:
    """Without accents and punctuation. Where case counts, capitals come before all small letters."""
    if not key.case_sensitive:
        return fold(text)
    letters = (
        fold(char).upper() if char.isupper() else fold(f"a{char}a")[1:-1]
        for char in unicodedata.normalize("NFC", text)
    )
    return " ".join("".join(letters).split())

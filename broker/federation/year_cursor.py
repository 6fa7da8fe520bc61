"""One member's hits in order of year, of which only as many are fetched as are needed.

The member sorts them where it has been seen to do that. Otherwise they are fetched in ranges of years, each
narrow enough to be fetched whole and sorted here. A member that can do neither has all its hits fetched.

Years are handled as keys, which rise along the order: the year itself, or its negative for the newest first.
"""

import math
from collections.abc import Sequence

import trio
from msgspec.structs import replace

from broker.federation.cursor import FEW_HITS, READ_AHEAD_SECONDS, WINDOW, Cursor
from broker.federation.outcome import State
from broker.federation.year_terms import widest_range, years
from broker.query.tree import Boolean, Operator
from broker.targets.connector import Failure, YearOrder
from merge.formats import display
from merge.marc.record import Record
from merge.source import SourceRecord

FIRST_YEAR, LAST_YEAR = 1000, 2099
FEW = 10  # hits, which cost less to fetch than another search does
TRUSTED_SORT = 1_000  # hits; Zebra sorts only so many by default, and does not say so
ALL_SECONDS = 10.0  # for fetching every hit of a member that can neither sort nor search years


def year_key(record: Record, order: YearOrder) -> float:
    """Records without a year come last."""
    year = display.year_key(record)
    return math.inf if year is None else -year if order is YearOrder.NEWEST else year


class YearCursor(Cursor):
    """Its buffer has only the records whose place in the order is certain."""

    def __init__(self, base: Cursor, order: YearOrder, best_known: float, most: int) -> None:
        """`best_known` is the first key among the records in hand. At most `most` are sorted here at once."""
        super().__init__(base.target, base.query, keep=base.keep)
        self.outcome = replace(base.outcome, fetched=0, unreadable=0)
        self.progress.counted, self.progress.ended = base.progress.counted, not base.progress.counted
        self.in_order = True
        self._order, self._most = order, most
        self._sign = -1 if order is YearOrder.NEWEST else 1
        self._first, self._last = sorted((self._sign * FIRST_YEAR, self._sign * LAST_YEAR))
        many = self.progress.counted > FEW
        self._widest = widest_range(self.target, FIRST_YEAR, LAST_YEAR) if many else 0
        # Narrow ranges take a score of searches, which is more than a few hits cost.
        self._by_ranges = self._widest > (0 if self.progress.counted > FEW_HITS else LAST_YEAR - FIRST_YEAR)
        trusted = self.progress.counted <= TRUSTED_SORT or not self._by_ranges or bool(self.target.upkeep)
        self._by_sort = many and trusted and self.target.can_sort(self.query)
        self._edge: float = self._first  # no record that is still to be fetched comes before this key
        self._part: Cursor | None = None  # the search being read
        self._part_end: int | None = None  # its last key, if it is a range
        self._next_end = int(min(max(best_known, self._first), self._last))  # of the next range to try
        self._crowded = -math.inf  # a range that ends here is known to have too many hits
        self._held: list[tuple[float, SourceRecord]] = []
        self._seen: set[bytes] = set()

    @property
    def unfetched(self) -> int:
        return 0 if self.progress.ended else max(1, self.progress.counted - len(self._seen)) + len(self._held)

    def lacks(self, count: int) -> int:
        return 0 if self.progress.ended else max(0, count - len(self.buffer))

    def ready(self, count: int) -> list[SourceRecord]:
        return self.buffer[:count]

    def take(self, count: int) -> list[SourceRecord]:
        # A position breaks ties, so it must not depend on which range the record happened to come in.
        numbered = enumerate(self.buffer[:count], self.progress.merged + 1)
        records, self.buffer = [replace(each, position=at) for at, each in numbered], self.buffer[count:]
        self.progress.merged += len(records)
        return records

    async def fill(self, count: int, deadline: float) -> None:
        give_up = trio.current_time() + ALL_SECONDS
        while wanted := self.lacks(count):
            await (
                self._read_on(self._part, wanted, deadline) if self._part else self._open(wanted, deadline)
            )
            unaided = not (self._by_ranges or self._by_sort) and self._edge < math.inf
            late = trio.current_time() > (give_up if unaided else deadline)
            if unaided and self.unfetched and (late or self.error or len(self._seen) >= self._most):
                self.in_order, self._edge = False, math.inf
            self._release()
            if self.error or late:
                return

    async def _open(self, wanted: int, deadline: float) -> None:
        """Begin the next search. A range that has too many hits is given up for a narrower one."""
        target, end = self.target, None
        worth = max(FEW, 2 * wanted, min(FEW_HITS, target.pace.records_in(READ_AHEAD_SECONDS)))
        if self._by_sort:
            part = Cursor(target, self.query, keep=self.keep, order=self._order)
            await part.open(wanted, deadline)
            if part.error and part.error.failure is Failure.REJECTED:
                self._by_sort = False
                return
        elif self._by_ranges and self._edge <= self._last:
            start = int(self._edge)
            end = min(self._next_end, start + self._widest - 1)
            span = years(*sorted((abs(start), abs(end))))
            part = Cursor(target, Boolean(Operator.AND, self.query, span), keep=self.keep)
            await part.open(wanted if start == end else 1, deadline, all_up_to=worth)
            if part.refused:
                self._by_ranges = False
                return
            if part.outcome.hits or (part.outcome.hits == 0 and end == self._next_end):
                self._plan_next_range(start, end, part.progress.counted, worth)
                if start < end and part.progress.counted > worth:
                    return
        else:
            # After the ranges, this finds the records that have no year in the member's index.
            part = Cursor(target, self.query, keep=self.keep)
            await part.open(WINDOW if self._edge < math.inf else wanted, deadline)
        if part.outcome.hits is None:
            self._report(part)
        else:
            self._part, self._part_end = part, end
            self._collect(part)

    def _plan_next_range(self, start: int, end: int, hits: int, worth: int) -> None:
        width = end - start + 1
        if width > 1 and hits > worth:
            # The first range is centuries wide, and its hits lie near its end.
            step = 2 * int(max(self._crowded - end, 1))
            self._crowded, self._next_end = end, end - min(width // 2, step)
            return
        # The next should have about half as many hits as are worth fetching, if they lie as densely.
        width = min(width, FEW) if start == self._first else width
        width = max(1, int(width * min(4, worth / 2 / max(hits, 1))))
        if self._crowded > end:
            width = min(width, max(1, int(self._crowded - end) // 2))
        self._next_end = min(end + width, self._last)

    async def _read_on(self, part: Cursor, wanted: int, deadline: float) -> None:
        pace = self.target.pace
        streaming = self._by_sort or self._part_end == self._edge or self._edge == math.inf
        ahead = min(WINDOW, pace.records_in(max(READ_AHEAD_SECONDS, pace.request)))
        before = part.progress.position
        await part.step(max(wanted, ahead) if streaming else min(part.unfetched, self._most), deadline)
        if part.progress.position == before and not part.error:
            part.progress.ended = True
        self._collect(part)

    def _collect(self, part: Cursor) -> None:
        records, part.buffer = part.buffer, []
        if self._by_sort and not self._follow(records):
            # Its Sort is wrong, so its hits are fetched as if it had none.
            self._held = [(year_key(each.record, self._order), each) for each in self.buffer] + self._held
            self._by_sort, self._part, self._edge, self.buffer = False, None, self._first, []
            return
        for each in records:
            if each.record.raw not in self._seen:
                self._seen.add(each.record.raw)
                self._held.append((year_key(each.record, self._order), each))
        self._report(part)
        if not part.unfetched:
            self._part = None
            self.progress.ended = self._part_end is None or len(self._seen) >= self.progress.counted
            end = self._last if self._part_end is None or self.progress.ended else self._part_end
            self._edge = end + 1 if end < self._last else math.inf

    def _follow(self, records: Sequence[SourceRecord]) -> bool:
        """Move the edge along a sorted answer, by the coded dates. False if they are out of order."""
        for each in records:
            coded = each.record.control("008")[7:11]
            if coded.isascii() and coded.isdigit() and FIRST_YEAR <= int(coded) <= LAST_YEAR:
                if self._sign * int(coded) < self._edge:
                    return False
                self._edge = self._sign * int(coded)
        return True

    def _release(self) -> None:
        self._held.sort(key=lambda pair: pair[0])
        self.buffer += [record for key, record in self._held if key <= self._edge]
        self._held = [pair for pair in self._held if pair[0] > self._edge]

    def _report(self, part: Cursor) -> None:
        """Take over what went wrong in one of its searches."""
        self.error, told, own = part.error, part.outcome, self.outcome
        self.outcome = replace(
            own,
            state=State.PARTIAL if told.state is not State.OK else State.OK,
            fetched=len(self._seen),
            unreadable=max(own.unreadable, told.unreadable),
            reason=told.reason,
            diagnostic=told.diagnostic,
            notes=told.notes if told.lossy or told.unreadable else own.notes,
            lossy=own.lossy or told.lossy,
        )

"""The first requests of a search: every member's count, and then the records that the counts call for.

A small search is fetched whole, so that it can be counted exactly. As soon as one member shows that the count
will be an estimate anyway, the search is broad, and each member gives only its share of the first round.
"""

from collections.abc import Sequence

import trio

from broker.federation import exact_titles
from broker.federation.cursor import Cursor
from broker.federation.outcome import State
from broker.federation.rounds import first_share

SMALL_HITS = 100  # at each member, unless the operator has set its window
# How long a member may need for its records in a small search. The slowest send about 50 in this time,
# and a reader who sees the list filling will not wait much longer.
SMALL_SECONDS = 11.0
# Until every count is in, the search may yet prove broad, and a longer request would then hold it up.
TENTATIVE_SECONDS = 0.4
NEARLY_BROAD_HITS = 60  # with so many at one member, another is likely to have too many


class FanOut:
    def __init__(self, cursors: Sequence[Cursor], was_broad: bool | None) -> None:
        """`was_broad` is what the members' paces decided when the same search was last made, if they did."""
        self.broad = False
        self.by_pace = False  # no member's count decided, so at another time the decision might differ
        self.titles: dict[Cursor, Cursor] = {}  # the search for exact titles, by the member's main cursor
        self._cursors = cursors
        self._was_broad = was_broad
        self._nearly_broad = False
        self._share = first_share(len(cursors))
        self._uncounted = sum(cursor.outcome.state is State.SEARCHING for cursor in cursors)

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            for cursor in self._cursors:
                if cursor.outcome.state is State.SEARCHING:
                    nursery.start_soon(self._search, cursor, nursery)
        self.by_pace = not any(map(_too_many, self._cursors))

    async def _search(self, cursor: Cursor, nursery: trio.Nursery) -> None:
        window, pace, deadline = cursor.target.window, cursor.target.pace, cursor.target.deadline()
        await cursor.open(window or self._share, deadline)
        self._uncounted -= 1
        if not self.broad and (_too_many(cursor) or self._too_slow(cursor)):
            self.broad = True
            self._ask_all_for_titles(self._cursors, nursery)
        elif cursor.progress.counted > NEARLY_BROAD_HITS and not (self.broad or self._nearly_broad):
            self._nearly_broad = True
            slow = [each for each in self._cursors if each.target.pace.search > TENTATIVE_SECONDS]
            self._ask_all_for_titles(slow, nursery)
        going = not cursor.error or cursor.outcome.unreadable > 0  # the first few may only be bad luck
        while going and cursor.unfetched and not self.broad:
            most = cursor.unfetched
            if self._uncounted and not window:
                most = min(most, max(1, pace.records_in(max(TENTATIVE_SECONDS, pace.request))))
            going = await cursor.step(most, deadline)
        if going:
            await cursor.fill(window or self._share, deadline)
        if window and _too_many(cursor):
            self._ask_for_titles(cursor, nursery)

    def _too_slow(self, cursor: Cursor) -> bool:
        if self._was_broad is not None:
            return self._was_broad
        target = cursor.target
        allowed = min(SMALL_SECONDS, target.set_timeout or SMALL_SECONDS)
        return not target.window and cursor.unfetched * target.pace.record > allowed

    def _ask_all_for_titles(self, cursors: Sequence[Cursor], nursery: trio.Nursery) -> None:
        """Without waiting for their counts, or the slowest would take the time of two searches in a row."""
        for cursor in cursors:
            if not cursor.target.window:
                self._ask_for_titles(cursor, nursery)

    def _ask_for_titles(self, main: Cursor, nursery: trio.Nursery) -> None:
        few = main.outcome.hits is not None and main.progress.counted <= (main.target.window or self._share)
        if not (few or main.error or main in self.titles) and (titles := exact_titles.exact_titles(main)):
            self.titles[main] = titles
            nursery.start_soon(exact_titles.fetch_first, titles, self._share, main.target.deadline())


def _too_many(cursor: Cursor) -> bool:
    return cursor.progress.counted > (cursor.target.window or SMALL_HITS)

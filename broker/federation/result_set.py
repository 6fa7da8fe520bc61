"""A merged result set. Positions never move, and every member record is reached exactly once.

Records are taken from all members in rounds. Each round is clustered, ranked and placed after the rounds
before it, so the order depends on the members' answers alone. A late copy of a placed record joins
it and takes no position. If that record has already been shown it cannot change, so the copy is placed at
the very end instead.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import trio

from broker.federation import exact_titles
from broker.federation.copies import RECORDS_PER_QUERY, Place, candidates, partners
from broker.federation.cursor import Cursor
from broker.federation.decisions import Decided
from broker.federation.hit import Hit
from broker.federation.live_copies import LiveCopies
from broker.federation.merge_queue import MergeQueue
from broker.federation.outcome import Outcome, State
from broker.federation.ranking_terms import ranking_terms
from broker.federation.record_ids import SharedIds
from broker.federation.rounds import first_share, shares
from broker.query.tree import Query
from broker.settings.config import Config
from broker.targets.connector import YearOrder
from broker.targets.pauses import Pauses
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.cluster import Cluster, Clusterer, copies_of
from merge.compose import compose
from merge.rank import rank
from merge.source import SourceRecord

LOOK_AHEAD = 10  # ZOOM clients fetch a page a record at a time; its copies are looked up together
MERGE_SECONDS = 5.0  # for one round; the records that there was no time for are left to the next
_READ_AT_ONCE, _COMPARED_AT_ONCE = 100, 1_000  # records between two pauses of a round
_OVERHEAD = 500  # bytes of objects around a kept record
_OPEN_OVERHEAD = 3_000  # and of what the clusterer knows of it, while more may come


class ResultSet:
    """Safe to share: several associations may page through one set at once."""

    def __init__(self, query: Query, cursors: Sequence[Cursor], config: Config, queue: MergeQueue) -> None:
        self.query, self.cursors, self.config, self.queue = query, cursors, config, queue
        self.titles: dict[Cursor, Cursor] = {}  # the search for exact titles, by the member's main cursor
        self.elsewhere: Sequence[Place] = ()  # members to ask for copies, whatever their cursors have left
        # A narrowed search may look through these too, at its very end, for records that an index missed.
        self.sweeps: Sequence[Cursor] = ()
        self.reordered: dict[YearOrder, ResultSet] = {}  # the same hits, fetched afresh by year
        self.decided = Decided()  # shared with the sets of the same search before and after
        self.count = 0  # as stated when the search ended: exact, or an upper bound if `estimated`
        self.estimated = False
        self.exhausted = False  # every position that will ever be filled is
        self.fetched = 0  # member records, which the filled positions are merged from
        self.dropped = False
        self.used = trio.current_time()
        self._ranking_terms = ranking_terms(query)
        self._clusterer: Clusterer | None = Clusterer(config.merge)
        self._rounds = 0
        self._left_over: list[SourceRecord] = []
        self._seen: defaultdict[str, set[bytes]] = defaultdict(set)  # each member's records
        self._ids = SharedIds()
        self._bytes = 0
        self._placed: list[list[SourceRecord]] = []
        self._shown: dict[int, Hit] = {}
        self._extra: dict[int, int] = {}  # for a shown position, how many of its sources were looked up
        self._fetching, self._completing = trio.Lock(), trio.Lock()

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return tuple(cursor.outcome for cursor in self.cursors)

    @property
    def partial(self) -> bool:
        """Some member's hits are missing, for a reason that its outcome gives."""
        return not all(outcome.whole for outcome in self.outcomes)

    @property
    def placed(self) -> int:
        """How many positions are filled so far."""
        return len(self._placed)

    @property
    def begun(self) -> bool:
        """The first round has taken its records."""
        return self._rounds > 0

    @property
    def bound(self) -> int:
        """The most positions that the set can have, from what is known by now."""
        if self.exhausted:
            return self.placed
        bound = self.placed + self._remaining()
        # Exact titles fetched out of turn are both placed and remaining; the members' sum has them once.
        return max(self.placed, min(bound, sum(outcome.hits or 0 for outcome in self.outcomes)))

    @property
    def size(self) -> int:
        """Roughly the memory held, in bytes."""
        waiting = sum([len(each.record.raw) + _OVERHEAD for cursor in self.cursors for each in cursor.buffer])
        others = sum([each.size for each in self.reordered.values()])
        return (
            self._bytes + waiting + others + self.fetched * (_OVERHEAD if self.exhausted else _OPEN_OVERHEAD)
        )

    def sources(self) -> Sequence[Sequence[SourceRecord]]:
        """The members' records at each filled position, best first: for sort keys and facets."""
        self._use()
        return self._placed

    async def fetch(self, start: int, count: int) -> list[Hit]:
        """Hits from position `start`, which counts from 1. If they run out, `shortfall` says why."""
        end = await self.reach(start + count - 1)
        ahead = range(end + 1, min(start + LOOK_AHEAD, self.placed + 1))
        return await self.hits(range(start, end + 1), ahead)

    async def reach(self, position: int, seconds: float = math.inf) -> int:
        """Go on with rounds until this position is filled, if it can be. Returns the lesser of the two.

        No round is begun after `seconds`.
        """
        self._use()
        until, stalled = trio.current_time() + seconds, set[Cursor]()
        while self.placed < position and not self.exhausted and trio.current_time() < until:
            async with self._fetching:
                if self.placed < position and not self.exhausted and not await self._next_round(stalled):
                    break
        return min(position, self.placed)

    async def hits(self, positions: Sequence[int], ahead: Iterable[int] = ()) -> list[Hit]:
        """The hits at filled positions; `ahead` are positions likely to be asked for next."""
        self._use()
        if any(position not in self._shown for position in positions):
            async with self._completing:
                await self._show(positions, ahead)
        return [self._shown[position] for position in positions]

    def shortfall(self) -> str:
        """Why the positions after `placed` have no record."""
        if self.exhausted:
            short = ", ".join(each.target for each in self.outcomes if each.hits and not each.whole)
            cause = f", and {short} gave fewer records than counted" if short else ""
            return f"duplicates were merged{cause}: the set has {self.placed} records"
        if self._at_limit():
            return f"a result set is limited to {self.config.search.max_records} member records"
        failed = [f"{each.target}: {each.reason}" for each in self.outcomes if each.state is State.PARTIAL]
        return f"the rest could not be fetched ({'; '.join(failed)})"

    async def begin(self, *, whole: bool) -> None:
        """Place the first round from what the cursors hold, or all of that, and state the count."""
        everything = {cursor: cursor.progress.position for cursor in self.cursors}
        await self._place(everything if whole else shares(self.cursors, 0))
        if self.sweeps and not self._remaining():
            await self._next_round(set())
        self.state_count()

    def state_count(self) -> None:
        self.count, self.estimated = self.bound, not self.exhausted

    async def fill(self, counts: Mapping[Cursor, int]) -> None:
        """Have these cursors fetch, side by side, what they lack for so many records each."""
        if short := [cursor for cursor, count in counts.items() if cursor.lacks(count)]:
            async with trio.open_nursery() as nursery:
                for cursor in short:
                    nursery.start_soon(cursor.fill, counts[cursor], cursor.target.deadline())

    async def read_ahead(self, counts: Mapping[Cursor, int]) -> None:
        """As `fill`, for a set that has begun. It is left undone if a round is being fetched."""
        if not self._fetching.locked():
            async with self._fetching:
                await self.fill(counts)

    def drop(self) -> None:
        """Give up the records, to keep within the memory budget. The query and the counts remain."""
        self.dropped = self.exhausted = True
        self._clusterer, self.titles, self._left_over = None, {}, []
        self._placed, self._shown, self.fetched, self._bytes = [], {}, 0, 0
        self._seen.clear()
        self._ids = SharedIds()
        for cursor in self.cursors:
            cursor.buffer.clear()
        while self.reordered:
            self.reordered.popitem()[1].drop()

    def _use(self) -> None:
        if self.dropped:
            raise DiagnosticError(Bib1.RESULT_SET_DELETED, "dropped to free memory; search again")
        self.used = trio.current_time()

    def _claim(self, source: SourceRecord) -> bool:
        seen, raw = self._seen[source.source], source.record.raw
        if raw in seen:
            return False
        seen.add(raw)
        self.fetched += 1
        self._bytes += len(raw)
        return True

    def _at_limit(self) -> bool:
        """Records that were unreadable, repeated or filtered out count too, or fetching might never end."""
        return sum(cursor.progress.merged for cursor in self.cursors) >= self.config.search.max_records

    async def _next_round(self, stalled: set[Cursor]) -> bool:
        """False if nothing moved on. A member that fails joins `stalled`, and is not waited for again."""
        if self._at_limit():
            return False
        if not self._remaining():
            await self._sweep()
        share = self._shares()
        wanted = {cursor: count for cursor, count in share.items() if cursor not in stalled}
        asked = {cursor: cursor.unfetched for cursor, count in wanted.items() if cursor.lacks(count)}
        await self.fill(wanted | self._title_shares(share))
        self._use()
        for cursor, unfetched in asked.items():
            if cursor.error and cursor.unfetched == unfetched:
                cursor.stall()
                stalled.add(cursor)
        before = self._marks()
        await self._place(share)
        return self.exhausted or self._marks() != before

    def _shares(self) -> dict[Cursor, int]:
        return shares(self.cursors, self._rounds)

    def _remaining(self) -> int:
        return len(self._left_over) + sum([cursor.remaining for cursor in self.cursors])

    async def _sweep(self) -> None:
        await self.fill({cursor: cursor.unfetched for cursor in self.sweeps})
        self._use()
        self._left_over += [each for cursor in self.sweeps for each in cursor.buffer if self._claim(each)]
        self.sweeps = ()

    def _marks(self) -> list[int]:
        return [len(self._left_over), *(cursor.progress.merged for cursor in self.cursors)]

    def _title_shares(self, share: Mapping[Cursor, int]) -> dict[Cursor, int]:
        first = first_share(len(self.cursors))
        return {
            titles: min(left, left if main.target.window else share[main] if self.begun else first)
            for main, titles in self.titles.items()
            if (left := exact_titles.MOST - titles.progress.merged) > 0 and not (titles.error and self.begun)
        }

    def _take(self, share: Mapping[Cursor, int]) -> list[SourceRecord]:
        """The next round's records. Exact titles come last, so that a record keeps its main position."""
        counts = [
            *share.items(),
            *sorted(self._title_shares(share).items(), key=lambda each: each[0].target.id),
        ]
        return [record for cursor, count in counts for record in cursor.take(count)]

    def _in_order(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        return rank(clusters, self._ranking_terms)

    async def _place(self, share: Mapping[Cursor, int]) -> None:
        """Merge a round. Once it has taken its records it cannot be cancelled, or they would be lost."""
        waiting = sum([min(count, len(cursor.buffer)) for cursor, count in share.items()])
        async with self.queue.admit(waiting + len(self._left_over)):
            self._use()
            clusterer, pauses = self._clusterer, Pauses(MERGE_SECONDS)
            assert clusterer
            records = self._left_over + [each for each in self._take(share) if self._claim(each)]
            records = self._ids.told_apart(records)
            self._rounds += 1
            added = 0
            with trio.CancelScope(shield=True):
                while added < len(records) and (not added or await pauses.in_time()):
                    clusterer.add(records[added : added + _READ_AT_ONCE])
                    added += _READ_AT_ONCE
                    if added % _COMPARED_AT_ONCE == 0:
                        clusterer.compare()
            self._use()
            self._left_over = records[added:]
            self._placed += [cluster.records for cluster in self._in_order(clusterer.seal())]
            if not (self._remaining() or self.sweeps):
                self._place_stragglers()
                self.exhausted, self._clusterer, self.titles = True, None, {}

    def _place_stragglers(self) -> None:
        for position, hit in sorted(self._shown.items()):
            if late := self._placed[position - 1][len(hit.sources) - self._extra.get(position, 0) :]:
                self._placed.append(late)

    async def _show(self, positions: Sequence[int], ahead: Iterable[int]) -> None:
        """A batch at a time, so that each record is compared only with the candidates found for its batch."""
        self._use()
        new = [position for position in positions if position not in self._shown]
        places = self._places() if new else []
        if places:
            spare = -len(new) % RECORDS_PER_QUERY
            new += [position for position in ahead if position not in self._shown][:spare]
        pauses, failed = Pauses(), set[str]()
        live = LiveCopies([each.target for each in self.cursors] + [each.target for each in places])
        for at in range(0, len(new), RECORDS_PER_QUERY):
            await pauses.in_time()
            self._use()
            batch = new[at : at + RECORDS_PER_QUERY]
            groups = [self._placed[position - 1] for position in batch]
            found, unasked = await self._look_up(groups, places, failed, live)
            if overrides := self.config.merge.overrides:
                found += await partners(
                    groups, [each for each in places if each.target.id not in failed], overrides
                )
            self._use()
            found = [each for each in found if each.record.raw not in self._seen[each.source]]
            matches = copies_of(groups, found, self.config.merge)
            for position, records, own in zip(batch, groups, matches, strict=True):
                copies = [each for each in own if self._claim(each)]
                sources = tuple(map(live.current, (*records, *copies)))
                self._extra[position] = len(copies)
                self._shown[position] = hit = Hit(compose(sources), sources, unasked)
                self._bytes += len(hit.record.raw) + _OVERHEAD

    async def _look_up(
        self, groups: list[list[SourceRecord]], places: list[Place], failed: set[str], live: LiveCopies
    ) -> tuple[list[SourceRecord], tuple[str, ...]]:
        """Indexes answer at once, so their copies can be looked up live while other members are asked."""
        indexed, others = ([each for each in places if bool(each.target.live) is it] for it in (True, False))
        found, unasked = await candidates(groups, indexed, failed) if indexed else ([], ())
        found = [each for each in found if each.record.raw not in self._seen[each.source]]
        copies = copies_of(groups, found, self.config.merge) if found else []
        async with trio.open_nursery() as nursery:
            live.start(nursery, chain(*groups, *copies))
            more, also = await candidates(groups, others, failed) if others else ([], ())
        return found + more, tuple(sorted({*unasked, *also}))

    def _places(self) -> list[Place]:
        if not self.config.search.complete_holdings:
            return []
        cut = [cursor for cursor in self.cursors if cursor.remaining and cursor.outcome.state is State.OK]
        return [*self.elsewhere] or [Place(cursor.target, cursor.query) for cursor in cut]

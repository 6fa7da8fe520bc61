"""A merged result set. Positions never move, and every member record is reached exactly once.

Records come a window at a time from all members. Each round is clustered, ranked and placed after the
rounds before it, so the order depends on the members' answers alone. A late copy of a placed record joins
it and takes no position. If that record has already been shown it cannot change, so the copy is placed at
the very end instead.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import trio
from msgspec.structs import replace

from broker.federation.copies import RECORDS_PER_QUERY, Place, candidates
from broker.federation.cursor import Answer, Cursor
from broker.federation.hit import Hit
from broker.federation.outcome import Outcome, State
from broker.federation.ranking_terms import ranking_terms
from broker.query.tree import Query
from broker.settings.config import Config
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.cluster import Cluster, Clusterer, belongs
from merge.compose import compose
from merge.rank import rank
from merge.source import SourceRecord

LOOK_AHEAD = 10  # ZOOM clients fetch a page a record at a time; its copies are looked up together
_OVERHEAD = 500  # bytes of objects around a kept record
_OPEN_OVERHEAD = 3_000  # and of what the clusterer knows of it, while more may come


class ResultSet:
    """Safe to share: several associations may page through one set at once."""

    def __init__(self, query: Query, cursors: Sequence[Cursor], config: Config) -> None:
        self.query = query
        self.cursors = cursors
        self.count = 0  # as stated when the search ended: exact, or an upper bound if `estimated`
        self.estimated = False
        self.elsewhere: Sequence[Place] = ()  # members to ask for copies although they were not searched
        self.exhausted = False  # every position that will ever be filled is
        self.fetched = 0  # member records, which the filled positions are merged from
        self.dropped = False
        self.used = trio.current_time()
        self._config = config
        self._wanted = ranking_terms(query)
        self._clusterer: Clusterer | None = Clusterer(config.merge)
        self._seen: defaultdict[str, set[bytes]] = defaultdict(set)  # each member's records
        self._last_windows: dict[str, int] = {}  # for each member, a hash of the records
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
    def size(self) -> int:
        """Roughly the memory held, in bytes."""
        return self._bytes + self.fetched * (_OVERHEAD if self.exhausted else _OPEN_OVERHEAD)

    def sources(self) -> Sequence[Sequence[SourceRecord]]:
        """The members' records at each filled position, best first: for sort keys and facets."""
        self._use()
        return self._placed

    async def fetch(self, start: int, count: int) -> list[Hit]:
        """Hits from position `start`, which counts from 1. If they run out, `shortfall` says why."""
        end = await self.reach(start + count - 1)
        ahead = range(end + 1, min(start + LOOK_AHEAD, self.placed + 1))
        return await self.hits(range(start, end + 1), ahead)

    async def reach(self, position: int) -> int:
        """Fetch windows until this position is filled, if it can be. Returns the lesser of the two."""
        self._use()
        while self.placed < position and not self.exhausted:
            async with self._fetching:
                if self.placed < position and not self.exhausted and not await self._next_round():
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
            return f"a result set is limited to {self._config.search.max_records} member records"
        failed = [f"{each.target}: {each.reason}" for each in self.outcomes if each.state is State.PARTIAL]
        return f"the rest could not be fetched ({'; '.join(failed)})"

    def advance(self, cursor: Cursor, answer: Answer) -> list[SourceRecord]:
        """Move a member's cursor past an answer, and give the records."""
        window, id = answer.window, cursor.target.id
        counts = {window.hits, cursor.outcome.hits} - {None}
        if len(counts) > 1 and not window.estimated:
            window.note(
                "its hits changed while they were fetched, so some may have been passed over", lossy=True
            )
        if len(window.records) > 1:
            mark = hash(tuple([each.record.raw for each in window.records]))
            if self._last_windows.get(id) == mark:
                window.ended = True
                window.note("it sends the same records, whichever are asked for", lossy=True)
            self._last_windows[id] = mark
        records = cursor.advance(answer)
        if window.lossy:
            cursor.outcome = replace(cursor.outcome, lossy=True)
        return records

    def add(self, records: Iterable[SourceRecord]) -> None:
        """Take in records as they arrive. They get positions at the next `place`."""
        assert self._clusterer
        self._clusterer.add([record for record in records if self._claim(record)])

    def preview(self) -> list[Cluster]:
        """The records that await a position, as they would be ranked now."""
        return rank(self._clusterer.pending(), self._wanted) if self._clusterer else []

    def place(self) -> None:
        assert self._clusterer
        clusters = rank(self._clusterer.seal(), self._wanted)
        self._placed += [cluster.records for cluster in clusters]
        if not any(cursor.remaining for cursor in self.cursors):
            self._place_stragglers()
            self.exhausted = True

    def shrink(self) -> None:
        """Free what only merging needed. That takes time, so it is left until the first page has gone."""
        if self._clusterer:
            self._clusterer.shrink()
        if self.exhausted:
            self._clusterer = None

    def state_count(self) -> None:
        """Fix the hit count, once the first round is placed."""
        self.estimated = not self.exhausted
        bound = self.placed + sum(cursor.remaining for cursor in self.cursors)
        # Exact titles fetched out of turn are both placed and remaining; the members' sum has them once.
        self.count = max(self.placed, min(bound, sum(outcome.hits or 0 for outcome in self.outcomes)))

    def drop(self) -> None:
        """Give up the records, to keep within the memory budget. The query and the counts remain."""
        self.dropped = self.exhausted = True
        self.shrink()
        self._placed, self._shown, self.fetched, self._bytes = [], {}, 0, 0
        self._seen.clear()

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
        """Records that were unreadable, repeated or sifted out count too, or fetching might never end."""
        return sum(cursor.position - 1 for cursor in self.cursors) >= self._config.search.max_records

    async def _next_round(self) -> bool:
        """Fetch and place the next window of every member that has one. False if none moved on."""
        if self._at_limit():
            return False
        answers: list[tuple[Cursor, Answer]] = []

        async def fetch(cursor: Cursor) -> None:
            answers.append((cursor, await cursor.next_window(trio.current_time() + cursor.target.timeout)))

        async with trio.open_nursery() as nursery:
            for cursor in self.cursors:
                if cursor.remaining:
                    nursery.start_soon(fetch, cursor)
        self._use()
        before = sum(cursor.remaining for cursor in self.cursors)
        for cursor, answer in answers:
            self.add(self.advance(cursor, answer))
        self.place()
        self.shrink()
        return sum(cursor.remaining for cursor in self.cursors) < before

    def _place_stragglers(self) -> None:
        for position, hit in sorted(self._shown.items()):
            if late := self._placed[position - 1][len(hit.sources) - self._extra.get(position, 0) :]:
                self._placed.append(late)

    async def _show(self, positions: Sequence[int], ahead: Iterable[int]) -> None:
        self._use()
        new = [position for position in positions if position not in self._shown]
        places = self._places() if new else []
        found: list[SourceRecord] = []
        unasked: tuple[str, ...] = ()
        if places:
            spare = -len(new) % RECORDS_PER_QUERY
            new += [position for position in ahead if position not in self._shown][:spare]
            found, unasked = await candidates([self._placed[position - 1] for position in new], places)
            self._use()
        for position in new:
            records = self._placed[position - 1]
            found = [each for each in found if each.record.raw not in self._seen[each.source]]
            copies = [
                each for each in found if belongs(each, records, self._config.merge) and self._claim(each)
            ]
            self._extra[position] = len(copies)
            self._shown[position] = hit = self._compose((*records, *copies), unasked)
            self._bytes += len(hit.record.raw) + _OVERHEAD

    def _places(self) -> list[Place]:
        if not self._config.search.complete_holdings:
            return []
        cut = [cursor for cursor in self.cursors if cursor.remaining and cursor.outcome.state is State.OK]
        return [*self.elsewhere, *(Place(cursor.target, cursor.query) for cursor in cut)]

    @staticmethod
    def _compose(sources: tuple[SourceRecord, ...], unasked: tuple[str, ...]) -> Hit:
        hit = Hit(compose(sources), sources, unasked)
        for source in sources:
            source.record.shrink()
        return hit

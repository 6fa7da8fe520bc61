"""One search of many members at once, from its start to its first result set, for all who wait for it."""

import logging
from collections.abc import Callable, Container, Sequence

import trio
from msgspec.structs import replace

from broker.federation import exact_titles
from broker.federation.copies import Place
from broker.federation.cursor import Cursor
from broker.federation.fan_out import FanOut
from broker.federation.merge_queue import MergeQueue
from broker.federation.outcome import NoAnswer, Outcome, State
from broker.federation.ranking_terms import ranking_terms
from broker.federation.record_ids import for_member, record_id
from broker.federation.record_lookup import look_up
from broker.federation.result_set import ResultSet
from broker.federation.rounds import first_share, shares
from broker.federation.shared_cache import SharedAnswers
from broker.query.tree import Query
from broker.settings.config import Config
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.cluster import Cluster, Clusterer
from merge.rank import rank

PREVIEW_RECORDS = 200  # they are merged afresh whenever more have come, so they must be few

log = logging.getLogger(__name__)


class Search:
    """A search under way or done. Everyone who asks the same thing meanwhile watches the same one."""

    def __init__(
        self, found: ResultSet, track: Callable[[ResultSet], None], *, number: str | None = None
    ) -> None:
        """`found` is new. `number` is that of the one record wanted, where the query is a record's id."""
        self.result_set = found
        self.succeeded = False  # it ran to its end, whatever the members said
        self.repeatable = True  # false where a passing fault may have changed the order
        self.watchers = 0
        self.scope = trio.CancelScope()
        self.broad_by_pace: bool | None = None  # the decision, unless the members' counts made it
        self._track = track  # brings a set under the memory budget
        self._number = number
        self._fan_out: FanOut | None = None
        self._changed, self._ended = trio.Event(), trio.Event()
        self._preview: list[Cluster] | None = None

    @classmethod
    def of(
        cls,
        query: Query,
        targets: Sequence[Target],
        members: Container[str],
        config: Config,
        queue: MergeQueue,
        track: Callable[[ResultSet], None],
    ) -> "Search":
        cursors = [
            Cursor(target, own) for target in targets if (own := for_member(query, target.id, members))
        ]
        found, named = ResultSet(query, cursors, config, queue), record_id(query, members)
        if named:
            found.elsewhere = [Place(target, None) for target in targets]
        return cls(found, track, number=named[1] if named else None)

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self.result_set.outcomes

    async def changed(self) -> None:
        """Wait until more has come from a member, or the search is done."""
        await (trio.lowlevel.checkpoint() if self.done else self._changed.wait())

    async def ended(self) -> None:
        if not self.done:
            await self._ended.wait()

    def preview(self) -> list[Cluster]:
        """The first of what has arrived, merged and ranked as things stand. Empty once the search is done."""
        if self._preview is None and self._fan_out:
            found, fan_out = self.result_set, self._fan_out
            each = first_share(len(found.cursors))
            if not fan_out.broad:
                each = max(each, PREVIEW_RECORDS // max(len(found.cursors), 1))
            records = {
                (source.source, source.record.raw): source
                for cursor in (*fan_out.titles.values(), *found.cursors)
                for source in cursor.buffer[:each]
            }
            clusterer = Clusterer(found.config.merge)
            clusterer.add(records.values())
            self._preview = rank(clusterer.seal(), ranking_terms(found.query))
        return self._preview or []

    async def result(self) -> ResultSet:
        """Wait for the end. Raises NoAnswer only if no member at all could answer."""
        await self.ended()
        if not self.succeeded:
            raise DiagnosticError(
                Bib1.TEMPORARY_SYSTEM_ERROR, "the broker failed while merging; its log has the details"
            )
        if self.outcomes and all(outcome.hits is None for outcome in self.outcomes):
            raise NoAnswer(self.outcomes)
        return self.result_set

    async def so_far(self) -> ResultSet:
        """A set of what has arrived, for a watcher who will not wait. The search goes on for any others."""
        found = self.result_set
        if found.begun or self.done:
            return await self.result()
        cursors = [cursor.snapshot() for cursor in found.cursors]
        for cursor in cursors:
            if cursor.outcome.state is State.SEARCHING:
                cursor.outcome = replace(
                    cursor.outcome, state=State.CANCELLED, reason="stopped by the client"
                )
        early = ResultSet(found.query, cursors, found.config, found.queue)
        await early.begin(whole=True)
        self._track(early)
        return early

    async def run(self, was_broad: bool | None, shared: SharedAnswers | None = None) -> None:
        """The members' answers come from `shared` if it has them."""
        found = self.result_set
        try:
            with self.scope:
                for cursor in found.cursors:
                    cursor.on_change = self._announce
                if not shared or (broad := await shared.recall(found)) is None:
                    broad = await self._ask_members(was_broad)
                    if shared and self.repeatable:
                        shared.note(found, broad=broad)
                await found.begin(whole=not broad)
                self.succeeded = True
        except Exception:
            log.exception("a search failed in the broker")
        finally:
            for cursor in found.cursors:
                cursor.on_change = None
            self._fan_out = self._preview = None
            self._changed.set()
            self._ended.set()

    async def _ask_members(self, was_broad: bool | None) -> bool:
        """Fill the cursors for the first round. Returns whether the search is broad."""
        found = self.result_set
        if self._number is not None:
            for cursor in found.cursors:
                target = cursor.target
                cursor.advance(await look_up(target, cursor.query, self._number, target.deadline()))
            return False
        self._fan_out = fan_out = FanOut(found.cursors, was_broad)
        await fan_out.run()
        self.broad_by_pace = fan_out.broad if fan_out.by_pace else None
        if not fan_out.broad:
            return False
        share = shares(found.cursors, 0)
        for main, titles in fan_out.titles.items():
            if main.progress.counted > share[main]:
                self.repeatable &= not exact_titles.note_if_missed(titles, main)
                found.titles[main] = titles
        # The share is larger than was first asked for if some members have few hits or none.
        asked = first_share(len(found.cursors))
        in_step = [each for each in share if not (each.error or each.target.window or each.lacks(asked))]
        await found.fill({cursor: share[cursor] for cursor in in_step})
        return True

    def _announce(self) -> None:
        self._preview = None
        self._changed.set()
        self._changed = trio.Event()

"""The fan-out: one search of many members at once, from its start to its first result set."""

import logging
from collections.abc import Callable, Container, Sequence
from copy import copy

import trio
from msgspec.structs import replace

from broker.federation.copies import Place
from broker.federation.cursor import Answer, Cursor, ask
from broker.federation.merge_queue import MergeQueue
from broker.federation.outcome import NoAnswer, Outcome, State
from broker.federation.ranking_terms import exact_title_query
from broker.federation.record_ids import for_member, record_id
from broker.federation.record_lookup import look_up
from broker.federation.result_set import ResultSet
from broker.federation.shared_cache import SharedAnswers
from broker.query.tree import Query
from broker.settings.config import Config
from broker.targets.connector import Failure, Window
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.cluster import Cluster
from merge.source import SourceRecord

EXACT_TITLES = 20  # fetched from a member whose hits pass the window
_NO_EXACT_TITLES = "its exact titles could not be fetched first, so they may come late"

log = logging.getLogger(__name__)


class Search:
    """A search under way or done. Everyone who asks the same thing meanwhile watches the same one."""

    def __init__(
        self,
        query: Query,
        targets: Sequence[Target],
        members: Container[str],
        config: Config,
        track: Callable[[ResultSet], None],
    ) -> None:
        self.succeeded = False  # it ran to its end, whatever the members said
        self.repeatable = True  # false where a passing fault may have changed the order
        self.watchers = 0
        self.scope = trio.CancelScope()
        self._config = config
        self._track = track  # brings a set under the memory budget
        self._changed, self._ended = trio.Event(), trio.Event()
        self._records: list[SourceRecord] = []
        self._added = 0
        self._named = record_id(query, members)
        cursors = [
            Cursor.at_start(target, own)
            for target in targets
            if (own := for_member(query, target.id, members))
        ]
        self.result_set = ResultSet(query, cursors, config)
        if self._named:
            self.result_set.elsewhere = [Place(target, None) for target in targets]

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self.result_set.outcomes

    async def changed(self) -> None:
        """Wait until another member has answered or the search is done."""
        await (trio.lowlevel.checkpoint() if self.done else self._changed.wait())

    async def catch_up(self) -> None:
        await trio.lowlevel.checkpoint()

    async def ended(self) -> None:
        if not self.done:
            await self._ended.wait()

    def preview(self) -> list[Cluster]:
        """What has arrived, merged and ranked as things stand. Empty once the search is done."""
        self._add()
        return self.result_set.preview()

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

    def so_far(self) -> ResultSet:
        """A set of what has arrived, for a watcher who will not wait. The search goes on for any others."""
        if self.succeeded:
            return self.result_set
        cursors = [copy(cursor) for cursor in self.result_set.cursors]
        for cursor in cursors:
            if cursor.outcome.state is State.SEARCHING:
                cursor.outcome = replace(
                    cursor.outcome, state=State.CANCELLED, reason="stopped by the client"
                )
        early = ResultSet(self.result_set.query, cursors, self._config)
        early.add(self._records)
        early.place()
        early.shrink()
        early.state_count()
        self._track(early)
        return early

    async def run(self, queue: MergeQueue, shared: SharedAnswers | None = None) -> list[SourceRecord]:
        """Gives the members' records. They come from `shared` if it has them."""
        records = self._records
        try:
            with self.scope:
                if shared and (recalled := await shared.recall()) is not None:
                    self._take(recalled)
                else:
                    async with trio.open_nursery() as nursery:
                        for cursor in self.result_set.cursors:
                            nursery.start_soon(self._search_member, cursor)
                async with queue.admit(len(records)):
                    self._add()
                    self.result_set.place()
                self.result_set.state_count()
                self.succeeded = True
        except Exception:
            log.exception("a search failed in the broker")
        finally:
            self._records = []
            self._changed.set()
            self._ended.set()
        return records

    def _add(self) -> None:
        if new := self._records[self._added :]:
            self._added += len(new)
            self.result_set.add(new)

    async def _search_member(self, cursor: Cursor) -> None:
        deadline = trio.current_time() + cursor.target.timeout
        if self._named:
            answer = await look_up(cursor.target, cursor.query, self._named[1], deadline)
        else:
            answer = await cursor.next_window(deadline)
        self._take(self.result_set.advance(cursor, answer))
        if answer.window.more and not answer.error and (exact := exact_title_query(cursor.query)):
            extra = await ask(cursor.target, exact, Window(1, EXACT_TITLES, optional=True), deadline)
            self._take(self._exact_titles(cursor, extra))

    def _exact_titles(self, cursor: Cursor, extra: Answer) -> list[SourceRecord]:
        if extra.error and extra.error.failure not in (Failure.REJECTED, Failure.IMPOSSIBLE):
            self.repeatable = False
            cursor.outcome = replace(cursor.outcome, notes=(*cursor.outcome.notes, _NO_EXACT_TITLES))
        return extra.window.records

    def _take(self, records: list[SourceRecord]) -> None:
        self._records += records
        self._changed.set()
        self._changed = trio.Event()

"""The members as one catalogue. Every front searches through this."""

import logging
import secrets
import weakref
from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager
from typing import Literal, TypeAlias

import trio

from broker.federation.admission import Admission
from broker.federation.cache import Cache
from broker.federation.decisions import Decisions
from broker.federation.glance import Glance
from broker.federation.narrowing import Limit, narrowed
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.shared_cache import SharedAnswers
from broker.federation.tally import tally
from broker.observe import metrics
from broker.observe.logs import search_id
from broker.query.expansion import check_expansion
from broker.query.tree import Query
from broker.settings.config import Config
from broker.settings.overrides import WatchedOverrides
from broker.settings.targets import EVERY_TARGET, Member
from broker.sharing.limits import join
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError

UPKEEP_SECONDS = 1.0
RESTART_SECONDS = 30.0

_Key: TypeAlias = tuple[
    Query, tuple[Target, ...], tuple[Limit, ...] | Literal["glance"]
]  # what makes two searches the same

log = logging.getLogger(__name__)


class Federation:
    def __init__(self, nursery: trio.Nursery, config: Config, *, learn: bool) -> None:
        self.config = config
        self.targets: dict[str, Target] = {}
        self.databases: dict[str, tuple[Target, ...]] = {}  # by name in lower case
        self.cache = Cache(config.search)
        self.admission = Admission()
        self.limits, self._redis = join(config.redis)
        self._nursery = nursery
        self._learn = learn
        self._upkeep: dict[Target, trio.CancelScope] = {}
        self._running: dict[Hashable, Search] = {}
        self._decisions = Decisions()
        self._overrides = WatchedOverrides()
        self._sets: weakref.WeakSet[ResultSet] = weakref.WeakSet()

    def configure(self, config: Config, members: Sequence[Member]) -> None:
        """Take on new settings. Members that have not changed keep their connections and their health."""
        kept = {target.member: target for target in self.targets.values() if target.suits(config)}
        self.config = self._overrides.apply(config)
        self.use([kept.get(member) or Target(member, config) for member in members])

    def use(self, targets: Sequence[Target]) -> None:
        self.targets = {target.id: target for target in targets}
        self.cache = Cache(self.config.search)
        databases: dict[str, list[Target]] = {EVERY_TARGET: []}
        for target in targets:
            for name in dict.fromkeys((EVERY_TARGET, *target.member.settings.groups, target.id)):
                databases.setdefault(name, []).append(target)
            if target not in self._upkeep:
                if pool := target.server.pool:
                    given = target.member.settings
                    pool.share = self.limits.share(target.id, given.connections, given.rate)
                self._upkeep[target] = trio.CancelScope()
                self._nursery.start_soon(self._keep_up, target, self._upkeep[target])
        self.databases = {name: tuple(held) for name, held in databases.items()}
        for retired in self._upkeep.keys() - targets:
            self._upkeep.pop(retired).cancel()
            retired.health.retire()

    def resolve(self, databases: Sequence[str]) -> tuple[Target, ...]:
        """The members of these databases, in order of id. No database at all means every member."""
        chosen: set[Target] = set()
        for name in databases or [EVERY_TARGET]:
            if name.lower() not in self.databases:
                raise DiagnosticError(Bib1.NO_SUCH_DATABASE, name)
            chosen.update(self.databases[name.lower()])
        return tuple(sorted(chosen, key=lambda target: target.id))

    async def prepare(self, targets: Sequence[Target]) -> None:
        """Index exports and learn unknown members first, for a caller that searches only once."""
        async with trio.open_nursery() as nursery:
            for target in targets:
                nursery.start_soon(target.prepare)

    async def search(self, query: Query, targets: Sequence[Target]) -> ResultSet:
        """Search members that `resolve` gave. Raises DiagnosticError only if none could answer."""
        with self.searching(query, targets) as search:
            return await search.result()

    def searching(
        self, query: Query, targets: Sequence[Target], *, glance: bool = False
    ) -> AbstractContextManager[Search]:
        """Watch a search as it goes. When the last watcher leaves early, its work is cancelled."""

        def new() -> Search:
            check_expansion(query)
            queue = self.admission.merge_queue
            if glance:
                return Glance.at(query, targets, self.config, queue, self._sets.add)
            return Search.of(query, targets, self.targets, self.config, queue, self._sets.add)

        return self._watching((query, tuple(targets), "glance" if glance else ()), new)

    async def narrow(self, found: ResultSet, limits: Sequence[Limit]) -> ResultSet:
        """Search again for those of a search's hits that have these facet values."""
        key = (found.query, tuple(cursor.target for cursor in found.cursors), tuple(limits))
        with self._watching(key, lambda: Search(narrowed(found, limits), self._sets.add)) as search:
            return await search.result()

    @contextmanager
    def _watching(self, key: _Key, new: Callable[[], Search]) -> Iterator[Search]:
        if (config := self._overrides.apply(self.config)) is not self.config:
            self.config, self.cache = config, Cache(config.search)
        if search := self.cache.get(key) or self._running.get(key):
            metrics.SEARCHES.labels("cache" if search.done else "joined").inc()
        else:
            search = self._start(key, new())
        search.watchers += 1
        try:
            yield search
        finally:
            search.watchers -= 1
            if not search.watchers and not search.done:
                search.scope.cancel()
                del self._running[key]

    def _start(self, key: _Key, search: Search) -> Search:
        targets = key[1]
        if not targets:
            raise DiagnosticError(Bib1.DATABASE_UNAVAILABLE, "there are no members to search")
        running = len(self._running)
        if running >= self.config.search.max_searches or not self.admission.has_room(
            targets, self.targets.values(), running
        ):
            metrics.SEARCHES.labels("refused").inc()
            raise metrics.Refusal(Bib1.TEMPORARY_SYSTEM_ERROR, "the broker is too busy; try again shortly")
        self._running[key] = search
        self.admission.starting += 1
        self._nursery.start_soon(self._run, key, search, self.cache)
        return search

    async def _run(self, key: _Key, search: Search, cache: Cache) -> None:
        search_id.set(secrets.token_hex(6))
        began, life, shared = trio.current_time(), self.config.search.cache_seconds, None
        if self._redis and life and not key[2]:
            shared = SharedAnswers(self._redis, search.result_set.cursors, life)
        self.admission.starting -= 1
        decided = search.result_set.decided = self._decisions.about(key)
        await search.run(decided.broad, shared)
        tally(search, trio.current_time() - began, recalled=bool(shared and shared.recalled))
        if self._running.get(key) is search:
            del self._running[key]
        if not search.succeeded:
            return
        self._sets.add(search.result_set)
        cache.put(key, search, shared.life if shared else life)
        decided.broad = search.broad_by_pace
        if shared:
            await shared.keep()

    async def _keep_up(self, target: Target, scope: trio.CancelScope) -> None:
        with scope:
            while True:
                try:
                    await target.run(learn=self._learn)
                except Exception:
                    log.exception("%s: upkeep failed, and will start again", target.id)
                await trio.sleep(RESTART_SECONDS)

    async def keep_within_memory(self) -> None:
        """Drop the result sets that have gone unused longest, while all of them pass the budget."""
        while True:
            await trio.sleep(UPKEEP_SECONDS)
            self.cache.trim()
            held = sum(each.size for each in self._sets)
            metrics.RESULT_SET_BYTES.set(held)
            metrics.CACHE_BYTES.set(self.cache.size)
            metrics.SEARCHES_RUNNING.set(len(self._running))
            self._shed(held - (self.config.search.result_sets_mb << 20))

    def _shed(self, excess: int) -> None:
        for oldest in sorted(self._sets, key=lambda each: each.used) if excess > 0 else ():
            excess -= oldest.size
            oldest.drop()
            metrics.RESULT_SETS_DROPPED.inc()
            self._sets.discard(oldest)
            if excess <= 0:
                break


@asynccontextmanager
async def open_federation(
    config: Config, members: Sequence[Member], *, learn: bool = False
) -> AsyncIterator[Federation]:
    """With `learn`, members without a fresh profile are learned in the background."""
    failure = None
    async with trio.open_nursery() as nursery:
        federation = Federation(nursery, config, learn=learn)
        nursery.start_soon(federation.keep_within_memory)
        nursery.start_soon(federation.limits.run)
        try:
            federation.configure(config, members)
            yield federation
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            failure = error  # raised outside, or the nursery would wrap the caller's own error in a group
        nursery.cancel_scope.cancel()
    if failure:
        raise failure

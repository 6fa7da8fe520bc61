"""The members as one catalogue. Every front searches through this."""

import logging
import weakref
from collections.abc import AsyncIterator, Hashable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager

import trio

from broker.federation.cache import Cache
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.query.tree import Query
from broker.settings.config import Config
from broker.settings.targets import EVERY_TARGET, Member
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError

UPKEEP_SECONDS = 1.0
RESTART_SECONDS = 30.0

log = logging.getLogger(__name__)


class Federation:
    def __init__(self, nursery: trio.Nursery, config: Config, *, learn: bool) -> None:
        self.config = config
        self.targets: dict[str, Target] = {}
        self.databases: dict[str, tuple[Target, ...]] = {}  # by name in lower case
        self.cache = Cache(config.search)
        self._nursery = nursery
        self._learn = learn
        self._upkeep: dict[Target, trio.CancelScope] = {}
        self._running: dict[Hashable, Search] = {}
        self._sets: weakref.WeakSet[ResultSet] = weakref.WeakSet()

    def configure(self, config: Config, members: Sequence[Member]) -> None:
        """Take on new settings. Members that have not changed keep their connections and their health."""
        kept = {
            target.member: target for target in self.targets.values() if config.search == self.config.search
        }
        self.config = config
        self.use([kept.get(member) or Target(member, config) for member in members])

    def use(self, targets: Sequence[Target]) -> None:
        self.targets = {target.id: target for target in targets}
        self.cache = Cache(self.config.search)
        databases: dict[str, list[Target]] = {EVERY_TARGET: []}
        for target in targets:
            for name in dict.fromkeys((EVERY_TARGET, *target.member.settings.groups, target.id)):
                databases.setdefault(name, []).append(target)
            if target not in self._upkeep:
                self._upkeep[target] = trio.CancelScope()
                self._nursery.start_soon(self._keep_up, target, self._upkeep[target])
        self.databases = {name: tuple(held) for name, held in databases.items()}
        for retired in self._upkeep.keys() - targets:
            self._upkeep.pop(retired).cancel()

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

    @contextmanager
    def searching(self, query: Query, targets: Sequence[Target]) -> Iterator[Search]:
        """Watch a search as it goes. When the last watcher leaves early, its work is cancelled."""
        key = (query, tuple(targets))
        search = self.cache.get(key) or self._running.get(key) or self._start(key, query, targets)
        search.watchers += 1
        try:
            yield search
        finally:
            search.watchers -= 1
            if not search.watchers and not search.done:
                search.scope.cancel()
                del self._running[key]

    def _start(self, key: Hashable, query: Query, targets: Sequence[Target]) -> Search:
        if not targets:
            raise DiagnosticError(Bib1.DATABASE_UNAVAILABLE, "there are no members to search")
        if len(self._running) >= self.config.search.max_searches:
            raise DiagnosticError(Bib1.TEMPORARY_SYSTEM_ERROR, "the broker is too busy; try again shortly")
        self._running[key] = search = Search(query, targets, self.targets, self.config)
        self._nursery.start_soon(self._run, key, search, self.cache)
        return search

    async def _run(self, key: Hashable, search: Search, cache: Cache) -> None:
        await search.run()
        if self._running.get(key) is search:
            del self._running[key]
            self._sets.add(search.result_set)
            if search.succeeded:
                cache.put(key, search)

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
            self._shed(sum(each.size for each in self._sets) - (self.config.search.result_sets_mb << 20))

    def _shed(self, excess: int) -> None:
        for oldest in sorted(self._sets, key=lambda each: each.used) if excess > 0 else ():
            excess -= oldest.size
            oldest.drop()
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
        try:
            federation.configure(config, members)
            yield federation
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            failure = error  # raised outside, or the nursery would wrap the caller's own error in a group
        nursery.cancel_scope.cancel()
    if failure:
        raise failure

"""One client's use of the federation. Fronts have no other door, so a level's limits hold for them all.

Nothing of the settings is kept here: each request looks up afresh what its client is granted.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from broker.access.denied import LimitReached
from broker.access.meter import ALL_MEMBERS, Meter, Unit
from broker.access.policy import Address, Grant, Level, Rights, place_of
from broker.access.rates import Allowances, Rate
from broker.federation.federation import Federation
from broker.federation.hit import Hit
from broker.federation.narrowing import Limit
from broker.federation.relaxing import Relaxed, Relaxer
from broker.federation.result_set import ResultSet
from broker.federation.scan import Scan, scan
from broker.federation.search import Search
from broker.federation.sort import Results, SortedSet, SortKey, bases, sort
from broker.query.spelling import Vocabulary
from broker.query.tree import Query, Term
from broker.query.typed import Typed
from broker.settings.targets import EVERY_TARGET
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.source import SourceRecord


@dataclass(frozen=True, slots=True)
class Database:
    name: str
    title: str
    members: tuple[Target, ...]


@dataclass(slots=True)
class Totals:
    searches: int = 0
    scans: int = 0
    sorts: int = 0
    records: int = 0
    orders: int = 0
    cost: Decimal = Decimal(0)


class Visit:
    """Anything here raises AccessDenied once the settings no longer let its client in."""

    def __init__(
        self,
        federation: Federation,
        allowances: Allowances,
        vocabulary: Vocabulary,
        meter: Meter,
        address: Address,
        grant: Callable[[], Grant],
    ) -> None:
        grant()
        self.address = str(address or "")
        self.totals = Totals()
        self.place = place_of(address)
        self._meter = meter
        self._federation = federation
        self._allowances = allowances
        self._vocabulary = vocabulary
        self._grant = grant

    @property
    def account(self) -> str | None:
        """None for an anonymous client."""
        return self._grant().account

    @property
    def has_logged_in(self) -> bool:
        """Otherwise it is anonymous, or one of all those who come from an account's addresses."""
        return self._grant().password_hash is not None or self._grant().by_proxy

    @property
    def email(self) -> str | None:
        return self._grant().email

    @property
    def may(self) -> Rights:
        return self._grant().may

    @property
    def level(self) -> Level:
        return self._grant().level

    def databases(self) -> tuple[Database, ...]:
        """Default, then the groups, then the members; each with only the members that may be searched."""
        visible, targets = self._visible(), self._federation.targets
        found = []
        for name, held in self._federation.databases.items():
            members = tuple(target for target in held if target.id in visible)
            if name == EVERY_TARGET:
                found.append((0, Database(name.title(), self._federation.config.name, members)))
            elif members and held == (targets.get(name),):
                found.append((2, Database(name, members[0].name, members)))
            elif members:
                found.append((1, Database(name, name, members)))
        return tuple(database for _, database in sorted(found, key=lambda each: (each[0], each[1].name)))

    def resolve(self, databases: Sequence[str]) -> tuple[Target, ...]:
        """The members to ask. A database with none that may be searched looks like one that is not there."""
        visible = self._visible()
        for name in databases:
            held = self._federation.databases.get(name.lower(), ())
            if name.lower() != EVERY_TARGET and not any(target.id in visible for target in held):
                raise DiagnosticError(Bib1.NO_SUCH_DATABASE, name)
        if self._federation.targets and not visible:
            raise DiagnosticError(Bib1.DATABASE_ACCESS_DENIED, EVERY_TARGET.title())
        return tuple(target for target in self._federation.resolve(databases) if target.id in visible)

    @contextmanager
    def searching(
        self, query: Query, databases: Sequence[str] = (), *, paging: bool = False, glance: bool = False
    ) -> Iterator[Search]:
        """`paging` is for a front that keeps no result sets, and so searches again for each further view."""
        # Searches are shared and cached by their members, so no level is served what another may see.
        targets = self.resolve(databases)
        key = (self.account, self.place, query, targets)
        due = not (paging and self._meter.is_paid(key))
        self._meter.check(self.account, "searches", int(due), self.level.searches_per_month)
        self.count_search()
        with self._federation.searching(query, targets, glance=glance) as search:
            if due:
                self._charge("searches", 1, [(cursor.target, 1) for cursor in search.result_set.cursors])
                self._meter.note_paid(key)
            yield search

    async def search(self, query: Query, databases: Sequence[str] = (), *, paging: bool = False) -> ResultSet:
        with self.searching(query, databases, paging=paging) as search:
            return await search.result()

    async def relax(
        self, typed: Typed | None, strict: ResultSet, databases: Sequence[str] = (), *, paging: bool = False
    ) -> Relaxed | None:
        """Better results than the strict search gave, if there are any. Each further search counts as one."""
        searching = partial(self.searching, databases=databases, paging=paging, glance=True)
        relaxer = Relaxer(searching, self.resolve(databases), self._vocabulary)
        return await relaxer.relax(typed, strict)

    async def narrow(self, found: ResultSet, limits: Sequence[Limit]) -> ResultSet:
        """Those of a search's hits that have these facet values. It is paid for as part of that search."""
        self.check(found)
        return await self._federation.narrow(found, limits)

    async def fetch(self, results: Results, start: int, count: int) -> list[Hit]:
        """Hits from position `start`, which counts from 1. If they run out, `shortfall` says why."""
        if start < 1 or count < 0:
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, str(start))
        self.check(results)
        last = min(start + count - 1, max(results.count, results.placed))
        count = min(last, self.level.max_results or last) - start + 1
        if count <= 0:
            return []
        # Paid for first, so that requests made at once cannot share one allowance.
        self._meter.check(self.account, "records", count, self.level.records_per_month)
        self.count_records(count)
        hits: list[Hit] = []
        try:
            hits = await results.fetch(start, count)
        finally:
            self.count_records(len(hits) - count)
        self._charge_records([hit.sources for hit in hits])
        return hits

    def shortfall(self, results: Results) -> str:
        """Why `fetch` gave fewer hits than were asked for."""
        if 0 < (most := self.level.max_results) < results.count and (
            results.placed > most or not results.exhausted
        ):
            return f"this service level gives only the first {most} records of a result set"
        return results.shortfall()

    async def scan(
        self, term: Term, databases: Sequence[str], count: int, position: int = 1, step: int = 0
    ) -> Scan:
        targets = self.resolve(databases)
        if 0 < (most := self.level.max_results) < count:
            raise DiagnosticError(Bib1.TOO_MANY_SCAN_TERMS, str(most))
        self._spend("searches", self.level.searches_per_minute, 1)
        self.totals.scans += 1
        return await scan(targets, term, count, position, step)

    async def sort(self, sets: Sequence[Results], keys: Sequence[SortKey]) -> SortedSet:
        for results in sets:
            self.check(results)
        level = self.level
        self._spend("searches", level.searches_per_minute, 1)
        self.totals.sorts += 1
        # Apply the result limit first, so that sorting cannot reveal records past it.
        limit = min(level.max_sorted, level.max_results or level.max_sorted)
        return await sort(
            sets, keys, limit, first_only=any(0 < level.max_results < each.count for each in sets)
        )

    def check(self, results: Results) -> None:
        """Refuse a set that draws on a member that has since been removed, or closed to this client."""
        visible = self._visible()
        for base in bases(results):
            members = [*(each.target for each in base.cursors), *(each.target for each in base.elsewhere)]
            if any(target.id not in visible for target in members):
                raise DiagnosticError(Bib1.RESULT_SET_DELETED, "its databases have changed; search again")

    def count_search(self) -> None:
        """Raises LimitReached. Fronts call this only for the broker's own databases, such as Explain."""
        self._spend("searches", self.level.searches_per_minute, 1)
        self.totals.searches += 1

    def count_shown(self, shown: Sequence[Sequence[SourceRecord]]) -> None:
        """Raises LimitReached. For merged records that a front shows without `fetch`, by their sources."""
        self._meter.check(self.account, "records", len(shown), self.level.records_per_month)
        self.count_records(len(shown))
        self._charge_records(shown)

    def count_records(self, count: int) -> None:
        """Against the rate alone, and not in the ledger."""
        self._spend("records", self.level.records_per_minute, count)
        self.totals.records += count

    def _charge_records(self, shown: Sequence[Sequence[SourceRecord]]) -> None:
        if shown:
            targets = self._federation.targets
            given = Counter(source.source for sources in shown for source in sources)
            self._charge("records", len(shown), [(targets[id], given[id]) for id in given if id in targets])

    def _charge(self, unit: Unit, count: int, members: Sequence[tuple[Target, int]]) -> None:
        account, price = self.account, "search_price" if unit == "searches" else "record_price"
        cost = self._meter.add(
            account, ALL_MEMBERS, unit, count, getattr(self._federation.config.usage, price)
        )
        for target, share in members:
            cost += self._meter.add(account, target.id, unit, share, getattr(target.member.settings, price))
        self.totals.cost += cost

    def _spend(self, what: str, per_minute: int, cost: int) -> None:
        if not per_minute:
            return
        key, rate = (what, self.account or ("from", self.place)), Rate(per_minute)
        if cost > per_minute:
            raise LimitReached(f"{per_minute} {what} a minute; ask for fewer at a time")
        if cost > 0 and (wait := self._allowances.wait(key, rate, cost)):
            raise LimitReached(f"{per_minute} {what} a minute", wait)
        self._allowances.spend(key, rate, cost)

    def _visible(self) -> set[str]:
        known = self._federation.databases
        return {target.id for name in self.level.databases for target in known.get(name.strip().lower(), ())}

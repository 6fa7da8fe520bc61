"""The usage ledger: a row for each day, account and member."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Literal, TypeAlias

from sqlalchemy import func, select
from sqlalchemy.dialects import postgresql, sqlite

from broker.access.meter import ALL_MEMBERS, Meter, Use
from broker.settings.access import ANONYMOUS
from broker.settings.tasks import PRICE_PLACES
from broker.tasks.store.database import Store, Transaction
from broker.tasks.store.schema import usage

Key: TypeAlias = tuple[str, str, str]  # the day or other period, the account and the member
Period: TypeAlias = Literal["day", "month", "year"]

_AMOUNTS = ("searches", "records", "orders", "cost")
PERIOD_LENGTHS = {"day": 10, "month": 7, "year": 4}


class Ledger:
    """Takes what the meter has counted to the store, and brings back what the other processes have."""

    def __init__(self, meter: Meter, store: Store) -> None:
        self._meter = meter
        self._store = store
        self._unsaved: defaultdict[Key, Use] = defaultdict(Use)
        self._month = ""

    async def flush(self) -> None:
        await self.save()
        self._meter.settle(await self._store.read(this_month))

    async def save(self) -> None:
        """Raises StoreError, and keeps the counts for the next time."""
        day = _day(self._store.clock())
        if self._month not in ("", day[:7]):
            self._meter.settle({})  # quotas start afresh even while the store is down
        self._month = day[:7]
        for (account, member), use in self._meter.take().items():
            self._unsaved[day, account, member].add(use)
        if self._unsaved:
            batch, self._unsaved = self._unsaved, defaultdict(Use)
            try:
                await self._store.write(post, batch)
            except BaseException:  # a write that was cancelled never began
                for key, use in batch.items():
                    self._unsaved[key].add(use)
                raise


def post(tx: Transaction, uses: Mapping[Key, Use]) -> None:
    rows = [
        {"day": day, "account": account, "member": member, "cost": int(use.cost.scaleb(PRICE_PLACES))}
        | {"searches": use.searches, "records": use.records, "orders": use.orders}
        for (day, account, member), use in uses.items()
    ]
    insert = sqlite.insert(usage) if tx.connection.dialect.name == "sqlite" else postgresql.insert(usage)
    sums = {name: usage.c[name] + insert.excluded[name] for name in _AMOUNTS}
    tx.connection.execute(insert.on_conflict_do_update(index_elements=usage.primary_key, set_=sums), rows)


def post_order(tx: Transaction, account: str | None, member: str, price: Decimal) -> None:
    post(tx, {(_day(tx.now), account or ANONYMOUS, member): Use(orders=1, cost=price)})


def this_month(tx: Transaction) -> dict[str, Use]:
    totals = select(usage.c.account, *(func.sum(usage.c[name]) for name in _AMOUNTS)).group_by(
        usage.c.account
    )
    rows = tx.run(totals.where(usage.c.member == ALL_MEMBERS, usage.c.day >= _day(tx.now)[:8] + "01"))
    return {account: _use(*amounts) for account, *amounts in rows}


def report(tx: Transaction, first: date, last: date, period: Period) -> Iterator[tuple[Key, Use]]:
    days = select(usage, func.substr(usage.c.day, 1, PERIOD_LENGTHS[period]).label("period"))
    rows = days.where(usage.c.day.between(first.isoformat(), last.isoformat())).subquery()
    keys = (rows.c.period, rows.c.account, rows.c.member)
    sums = select(*keys, *(func.sum(rows.c[name]) for name in _AMOUNTS)).group_by(*keys).order_by(*keys)
    for when, account, member, *amounts in tx.run(sums):
        yield (when, account, member), _use(*amounts)


def _use(searches: int, records: int, orders: int, cost: int) -> Use:
    return Use(int(searches), int(records), int(orders), Decimal(cost).scaleb(-PRICE_PLACES))


def _day(now: float) -> str:
    return datetime.fromtimestamp(now, UTC).date().isoformat()

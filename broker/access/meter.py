"""What accounts use, counted in memory so that a search never waits for a disk. The ledger collects it."""

from collections import Counter, OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

import trio

from broker.access.denied import LimitReached
from broker.settings.access import ANONYMOUS

Unit: TypeAlias = Literal["searches", "records"]
ALL_MEMBERS = ""  # in place of a member: the account's requests, each counted once
PAID_SECONDS = 1_800  # for which a search's further pages are not searches
MAX_PAID = 20_000


@dataclass(slots=True)
class Use:
    searches: int = 0
    records: int = 0
    orders: int = 0
    cost: Decimal = Decimal(0)

    def add(self, other: "Use") -> None:
        self.searches += other.searches
        self.records += other.records
        self.orders += other.orders
        self.cost += other.cost


class Meter:
    def __init__(self) -> None:
        self._new: dict[tuple[str, str], Use] = {}  # by account and member
        self._month: Counter[tuple[str, Unit]] = Counter()
        self._paid: OrderedDict[int, float] = OrderedDict()  # when each search was charged, oldest first

    def is_paid(self, search: Hashable) -> bool:
        when = self._paid.get(hash(search))
        return when is not None and trio.current_time() - when < PAID_SECONDS

    def note_paid(self, search: Hashable) -> None:
        self._paid[key := hash(search)] = trio.current_time()
        self._paid.move_to_end(key)
        if len(self._paid) > MAX_PAID:
            self._paid.popitem(last=False)

    def check(self, account: str | None, unit: Unit, count: int, quota: int) -> None:
        """Raise LimitReached if so many more would pass the month's quota, of which 0 is none."""
        if quota and count and count > (left := quota - self._month[account or ANONYMOUS, unit]):
            raise LimitReached(f"{quota} {unit} a month" + (f"; {left} are left" if left > 0 else ""))

    def add(self, account: str | None, member: str, unit: Unit, count: int, price: Decimal) -> Decimal:
        """Returns the cost."""
        key = (account or ANONYMOUS, member)
        use = self._new.get(key) or self._new.setdefault(key, Use())
        setattr(use, unit, getattr(use, unit) + count)
        if member == ALL_MEMBERS:
            self._month[key[0], unit] += count
        cost = price * count
        use.cost += cost
        return cost

    def take(self) -> dict[tuple[str, str], Use]:
        taken, self._new = self._new, {}
        return taken

    def settle(self, taken: dict[str, Use]) -> None:
        """Go on from each account's total for the month, over all that any process has had taken."""
        self._month.clear()
        own = ((account, use) for (account, member), use in self._new.items() if member == ALL_MEMBERS)
        for account, use in (*taken.items(), *own):
            self._month[account, "searches"] += use.searches
            self._month[account, "records"] += use.records

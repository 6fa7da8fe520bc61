"""Lenders' turns at orders: who was asked for what, and what came of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from statistics import median
from typing import Any

from sqlalchemy import ColumnElement, Row, func, select

from broker.tasks.model import Outcome, Route, Turn
from broker.tasks.store.database import Transaction
from broker.tasks.store.schema import turns

DAY = 86_400
LATELY_DAYS = 30


def begin(tx: Transaction, package: str, member: str, route: Route) -> Turn:
    last = tx.run(select(func.max(turns.c.number)).where(turns.c.package == package)).scalar()
    turn = Turn(package, (last or 0) + 1, member, route)
    keys = {"package": package, "number": turn.number, "member": member, "route": route.value}
    tx.run(turns.insert().values(**keys, outcome=turn.outcome.value, began=tx.now, supplier_id="", heard=0))
    return turn


def get(tx: Transaction, package: str, number: int) -> Turn | None:
    return next(iter(where(tx, *_is(package, number))), None)


def where(
    tx: Transaction, *conditions: ColumnElement[bool], limit: int = 1_000, offset: int = 0
) -> list[Turn]:
    """Newest first."""
    newest = select(turns).order_by(turns.c.began.desc(), turns.c.package, turns.c.number.desc())
    return [_read(row) for row in tx.run(newest.where(*conditions).limit(limit).offset(offset))]


def update(tx: Transaction, turn: Turn, **values: object) -> None:
    tx.run(turns.update().where(*_is(turn.package, turn.number)).values(values))


def end(tx: Transaction, package: str, number: int, outcome: Outcome) -> None:
    still_open = turns.update().where(*_is(package, number), turns.c.outcome == Outcome.OPEN.value)
    tx.run(still_open.values(outcome=outcome.value, ended=tx.now))


def lent_lately(tx: Transaction) -> Counter[str]:
    """Orders that a member is still considering count too, or a burst of them would all go to one."""
    counted = select(turns.c.member, func.count().label("lent")).group_by(turns.c.member)
    lent = turns.c.outcome.in_([Outcome.SUPPLIED.value, Outcome.OPEN.value])
    rows = tx.run(counted.where(lent, turns.c.began > tx.now - LATELY_DAYS * DAY))
    return Counter({row.member: row.lent for row in rows})


@dataclass
class Performance:
    outcomes: Counter[Outcome] = field(default_factory=Counter)
    days_to_supply: list[float] = field(default_factory=list)

    @property
    def fill_rate(self) -> float | None:
        """Of the turns that the lender decided, by supplying, refusing or keeping silent."""
        decided = sum(self.outcomes[each] for each in (Outcome.SUPPLIED, Outcome.REFUSED, Outcome.SILENT))
        return self.outcomes[Outcome.SUPPLIED] / decided if decided else None

    @property
    def turnaround_days(self) -> float | None:
        return median(self.days_to_supply) if self.days_to_supply else None


def report(tx: Transaction, first: date, last: date, length: int) -> Iterator[tuple[str, str, Performance]]:
    """By member, and by the first `length` characters of the day on which it was asked."""
    start, end = (
        datetime.combine(day, at, UTC).timestamp() for day, at in ((first, time.min), (last, time.max))
    )
    found: defaultdict[tuple[str, str], Performance] = defaultdict(Performance)
    for row in tx.run(select(turns).where(turns.c.began.between(start, end))):
        own = found[datetime.fromtimestamp(row.began, UTC).isoformat()[:length], row.member]
        own.outcomes[Outcome(row.outcome)] += 1
        if row.outcome == Outcome.SUPPLIED:
            own.days_to_supply.append((row.ended - (row.handed or row.began)) / DAY)
    return ((*key, found[key]) for key in sorted(found))


def _is(package: str, number: int) -> tuple[ColumnElement[bool], ...]:
    return turns.c.package == package, turns.c.number == number


def _read(row: Row[*tuple[Any, ...]]) -> Turn:
    route, outcome = Route(row.route), Outcome(row.outcome)
    return Turn(row.package, row.number, row.member, route, outcome, row.handed, row.supplier_id, row.heard)

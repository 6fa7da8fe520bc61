"""Allowances that refill steadily, and the bounded table that keeps them."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

import trio

MAX_KEYS = 50_000
_ROUNDING = 1e-6

T = TypeVar("T")


class Recent(Generic[T]):
    """Values that expire. When it is full, the one written longest ago goes."""

    def __init__(self, size: int = MAX_KEYS) -> None:
        self._size = size
        self._entries: OrderedDict[Hashable, tuple[float, T]] = OrderedDict()

    def get(self, key: Hashable) -> T | None:
        entry = self._entries.get(key)
        return entry[1] if entry and entry[0] > trio.current_time() else None

    def put(self, key: Hashable, value: T, seconds: float) -> None:
        now = trio.current_time()
        self._entries.pop(key, None)
        while self._entries and (
            len(self._entries) >= self._size or next(iter(self._entries.values()))[0] <= now
        ):
            self._entries.popitem(last=False)
        self._entries[key] = (now + seconds, value)


@dataclass(frozen=True, slots=True)
class Rate:
    """`amount` at once, and as much again over each `seconds`."""

    amount: int
    seconds: float = 60.0


class Allowances:
    """For each key, the time by which what it has spent will have been refilled."""

    def __init__(self) -> None:
        self._refilled: Recent[float] = Recent()

    def wait(self, key: Hashable, rate: Rate, cost: int = 1) -> float:
        """Seconds until the key can afford this; 0 if it can now."""
        excess = self._debt(key, rate, cost) - rate.seconds
        return excess if excess > _ROUNDING else 0.0

    def spend(self, key: Hashable, rate: Rate, cost: int = 1) -> None:
        """A negative cost gives back."""
        debt = self._debt(key, rate, cost)
        self._refilled.put(key, trio.current_time() + debt, debt)

    def _debt(self, key: Hashable, rate: Rate, cost: int) -> float:
        refilled = self._refilled.get(key)
        owed = 0.0 if refilled is None else refilled - trio.current_time()
        return owed + cost * rate.seconds / rate.amount

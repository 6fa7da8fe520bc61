"""Finished searches kept for a short while, within a limit of bytes."""

from collections import OrderedDict
from collections.abc import Hashable

import trio

from broker.federation.outcome import State
from broker.federation.search import Search
from broker.settings.search import SearchSettings

ENTRY_BYTES = 4_000  # so that searches without hits count too


class Cache:
    def __init__(self, settings: SearchSettings) -> None:
        self._limit = settings.cache_mb << 20
        self._entries: OrderedDict[Hashable, tuple[float, int, Search]] = OrderedDict()  # oldest first
        self.size = 0

    def get(self, key: Hashable) -> Search | None:
        if key not in self._entries:
            return None
        expiry, _, search = self._entries[key]
        if expiry > trio.current_time() and _still_true(search):
            return search
        self._remove(key)
        return None

    def put(self, key: Hashable, search: Search, life: float) -> None:
        size = ENTRY_BYTES + search.result_set.size
        if life and size <= self._limit and _still_true(search):
            self._remove(key)
            self._entries[key] = (trio.current_time() + life, size, search)
            self.size += size
            self._shed()

    def trim(self) -> None:
        """Forget what has expired, and weigh again the sets that paging has grown."""
        now, entries = trio.current_time(), self._entries.items()
        self._entries = OrderedDict(
            (key, (expiry, ENTRY_BYTES + search.result_set.size, search))
            for key, (expiry, _, search) in entries
            if expiry > now
        )
        self.size = sum(size for _, size, _ in self._entries.values())
        self._shed()

    def _shed(self) -> None:
        while self.size > self._limit:
            self._remove(next(iter(self._entries)))

    def _remove(self, key: Hashable) -> None:
        if entry := self._entries.pop(key, None):
            self.size -= entry[1]


def _still_true(search: Search) -> bool:
    """A result that lacks a member is served again only while a new search would lack it just the same."""
    found = search.result_set
    alike = all(cursor.outcome.state is State.OK or cursor.passed_by for cursor in found.cursors)
    return alike and search.repeatable and not found.dropped

"""A large result in order of year. Each round places only records that no member's later ones can precede."""

import math
from collections.abc import Mapping, Sequence

from broker.federation.cursor import Cursor
from broker.federation.result_set import ResultSet
from broker.federation.rounds import FIRST_ROUND, shares
from broker.federation.year_cursor import YearCursor, year_key
from broker.targets.connector import YearOrder
from merge.cluster import Cluster
from merge.source import SourceRecord


class ByYear(ResultSet):
    def __init__(self, origin: ResultSet, order: YearOrder, most: int) -> None:
        keys = (year_key(sources[0].record, order) for sources in origin.sources()[:FIRST_ROUND])
        best = min(keys, default=math.inf)
        self._streams = [YearCursor(cursor, order, best, most) for cursor in origin.cursors]
        super().__init__(origin.query, self._streams, origin.config, origin.queue)
        self.origin = origin  # the same hits by relevance
        self.count, self.estimated, self.elsewhere = origin.count, True, origin.elsewhere
        self.sweeps = [each.afresh(keep=each.keep, patience=each.patience) for each in origin.sweeps]
        self._order = order
        self._last_key = -math.inf
        self._astray: set[str] = set()

    @classmethod
    def of(cls, origin: ResultSet, order: YearOrder, most: int) -> ResultSet:
        """Everyone who sorts one set in one way shares the work."""
        if order not in origin.reordered:
            origin.reordered[order] = cls(origin, order, most)
        return origin.reordered[order]

    @property
    def unsorted(self) -> str:
        """Why the order may not hold, if it may not."""
        members = sorted(self._astray | {each.target.id for each in self._streams if not each.in_order})
        return f"some records of {', '.join(members)} may be out of order" if members else ""

    def _use(self) -> None:
        self.origin.sources()  # the memory budget weighs the two as one
        super()._use()

    def _shares(self) -> dict[Cursor, int]:
        """A round may place few records, so the shares grow with the records and not with the rounds."""
        return shares(
            self.cursors, sum(cursor.progress.merged for cursor in self.cursors) // FIRST_ROUND // 2
        )

    def _take(self, share: Mapping[Cursor, int]) -> list[SourceRecord]:
        keys = {
            cursor: [year_key(each.record, self._order) for each in cursor.ready(count)]
            for cursor, count in share.items()
        }
        frontier = min(
            [own[-1] for cursor, own in keys.items() if len(own) == share[cursor]], default=math.inf
        )
        self._astray |= {cursor.target.id for cursor, count in share.items() if cursor.lacks(count)}
        taken = []
        for cursor, own in keys.items():
            # A record that came out of its order must not hold up those behind it.
            count = max([at for at, key in enumerate(own, 1) if key <= frontier], default=0)
            taken += cursor.take(count)
        return taken

    def _in_order(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        keys = {each: year_key(each.records[0].record, self._order) for each in super()._in_order(clusters)}
        self._astray |= {each.records[0].source for each, key in keys.items() if key < self._last_key}
        self._last_key = max([self._last_key, *keys.values()])
        return sorted(keys, key=keys.__getitem__)

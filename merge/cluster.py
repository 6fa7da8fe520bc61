"""Records that describe the same edition on the same carrier, gathered as members answer.

The outcome depends only on which records were added between two seals, never on their order.
A sealed cluster never merges, splits or changes its first record, though it may gain records.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

from merge.marc.record import Record
from merge.match.blocking import Blocks, likely
from merge.match.clues import Clues, clues
from merge.match.entry import Entry, order
from merge.match.judge import Judge, Weights
from merge.match.linking import Group, Linker, witnesses
from merge.match.reasons import Reason, why
from merge.match.sketch import content
from merge.settings import MergeSettings
from merge.source import SourceRecord

__all__ = ["Clues", "Cluster", "Clusterer", "Reason", "belongs", "clues", "why"]

_FULL_FIELD = 200  # characters; a long contents note does not make up for missing fields
_FIELD_WORTH = 20
# X9X and 9XX are local, but for 490; 035 and 85X-87X tell of one library's system and copies.
_SHARED_TAGS = frozenset(f"{n:03}" for n in range(8, 850) if n // 10 % 10 != 9 and n != 35) | {"490", "880"}


@dataclass(slots=True, eq=False)
class Cluster:
    records: list[SourceRecord]  # the one to show comes first
    titles: Sequence[str] = ()  # as matching folded them, which spares ranking the work


class Clusterer:
    def __init__(self, settings: MergeSettings, weights: Weights | None = None) -> None:
        """`weights` replace the shipped ones, for cross-validation."""
        self._marker = settings.marker
        self._preference = {
            source: place - len(settings.prefer) for place, source in enumerate(settings.prefer)
        }
        self._linker = Linker(Judge(settings.strictness, weights))
        self._blocks = Blocks()
        self._open: list[Entry] = []
        self._spent: list[Entry] = []  # sealed, and not yet shrunk
        self._copies: dict[Hashable, Entry] = {}
        self._placed: dict[Entry, Group] = {}
        self._clusters: dict[Group, Cluster] = {}

    def add(self, records: Iterable[SourceRecord]) -> None:
        for record in records:
            key = content(record.record)
            if original := self._copies.get(key):
                original.add_copy(record)
                continue
            entry = Entry(record, self._marker)
            self._open.append(entry)
            if not entry.barred:
                self._blocks.add(entry)
                if not entry.thin:
                    self._copies[key] = entry

    def pending(self) -> list[Cluster]:
        """The new clusters that sealing would give now."""
        return [self._cluster(group.entries) for group in self._groups() if not group.sealed]

    def seal(self) -> list[Cluster]:
        """Fix the records added since the last seal, and return the clusters that are new."""
        new = []
        for group in self._groups():
            cluster = self._cluster(group.entries)
            if home := group.sealed:
                home.witnesses = group.witnesses
                self._clusters[home].records += cluster.records
            else:
                home = group
                self._clusters[home] = cluster
                new.append(cluster)
            for entry in group.entries:
                self._placed[entry] = home
        self._spent += self._open
        self._open = []
        self._copies.clear()
        self._blocks.settle()
        return new

    def shrink(self) -> None:
        """Free what was read of the sealed records. It is read again if a later record needs it."""
        for entry in self._spent:
            entry.shrink()
            for each in entry.records:
                each.record.shrink()
        self._spent = []
        self._linker = Linker(self._linker.judge)

    def _groups(self) -> list[Group]:
        self._open.sort(key=lambda entry: entry.order)
        doubles = self._blocks.twins(self._placed)
        linked = self._linker.link(self._blocks.candidates(self._placed, doubles), self._placed)
        for entry, first in doubles.items():
            linked[entry] = linked.setdefault(first, Group([first], [first]))
            linked[entry].entries.append(entry)
        return list(dict.fromkeys([linked.get(entry) or Group([entry], [entry]) for entry in self._open]))

    def _cluster(self, entries: list[Entry]) -> Cluster:
        if len(entries) == 1 and len(entries[0].records) == 1:
            return Cluster(entries[0].records[:], entries[0].sketch.titles)
        ranked = []
        for entry in entries:
            fullness = _fullness(entry.records[0].record) if len(entries) > 1 else 0
            for record in entry.records:
                ranked.append(
                    ((self._preference.get(record.source, 0), -fullness, order(record)), record, entry)
                )
        ranked.sort(key=lambda row: row[0])
        titles = dict.fromkeys([title for _, _, entry in ranked for title in entry.sketch.titles])
        return Cluster([record for _, record, _ in ranked], list(titles))


def belongs(candidate: SourceRecord, records: Sequence[SourceRecord], settings: MergeSettings) -> bool:
    """Whether a record that was looked up later would join the cluster of these records."""
    marker = settings.marker
    entry = Entry(candidate, marker)
    distinct = {content(record.record): record for record in records}
    if not entry.thin and content(candidate.record) in distinct:
        return not entry.barred
    members = [Entry(record, marker) for record in distinct.values()]
    linker = Linker(Judge(settings.strictness))
    verdicts = (linker.verdict(entry, member) for member in members if likely(entry, member))
    return any(map(linker.judge.matches, verdicts)) and linker.agree([entry], witnesses(members))


def _fullness(record: Record) -> int:
    """How much a record says in fields that every library can use."""
    tags, bodies = record.parts()
    sizes = list(map(len, compress(bodies, map(_SHARED_TAGS.__contains__, tags))))
    return _FIELD_WORTH * len(sizes) + sum([size if size < _FULL_FIELD else _FULL_FIELD for size in sizes])

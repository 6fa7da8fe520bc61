"""Records that describe the same edition on the same carrier, gathered as members answer.

The outcome depends only on which records were added between two seals, never on their order.
A sealed cluster never merges, splits or changes its first record, though it may gain records.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import attrgetter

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

__all__ = ["Clues", "Cluster", "Clusterer", "Reason", "clues", "copies_of", "why"]

_ORDER = attrgetter("order")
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
        self._linker = Linker(Judge(settings.strictness, weights, settings.overrides))
        self._overrides = settings.overrides
        self._overridden: dict[frozenset[str], list[Entry]] = {}  # those that must end up together
        self._blocks = Blocks()
        self._open: list[Entry] = []
        self._copies: dict[Hashable, Entry] = {}
        self._placed: dict[Entry, Group] = {}
        self._clusters: dict[Group, Cluster] = {}

    def add(self, records: Iterable[SourceRecord]) -> None:
        for record in records:
            key = content(record.record)
            if (original := self._copies.get(key)) and not self._overrides.set_of(record):
                original.add_copy(record)
                continue
            entry = Entry(record, self._marker, self._overrides)
            self._open.append(entry)
            if entry.override:
                self._overridden.setdefault(entry.override, []).append(entry)
            if not entry.barred:
                self._blocks.add(entry)
                if not (entry.thin or entry.override):
                    self._copies[key] = entry

    def compare(self) -> None:
        """Make the comparisons that are due so far, so that sealing many records takes less time at once."""
        self._groups()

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
        for entry in self._open:
            entry.shrink()
        self._linker = Linker(self._linker.judge)
        self._open = []
        self._copies.clear()
        self._blocks.settle()
        return new

    def _groups(self) -> list[Group]:
        self._open.sort(key=_ORDER)
        doubles = self._blocks.twins(self._placed)
        overridden = sorted(
            (sorted(entries, key=_ORDER) for entries in self._overridden.values()),
            key=lambda each: each[0].order,
        )
        linked = self._linker.link(self._blocks.candidates(self._placed, doubles), self._placed, overridden)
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


def copies_of(
    clusters: Sequence[Sequence[SourceRecord]], candidates: Sequence[SourceRecord], settings: MergeSettings
) -> list[list[SourceRecord]]:
    """For each cluster, the candidates that would join it if they had been added later."""
    if not candidates:
        return [[] for _ in clusters]
    linker = Linker(Judge(settings.strictness, overrides=settings.overrides))

    def key_of(record: SourceRecord) -> Hashable:
        return record if settings.overrides.set_of(record) else content(record.record)

    def entry_of(record: SourceRecord) -> Entry:
        return Entry(record, settings.marker, settings.overrides)

    def belongs(entry: Entry, key: Hashable, members: dict[Hashable, Entry]) -> bool:
        if not entry.thin and key in members:
            return not entry.barred
        others = [*members.values()]
        tried = (each for each in others if likely(entry, each) or (entry.override and each.override))
        if not any(linker.judge.matches(linker.verdict(entry, each)) for each in tried):
            return False
        return linker.admits([entry], witnesses(others))

    entries = [(key_of(each), entry_of(each)) for each in candidates]
    blocks: dict[Hashable, set[int]] = {}  # the candidates by each of their match keys
    for at, (_, entry) in enumerate(entries):
        for key in (*entry.sketch.keys, entry.override):
            blocks.setdefault(key, set()).add(at)
    blocks.pop(None, None)
    found = []
    for records in clusters:
        distinct = {key_of(each): each for each in records}
        members = {key: entry_of(each) for key, each in distinct.items()}
        keys = (key for each in members.values() for key in (*each.sketch.keys, each.override))
        met = [entries[at] for at in sorted({at for key in keys for at in blocks.get(key, ())})]
        own = [entry for key, entry in met if belongs(entry, key, members)]
        # Two candidates may each fit the cluster, and yet be parted by an override.
        kept = [
            a
            for at, a in enumerate(own)
            if not a.override or not any(linker.judge.ruled_apart(a, b) for b in own[:at])
        ]
        found.append([entry.records[0] for entry in kept])
    return found


def _fullness(record: Record) -> int:
    """How much a record says in fields that every library can use."""
    tags, bodies = record.parts()
    sizes = list(map(len, compress(bodies, map(_SHARED_TAGS.__contains__, tags))))
    return _FIELD_WORTH * len(sizes) + sum([size if size < _FULL_FIELD else _FULL_FIELD for size in sizes])

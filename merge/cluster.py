"""Records that describe the same edition on the same carrier, gathered as members answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from merge.match.clues import Clues, clues
from merge.match.judge import reasons
from merge.match.sketch import Sketch
from merge.settings import MergeSettings
from merge.source import SourceRecord

__all__ = ["Clues", "Cluster", "Clusterer", "Reason", "belongs", "clues", "why"]


@dataclass(slots=True, eq=False)
class Cluster:
    records: list[SourceRecord]  # the one to show comes first


@dataclass(frozen=True, slots=True)
class Reason:
    """Why `record` is in a cluster: it matches `partner`."""

    record: SourceRecord
    partner: SourceRecord
    summary: str
    evidence: tuple[str, ...]


class Clusterer:
    def __init__(self, settings: MergeSettings) -> None:
        self._settings = settings
        self._open: list[SourceRecord] = []
        self._sealed: dict[object, list[tuple[Sketch, Cluster]]] = {}

    def add(self, records: Iterable[SourceRecord]) -> None:
        self._open += records

    def pending(self) -> list[Cluster]:
        return self._form(seal=False)

    def seal(self) -> list[Cluster]:
        formed = self._form(seal=True)
        self._open = []
        return formed

    def _form(self, seal: bool) -> list[Cluster]:
        index = self._sealed if seal else {key: list(block) for key, block in self._sealed.items()}
        formed: dict[Cluster, None] = {}
        for each in sorted(self._open, key=lambda r: (-len(r.record.raw), r.source, r.position)):
            sketch = Sketch(each.record)
            near = (entry for key in sketch.keys for entry in index.get(key, ()))
            home = next((cluster for other, cluster in near if reasons(sketch, other)), None)
            if home is None:
                home = Cluster([])
                formed[home] = None
                for key in sketch.keys:
                    index.setdefault(key, []).append((sketch, home))
            if seal or home in formed:
                home.records.append(each)
        return list(formed)


def belongs(candidate: SourceRecord, records: Sequence[SourceRecord], settings: MergeSettings) -> bool:
    return bool(reasons(Sketch(candidate.record), Sketch(records[0].record)))


def why(records: Sequence[SourceRecord], settings: MergeSettings) -> list[Reason]:
    first = Sketch(records[0].record)
    return [
        Reason(each, records[0], "descriptions agree", tuple(reasons(Sketch(each.record), first)))
        for each in records[1:]
    ]

"""Records with labels that say which of them are one publication."""

import csv
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from merge.cluster import Clusterer
from merge.marc.read import read
from merge.marc.record import Record
from merge.match.judge import Weights
from merge.settings import MergeSettings, Strictness
from merge.source import SourceRecord

FOLDS = 5

Pair = tuple[str, str]  # two 001s, in order


def read_records(path: Path) -> dict[str, SourceRecord]:
    with path.open("rb") as stream:
        records = [(position, each) for position, each in read(stream) if isinstance(each, Record)]
    return {r.control("001"): SourceRecord("", r.control("001"), position, r) for position, r in records}


@dataclass(frozen=True)
class Labelled:
    name: str
    records: dict[str, SourceRecord]
    labels: dict[Pair, bool]

    @classmethod
    def read(cls, records: Path, labels: Path) -> "Labelled":
        """Where the labels name clusters, every pair of records is labelled."""
        with labels.open(newline="", encoding="utf-8-sig") as stream:
            rows = list(csv.DictReader(stream))
        if "cluster" in rows[0]:
            cluster = {row["id"]: row["cluster"] for row in rows}
            pairs = {(a, b): cluster[a] == cluster[b] for a, b in combinations(sorted(cluster), 2)}
        else:
            pairs = {(min(ids := (row["id1"], row["id2"])), max(ids)): row["label"] == "1" for row in rows}
        return cls(str(labels), read_records(records), pairs)

    def merged(self, weights: Weights | None = None, strictness: Strictness = "normal") -> set[Pair]:
        """Cluster all the records, and return the labelled pairs that end up together."""
        clusterer = Clusterer(MergeSettings(strictness), weights)
        clusterer.add(self.records.values())
        together = (combinations(sorted(r.id for r in cluster.records), 2) for cluster in clusterer.seal())
        return {pair for pairs in together for pair in pairs if pair in self.labels}

    def figures(self, merged: set[Pair], among: Iterable[Pair]) -> str:
        wanted = {pair for pair in among if self.labels[pair]}
        found = merged.intersection(among)
        right = len(found & wanted)
        return (
            f"precision {right / max(1, len(found)):.4f} ({len(found) - right} wrong merges), "
            f"recall {right / max(1, len(wanted)):.4f} ({len(wanted) - right} missed of {len(wanted)})"
        )


def folds(pairs: Iterable[Pair]) -> dict[str, int]:
    """The fold of each record. Records that these pairs connect fall in one fold."""
    parent: dict[str, str] = {}

    def root(id: str) -> str:
        while parent.setdefault(id, id) != id:
            id = parent[id]
        return id

    for a, b in pairs:
        parent[root(a)] = root(b)
    return {id: zlib.crc32(root(id).encode()) % FOLDS for id in list(parent)}

"""Fit merge/match/weights.toml to labelled pairs, and cross-validate the whole clustering.

    pip install '.[fit]'
    python -m tools.fit_weights RECORDS PAIRS [--distinct FILE...] [--write]

RECORDS is a MARC file. PAIRS is a CSV file of `id1,id2,label`: two 001s, and 1 for the same publication.
A --distinct file holds one catalogue's records, each for another publication. Its look-alikes are added as
examples of what must not merge, which the labelled pairs have few of; they take no part in the figures.
"""

import argparse
import csv
import gzip
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from merge.cluster import Clusterer
from merge.marc.load import load
from merge.match.blocking import Blocks
from merge.match.description import describe
from merge.match.entry import Entry
from merge.match.evidence import AGAINST, FOR, Evidence, evidence
from merge.match.judge import PRIOR, WEIGHTS_VERSION, Weights, readings
from merge.match.rules import conflict
from merge.settings import MergeSettings, Strictness
from merge.source import SourceRecord

FOLDS = 5
SHRINKAGE = 0.3
WEIGHTS_FILE = Path(__file__).resolve().parent.parent / "merge/match/weights.toml"
HEADER = f"""\
# Log-odds that each piece of evidence adds, at full strength. Written by tools/fit_weights.py.
# Fitted on Goldfinch 1.1 (validation split), by the California Digital Library, from HathiTrust metadata,
# and on look-alikes among the US Government Publishing Office's records on COVID-19.
version = {WEIGHTS_VERSION}

[weights]
"""

Labelled = tuple[str, str, bool]


def read_records(path: Path) -> dict[str, SourceRecord]:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    records = [load(raw + b"\x1d") for raw in data.split(b"\x1d")[:-1]]
    return {r.control("001"): SourceRecord("", r.control("001"), n, r) for n, r in enumerate(records, 1)}


def read_pairs(path: Path) -> list[Labelled]:
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return [(row["id1"], row["id2"], row["label"] == "1") for row in csv.DictReader(stream)]


def examples(records: dict[str, SourceRecord], pairs: Sequence[Labelled]) -> dict[Labelled, Evidence]:
    """The evidence on each pair that no rule decides."""
    described = {id: describe(each.record) for id, each in records.items()}
    read = {pair: readings(described[pair[0]], described[pair[1]]) for pair in pairs}
    return {pair: evidence(a, b) for pair, (a, b) in read.items() if not conflict(a, b)}


def look_alikes(path: Path) -> list[Evidence]:
    """The evidence on candidate pairs that no rule parts, and whose titles differ by a word or more."""
    blocks = Blocks()
    for record in read_records(path).values():
        entry = Entry(record, None)
        entry.sketch.document = ""  # the weights must part such pairs where records lack these numbers
        blocks.add(entry)
    pairs = sorted(blocks.candidates(()), key=lambda pair: (pair[0].order, pair[1].order))
    read = (readings(a.description, b.description) for a, b in pairs)
    seen = (evidence(a, b) for a, b in read if not conflict(a, b))
    return [found for found in seen if "same title words" not in found]


def fit(seen: dict[Labelled, Evidence], distinct: list[Evidence]) -> Weights:
    """Logistic regression in which agreement can only count for a match, and disagreement against.

    Each weight is drawn towards its starting value, which therefore stands where the pairs are silent.
    Few pairs are near misses, so no disagreement may fall below half of its starting weight.
    """
    start = {PRIOR: 0.0, **FOR, **AGAINST}
    x = np.array(
        [
            [1.0 if name == PRIOR else found.get(name, 0.0) for name in start]
            for found in [*seen.values(), *distinct]
        ]
    )
    y = np.array([same for _, _, same in seen] + [False] * len(distinct), dtype=float)
    centre = np.array(list(start.values()))

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = x @ w
        value = np.sum(np.logaddexp(0, z) - y * z) + SHRINKAGE * np.sum((w - centre) ** 2)
        return value, x.T @ (expit(z) - y) + 2 * SHRINKAGE * (w - centre)

    bounds = [(None, None), *[(0, None)] * len(FOR), *[(None, weight / 2) for weight in AGAINST.values()]]
    found = minimize(loss, centre, jac=True, bounds=bounds, method="L-BFGS-B").x
    return {name: round(float(weight), 2) + 0.0 for name, weight in zip(start, found, strict=True)}


def folds(pairs: Sequence[Labelled]) -> dict[Labelled, int]:
    """Pairs that are connected through a record fall in one fold, so no record is in two."""
    parent: dict[str, str] = {}

    def root(id: str) -> str:
        while parent.setdefault(id, id) != id:
            id = parent[id]
        return id

    for a, b, _ in pairs:
        parent[root(a)] = root(b)
    return {pair: zlib.crc32(root(pair[0]).encode()) % FOLDS for pair in pairs}


def merged(
    records: dict[str, SourceRecord], pairs: Sequence[Labelled], weights: Weights, strictness: Strictness
) -> list[Labelled]:
    """Cluster all the records, and return those of the pairs that end up together."""
    clusterer = Clusterer(MergeSettings(strictness), weights)
    clusterer.add(records.values())
    home = {record.id: cluster for cluster in clusterer.seal() for record in cluster.records}
    return [pair for pair in pairs if home[pair[0]] is home[pair[1]]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("records", type=Path)
    parser.add_argument("pairs", type=Path)
    parser.add_argument("--distinct", type=Path, nargs="+", default=[], metavar="FILE")
    parser.add_argument("--strictness", choices=get_args(Strictness), default="normal")
    parser.add_argument("--write", action="store_true", help="replace the shipped weights")
    args = parser.parse_args()
    records, pairs = read_records(args.records), read_pairs(args.pairs)
    seen, fold_of = examples(records, pairs), folds(pairs)
    distinct = [found for path in args.distinct for found in look_alikes(path)]
    if args.write:
        lines = (f'"{name}" = {weight}\n' for name, weight in fit(seen, distinct).items())
        WEIGHTS_FILE.write_text(HEADER + "".join(lines), encoding="utf-8")
    found: list[Labelled] = []
    for fold in range(FOLDS):
        weights = fit({pair: each for pair, each in seen.items() if fold_of[pair] != fold}, distinct)
        found += merged(records, [pair for pair in pairs if fold_of[pair] == fold], weights, args.strictness)
    right, wanted = (sum(same for _, _, same in some) for some in (found, pairs))
    print(f"precision {right / len(found):.4f} ({len(found) - right} wrong merges)")
    print(f"recall    {right / wanted:.4f} ({wanted - right} missed of {wanted})")


if __name__ == "__main__":
    main()

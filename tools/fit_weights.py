"""Fit merge/match/weights.toml to labelled pairs, and cross-validate the whole clustering.

    pip install '.[fit]'
    python -m tools.fit_weights RECORDS LABELS [RECORDS LABELS ...] [--distinct FILE...] [--write]

RECORDS is a MARC file. LABELS is a CSV file, either of `id1,id2,label` (two 001s, and 1 for the same
publication) or of `id,cluster`.
A --distinct file holds one catalogue's records, each for another publication. Its look-alikes are added as
examples of what must not merge, which the labelled pairs have few of; they take no part in the figures.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from merge.formats.display import format_of
from merge.match.blocking import Blocks
from merge.match.entry import Entry
from merge.match.evidence import AGAINST, FOR, Evidence, evidence
from merge.match.judge import IDENTICAL, PRIOR, WEIGHTS_VERSION, Judge, Weights, readings
from merge.match.rules import conflict
from merge.settings import Strictness
from tools.labelled import FOLDS, Labelled, Pair, folds, read_records

SHRINKAGE = 0.3
MATERIALS = {
    "book": "books", "e-book": "books", "microform": "books", "serial": "serials", "e-serial": "serials",
    "article": "articles", "score": "scores", "audio": "recordings", "music": "recordings", "video": "video",
    "map": "maps",
}  # fmt: skip
WEIGHTS_FILE = Path(__file__).resolve().parent.parent / "merge/match/weights.toml"
HEADER = f"""\
# Log-odds that each piece of evidence adds, at full strength. Written by tools/fit_weights.py.
# Fitted on Goldfinch 1.1 (validation split), by the California Digital Library, from HathiTrust metadata,
# on half of swissbib's gold standard of 2021, labelled by swissbib,
# and on look-alikes among the US Government Publishing Office's records on COVID-19.
version = {WEIGHTS_VERSION}

[weights]
"""

# The evidence on a pair, what its identifiers add to the score, and whether it is one publication.
Example = tuple[Evidence, float, bool]


def examples(labelled: Labelled) -> dict[Pair, Example]:
    """The pairs that are left to the score to decide."""
    entries = {id: Entry(each, None) for id, each in labelled.records.items()}
    judge = Judge("normal")
    verdicts = {(a, b): judge.verdict(entries[a], entries[b]) for a, b in labelled.labels}
    return {
        pair: (verdict.evidence, sum(weight for _, weight in verdict.numbers), labelled.labels[pair])
        for pair, verdict in verdicts.items()
        if not verdict.conflict and verdict.grounded and verdict.score != IDENTICAL
    }


def look_alikes(path: Path) -> list[Example]:
    """The evidence on candidate pairs that no rule parts, and whose titles differ by a word or more."""
    blocks = Blocks()
    for record in read_records(path).values():
        entry = Entry(record, None)
        entry.sketch.document = ""  # the weights must part such pairs where records lack these numbers
        blocks.add(entry)
    pairs = sorted(blocks.candidates(()), key=lambda pair: (pair[0].order, pair[1].order))
    read = (readings(a.description, b.description) for a, b in pairs)
    seen = (evidence(a, b) for a, b in read if not conflict(a, b))
    return [(found, 0.0, False) for found in seen if "same title words" not in found]


def fit(seen: list[Example]) -> Weights:
    """Logistic regression in which agreement can only count for a match, and disagreement against.

    Each weight is drawn towards its starting value, which therefore stands where the pairs are silent.
    Few pairs are near misses, so no disagreement may fall below half of its starting weight.
    """
    start = {PRIOR: 0.0, **FOR, **AGAINST}
    x = np.array([[1.0 if name == PRIOR else found.get(name, 0.0) for name in start] for found, _, _ in seen])
    fixed = np.array([weight for _, weight, _ in seen])
    y = np.array([same for _, _, same in seen], dtype=float)
    centre = np.array(list(start.values()))

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = x @ w + fixed
        value = np.sum(np.logaddexp(0, z) - y * z) + SHRINKAGE * np.sum((w - centre) ** 2)
        return value, x.T @ (expit(z) - y) + 2 * SHRINKAGE * (w - centre)

    bounds = [(None, None), *[(0, None)] * len(FOR), *[(None, weight / 2) for weight in AGAINST.values()]]
    found = minimize(loss, centre, jac=True, bounds=bounds, method="L-BFGS-B").x
    return {name: round(float(weight), 2) + 0.0 for name, weight in zip(start, found, strict=True)}


def report(labelled: Labelled, merged: set[Pair]) -> None:
    print(f"{labelled.name}: {labelled.figures(merged, labelled.labels)}")
    materials = defaultdict(list)
    for pair, same in labelled.labels.items():
        if same or pair in merged:
            name = format_of(labelled.records[pair[0]].record)
            materials[MATERIALS.get(name, "other")].append(pair)
    for name, pairs in sorted(materials.items()):
        print(f"  {name}: {labelled.figures(merged, pairs)}")


def cross_validate(
    sets: list[Labelled], seen: list[dict[Pair, Example]], distinct: list[Example], strictness: Strictness
) -> None:
    """No record that helps to fit a fold's weights is judged by them."""
    fold_of = [folds(_connecting(labelled, own)) for labelled, own in zip(sets, seen, strict=True)]
    merged: list[set[Pair]] = [set() for _ in sets]
    for fold in range(FOLDS):
        kept = [
            example
            for own, where in zip(seen, fold_of, strict=True)
            for pair, example in own.items()
            if where[pair[0]] != fold
        ]
        weights = fit(kept + distinct)
        for labelled, where, found in zip(sets, fold_of, merged, strict=True):
            found.update(
                pair for pair in labelled.merged(weights, strictness) if where.get(pair[0], 0) == fold
            )
    for labelled, found in zip(sets, merged, strict=True):
        report(labelled, found)


def _connecting(labelled: Labelled, seen: Iterable[Pair]) -> list[Pair]:
    return [*seen, *(pair for pair, same in labelled.labels.items() if same)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+", metavar="RECORDS LABELS")
    parser.add_argument("--distinct", type=Path, nargs="+", default=[], metavar="FILE")
    parser.add_argument("--strictness", choices=get_args(Strictness), default="normal")
    parser.add_argument("--write", action="store_true", help="replace the shipped weights")
    args = parser.parse_args()
    if len(args.files) % 2:
        parser.error("give a file of labels after each file of records")
    sets = [Labelled.read(*files) for files in zip(args.files[::2], args.files[1::2], strict=True)]
    seen = [examples(labelled) for labelled in sets]
    distinct = [found for path in args.distinct for found in look_alikes(path)]
    if args.write:
        weights = fit([example for own in seen for example in own.values()] + distinct)
        lines = (f'"{name}" = {weight}\n' for name, weight in weights.items())
        WEIGHTS_FILE.write_text(HEADER + "".join(lines), encoding="utf-8")
    cross_validate(sets, seen, distinct, args.strictness)


if __name__ == "__main__":
    main()

"""The verdict on one pair: the rules first, then the weight of the evidence."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from msgspec import Struct
from rapidfuzz.fuzz import ratio

from merge.match.carrier import PRINT
from merge.match.description import Description
from merge.match.entry import Entry
from merge.match.evidence import Evidence, evidence
from merge.match.identifiers import Identifier
from merge.match.likeness import same_length
from merge.match.rules import catalogued_twice, conflict, two_bindings
from merge.match.sketch import content
from merge.settings import Strictness

Weights = Mapping[str, float]

WEIGHTS_VERSION = 1
PRIOR = "before any evidence"
THRESHOLDS: dict[Strictness, float] = {"strict": 3.0, "normal": -1.0, "loose": -3.0}
IDENTICAL = 100.0

# The labelled pairs have no identifiers, so these weights are set by judgement, on the fitted scale.
SHARED_IDENTIFIER = 5.0
UNSHARED = {"ISBN": -4.0, "LCCN": -3.0, "OCLC": -2.0}
# One publication has only one of each of these.
_SINGULAR = ("ISSN", "DOI")
# Against any of these, a shared identifier is taken for a reused or mistyped one.
_CONTRADICTIONS = frozenset(
    {
        "pages differ, and so does something else",
        "names differ",
        "whole imprints differ",
        "numbers of volumes differ",
    }
)
_DOUBTS = frozenset(
    {
        "another printing", "inferred year is off", "date only within a span", "publishers differ",
        "only one is a later edition", "one is coded as microform", "numbers of volumes differ",
    }
)  # fmt: skip


class Verdict(Struct, frozen=True, gc=False):
    score: float = 0.0  # log-odds that the two are the same
    conflict: str = ""  # what keeps them apart whatever the score
    evidence: Evidence = {}
    numbers: tuple[tuple[str, float], ...] = ()  # what the identifiers say, with its weight
    grounded: bool = True  # false when too little is known for the score to count


@cache
def fitted_weights() -> Weights:
    stored = tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))
    if stored["version"] != WEIGHTS_VERSION:
        raise ValueError(f"weights.toml has version {stored['version']}; expected {WEIGHTS_VERSION}")
    return dict(stored["weights"])


class Judge:
    def __init__(self, strictness: Strictness, weights: Weights | None = None) -> None:
        self.weights = weights or fitted_weights()
        self.threshold = THRESHOLDS[strictness]
        self.strict = strictness == "strict"

    def matches(self, verdict: Verdict) -> bool:
        return not verdict.conflict and verdict.grounded and verdict.score >= self.threshold

    def verdict(self, a: Entry, b: Entry) -> Verdict:
        if barred := a.barred or b.barred:
            return Verdict(conflict=barred)
        ours, theirs = a.sketch.identifiers, b.sketch.identifiers
        shared = [number for number in ours if number in theirs]
        grounded = bool(shared) or not (a.thin or b.thin)
        if a.sketch.titles == b.sketch.titles and content(a.records[0].record) == content(
            b.records[0].record
        ):
            return Verdict(IDENTICAL, grounded=grounded)
        x, y = readings(a.description, b.description)
        if _film_of(x, ours, y) or _film_of(y, theirs, x):
            return Verdict(conflict="different carriers")
        if found := conflict(x, y) or (not shared and _other_numbers(x, ours, y, theirs)):
            return Verdict(conflict=found)
        seen = evidence(x, y)
        if not shared and (_fits_any_edition(x) or _fits_any_edition(y)):
            grounded = False
        if self.strict and (doubts := _DOUBTS.intersection(seen)):
            return Verdict(conflict=min(doubts))
        weights = self.weights
        score = weights[PRIOR] + sum([weights[name] * strength for name, strength in seen.items()])
        if "title words in common" not in seen and (not shared or not _same_object(x, y)):
            grounded = False  # the titles are in different scripts
        if not ours or not theirs:
            return Verdict(score, "", seen, (), grounded)
        numbers = _weigh_numbers(ours, theirs, shared, seen)
        return Verdict(score + sum(weight for _, weight in numbers), "", seen, numbers, grounded)


def readings(a: Description, b: Description) -> tuple[Description, Description]:
    """Of the scripts in which the two are described, the pair whose titles are most alike."""
    if not a.other_script and not b.other_script:
        return a, b
    pairs = [(x, y) for x in (a.other_script, a) if x for y in (b.other_script, b) if y]
    if a.other_script and b.other_script:
        # Different titles can be romanised alike, and one title in several ways.
        return pairs[0]
    return max(pairs, key=lambda pair: ratio(pair[0].title, pair[1].title))


def _film_of(a: Description, numbers: tuple[Identifier, ...], b: Description) -> bool:
    """A bare code for microform is doubted only on a record with no standard or control number."""
    film, other = a.carrier, b.carrier
    return film.coded_microform and bool(numbers) and other.form == PRINT and not other.coded_microform


def _fits_any_edition(a: Description) -> bool:
    """Without date or extent, a record fits every edition that its publisher ever issued."""
    return not (a.dates.first or a.extent.pages or a.extent.volumes or a.serial)


def _same_object(a: Description, b: Description) -> bool:
    """Whether the extents let a shared identifier stand for titles that cannot be compared."""
    return not (a.extent.pages and b.extent.pages) or same_length(a.extent, b.extent)


def _schemes(numbers: tuple[Identifier, ...]) -> set[str]:
    return {scheme for scheme, _ in numbers}


def _other_numbers(
    a: Description, ours: tuple[Identifier, ...], b: Description, theirs: tuple[Identifier, ...]
) -> str:
    """What parts two records that have no identifier in common."""
    if not (a.cancelled_isbns.isdisjoint(b.isbns) and b.cancelled_isbns.isdisjoint(a.isbns)):
        return "one gives the other's ISBN as not its own"
    if not ours or not theirs:
        return ""
    both = _schemes(ours) & _schemes(theirs)
    for scheme in _SINGULAR:
        if scheme in both:
            return f"different {scheme}s"
    if not both.isdisjoint(("OCLC", "LCCN")) and not catalogued_twice(a, b):
        return "different control numbers"
    if "ISBN" not in both:
        return ""
    return "" if two_bindings(a, b) else "different ISBNs"


def _weigh_numbers(
    ours: tuple[Identifier, ...], theirs: tuple[Identifier, ...], shared: list[Identifier], seen: Evidence
) -> tuple[tuple[str, float], ...]:
    if not shared:
        both = _schemes(ours) & _schemes(theirs)
        return tuple((f"{scheme}s differ", weight) for scheme, weight in UNSHARED.items() if scheme in both)
    named = "same " + ", ".join(f"{scheme} {number}" for scheme, number in sorted(shared)[:3])
    return ((named, SHARED_IDENTIFIER if _CONTRADICTIONS.isdisjoint(seen) else 0.0),)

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
from merge.match.extent import same_length
from merge.match.grounds import enough_described
from merge.match.identifiers import Identifier
from merge.match.numbers import other_numbers, reissued_under_one_record, shared_numbers, weigh_numbers
from merge.match.rules import conflict, is_trusted
from merge.match.sketch import content
from merge.overrides import NO_OVERRIDES, Overrides
from merge.settings import Strictness

Weights = Mapping[str, float]

WEIGHTS_VERSION = 1
PRIOR = "before any evidence"
THRESHOLDS: dict[Strictness, float] = {"strict": 3.0, "normal": -2.0, "loose": -4.0}
IDENTICAL = 100.0
OVERRIDDEN = 200.0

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
    numbered: bool = False  # whether the two share an identifier


@cache
def fitted_weights() -> Weights:
    stored = tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))
    if stored["version"] != WEIGHTS_VERSION:
        raise ValueError(f"weights.toml has version {stored['version']}; expected {WEIGHTS_VERSION}")
    return dict(stored["weights"])


class Judge:
    def __init__(
        self, strictness: Strictness, weights: Weights | None = None, overrides: Overrides = NO_OVERRIDES
    ) -> None:
        self.overrides = overrides
        self.weights = weights or fitted_weights()
        self.threshold = THRESHOLDS[strictness]
        self.strict = strictness == "strict"

    def matches(self, verdict: Verdict) -> bool:
        return not verdict.conflict and verdict.grounded and verdict.score >= self.threshold

    def ruled_apart(self, a: Entry, b: Entry) -> bool:
        return bool(a.override and b.override and self.overrides.apart(a.override, b.override))

    def verdict(self, a: Entry, b: Entry) -> Verdict:
        if a.override and a.override == b.override:
            return Verdict(OVERRIDDEN)
        if self.ruled_apart(a, b):
            return Verdict(conflict="a cataloguer's override")
        if barred := a.barred or b.barred:
            return Verdict(conflict=barred)
        ours, theirs = a.sketch.identifiers, b.sketch.identifiers
        shared = shared_numbers(ours, theirs) if ours and theirs else []
        grounded = bool(shared) or not (a.thin or b.thin)
        x, y = a.description, b.description
        if x == y and content(a.records[0].record) == content(b.records[0].record):
            return Verdict(IDENTICAL, grounded=grounded, numbered=bool(shared))
        x, y = readings(x, y)
        schemes = [scheme for scheme, _ in shared]
        if _film_of(x, ours, y) or _film_of(y, theirs, x):
            return Verdict(conflict="different carriers")
        if found := conflict(x, y, schemes) or (not shared and other_numbers(x, ours, y, theirs)):
            return Verdict(conflict=found, numbered=bool(shared))
        if shared and reissued_under_one_record(x, y, schemes):
            return Verdict(conflict="different ISBNs")
        seen = evidence(x, y)
        if self.strict and (doubts := _DOUBTS.intersection(seen)):
            return Verdict(conflict=min(doubts))
        if "rare title words in common" not in seen:  # the titles are in different scripts
            grounded = bool(shared) and _same_object(x, y)
        elif not shared:
            grounded = grounded and enough_described(x, y)
        weights = self.weights
        score = weights[PRIOR] + sum([weights[name] * strength for name, strength in seen.items()])
        if not ours or not theirs:
            return Verdict(score, "", seen, (), grounded)
        numbers = weigh_numbers(ours, theirs, shared, seen, is_trusted(x, y, schemes))
        score += sum(weight for _, weight in numbers)
        return Verdict(score, "", seen, numbers, grounded, bool(shared))


def readings(a: Description, b: Description) -> tuple[Description, Description]:
    """Of the scripts in which the two are described, the pair whose titles are most alike."""
    if not a.other_script and not b.other_script:
        return a, b
    pairs = [(x, y) for x in (a.other_script, a) if x for y in (b.other_script, b) if y]
    if a.other_script and b.other_script:
        # Different titles can be romanised alike, and one title in several ways.
        return pairs[0]
    return max(pairs, key=lambda pair: ratio(pair[0].title.text, pair[1].title.text))


def _film_of(a: Description, numbers: tuple[Identifier, ...], b: Description) -> bool:
    """A bare code for microform is doubted only on a record with no standard or control number."""
    film, other = a.carrier, b.carrier
    return film.coded_microform and bool(numbers) and other.form == PRINT and not other.coded_microform


def _same_object(a: Description, b: Description) -> bool:
    """Whether the extents let a shared identifier stand for titles that cannot be compared."""
    return not (a.extent.pages and b.extent.pages) or same_length(a.extent, b.extent)

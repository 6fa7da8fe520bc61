"""What the identifiers of two records say."""

from merge.match.creators import publisher_share
from merge.match.description import Description
from merge.match.evidence import Evidence
from merge.match.identifiers import PLATE_NUMBER, PUBLISHERS_NUMBER, Identifier
from merge.match.rules import catalogued_twice, two_bindings

Identifiers = tuple[Identifier, ...]

# Most labelled pairs have no identifiers, so these weights are set by judgement, on the fitted scale.
SHARED_IDENTIFIER = 5.0
UNSHARED = {"ISBN": -4.0, "LCCN": -3.0, "OCLC": -1.5}
CONTAINED = 5  # digits of a publisher's number, which another record may give within a longer one

_TRADE_NUMBERS = (PUBLISHERS_NUMBER, PLATE_NUMBER, "EAN", "ISMN")
# Against any of these, a book's shared identifier is taken for a reused or mistyped one.
_CONTRADICTIONS = frozenset(
    {
        "pages differ, and so does something else",
        "names differ",
        "whole imprints differ",
        "numbers of volumes differ",
    }
)


def shared_numbers(ours: Identifiers, theirs: Identifiers) -> list[Identifier]:
    shared = [number for number in ours if number in theirs]
    # A barcode often holds the publisher's number, and a plate number is often the same as that.
    for mine in (number for number in ours if number[0] in _TRADE_NUMBERS and number not in shared):
        for other in (number for number in theirs if number[0] in _TRADE_NUMBERS):
            short, long = sorted((mine, other), key=lambda number: (len(number[1]), number))
            if _holds(long[1], short[1]):
                shared.append(short)
    return list(dict.fromkeys(shared))


def _holds(long: str, short: str) -> bool:
    """A letter after the number makes it another one: a full score is "4553" and its vocal score "4553a"."""
    return short == long or (len(short) >= CONTAINED and short in long and long[-1].isdigit())


def _schemes(numbers: Identifiers) -> set[str]:
    return {scheme for scheme, _ in numbers}


def other_numbers(a: Description, ours: Identifiers, b: Description, theirs: Identifiers) -> str:
    """What parts two records that have no identifier in common."""
    x, y = a.numbers, b.numbers
    if not (x.cancelled_isbns.isdisjoint(y.isbns) and y.cancelled_isbns.isdisjoint(x.isbns)):
        return "one gives the other's ISBN as not its own"
    if not ours or not theirs:
        return ""
    both = _schemes(ours) & _schemes(theirs)
    # An online serial's record often has the ISSN of the print, which the other then gives as related.
    if any(("ISSN", n) in theirs for n in x.related_issns) or any(
        ("ISSN", n) in ours for n in y.related_issns
    ):
        both.discard("ISSN")
    for scheme in ("ISSN", "DOI", *_TRADE_NUMBERS):
        if scheme in both:
            return f"different {scheme}s"
    if not both.isdisjoint(("OCLC", "LCCN")) and not catalogued_twice(a, b):
        return "different control numbers"
    return "different ISBNs" if "ISBN" in both and not two_bindings(a, b) else ""


def reissued_under_one_record(a: Description, b: Description, shared: list[str]) -> bool:
    """Whether a control number was carried over to another publisher's issue, which has ISBNs of its own."""
    ours, theirs = a.numbers.isbns, b.numbers.isbns
    return bool(ours and theirs) and "ISBN" not in shared and publisher_share(a, b) == 0


def weigh_numbers(
    ours: Identifiers, theirs: Identifiers, shared: list[Identifier], seen: Evidence, trusted: bool
) -> tuple[tuple[str, float], ...]:
    if not shared:
        both = _schemes(ours) & _schemes(theirs)
        return tuple((f"{scheme}s differ", weight) for scheme, weight in UNSHARED.items() if scheme in both)
    named = "same " + ", ".join(f"{scheme} {number}" for scheme, number in sorted(shared)[:3])
    return ((named, SHARED_IDENTIFIER if trusted or _CONTRADICTIONS.isdisjoint(seen) else 0.0),)

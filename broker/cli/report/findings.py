"""What a member's profile proves, in words for its staff."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from broker.query.attributes import use_name
from broker.query.tree import Use
from broker.targets.lasting_ids import CONTROL_NUMBER, NO_NUMBER, SHARED_NUMBER
from broker.targets.profile.facts import Fact, Facts, Source
from broker.targets.translation.repertoire import Repertoire


class Verdict(Enum):
    WRONG = "What is wrong"
    MISSING = "What it does not offer"
    WORKS = "What works"


@dataclass(frozen=True, slots=True)
class Finding:
    verdict: Verdict
    text: str
    remedy: str = ""  # what the broker does about it, or what the member could
    evidence: tuple[str, ...] = ()


_Said: TypeAlias = tuple[Verdict, str, str]  # a finding without its evidence

# Each kind of search, with what the broker does where a member lacks it.
_WORDS = "The words are searched instead, and the broker drops the records that do not fit."
_TRUNCATED = "Another kind of truncation is used where there is one."
_KINDS = {
    "and": ("AND", "One part is searched, and the broker tests the rest on the records."),
    "or": ("OR", "Each alternative is searched by itself, which takes more searches."),
    "not": ("AND-NOT", "The broker takes those records away itself."),
    "phrase": ("Phrase search", _WORDS),
    "proximity": ("Proximity search", _WORDS),
    "first": ("Search for the first words of a field", _WORDS),
    "exact": ("Search for a whole field", _WORDS),
    "headings": ("Search for a whole heading", _WORDS),
    "range": ("Search for a range of years", "The years are listed one by one."),
    "right": ("Right truncation", _TRUNCATED),
    "left": ("Left truncation", _TRUNCATED),
    "both": ("Truncation at both ends", _TRUNCATED),
    "hash": ("Masking with #", _TRUNCATED),
    "mask": ("Masking with ?", _TRUNCATED),
    "regex": ("Search by regular expression", _TRUNCATED),
}
# These turn on how a member files its punctuation, so finding nothing does not prove a fault.
_ANCHORED = ("first", "exact", "headings")
_COUNTED = re.compile(r" found [0-9]+$")
_REFUSED = " was refused: "


def from_profile(facts: Facts) -> Iterator[Finding]:
    """Only what was seen at the member is reported: presets and the target file are not its doing."""
    for name, fact in sorted(facts.items(), key=lambda each: (not each[0].startswith("use."), each[0])):
        proved = fact.source is Source.SEEN and not fact.doubted
        if proved and not _repeats(name, facts) and (said := _said(fact, facts)):
            yield Finding(*said, evidence=tuple(fact.evidence.split("; ")))


def _repeats(name: str, facts: Facts) -> bool:
    general = facts.get(name.rpartition(".")[0])
    return general is not None and general.evidence == facts[name].evidence


def _said(fact: Fact, facts: Facts) -> _Said | None:
    match fact.name.split("."), fact.value:
        case ["use", "other"], False:
            return (
                Verdict.WRONG,
                "A search of an index that does not exist is answered, and not refused.",
                "A client cannot tell such an answer from a right one, so only tested indexes are searched.",
            )
        case ["use", use], _:
            named = fact.label if use_name(int(use)) != use else use
            return _capability(fact, f"The index {named}", _instead(int(use), facts))
        case ["search", kind, *where], _ if kind in _KINDS:
            what, remedy = _KINDS[kind]
            what += "".join(f" in {use_name(int(each))}" for each in where)
            return _capability(fact, what, remedy, exacting=kind not in _ANCHORED)
        case ["incomplete", use], True:
            text = f"The index {use_name(int(use))} misses records that it should find."
            return Verdict.WRONG, text, "The broker searches in another way, or marks the answer as partial."
        case ["ranges_as_text"], True:
            text = "A range of years also finds what is not a year."
            return Verdict.WRONG, text, "The broker tests the years on the records."
        case ["negotiate"], False:
            text = "It agrees to search terms in UTF-8, and then does not understand them."
            return Verdict.WRONG, text, "Terms are sent in its own charset."
        case ["scan"], False:
            return Verdict.MISSING, "Browsing (Scan)", "Its headings are not in the shared browse lists."
        case ["term_charset"], charset:
            return Verdict.WORKS, f"Accented search terms, in {charset}", ""
        case ["negotiated"], True:
            return Verdict.WORKS, "Search terms in UTF-8, by agreement", ""
        case ["record_number"], _:
            return _numbers(fact, facts)
    return None


def _capability(fact: Fact, what: str, remedy: str, *, exacting: bool = True) -> _Said | None:
    """A refusal is honest, and a wrong count is a fault. With neither, nothing was proved."""
    searches = fact.evidence.split("; ")
    refused, counted = any(_REFUSED in each for each in searches), any(map(_COUNTED.search, searches))
    if fact.value is not False:
        return (Verdict.WORKS, what, "") if counted else None
    if refused or (counted and not exacting):
        return Verdict.MISSING, what, remedy
    return (Verdict.WRONG, f"{what} gives wrong answers, with no error.", remedy) if counted else None


def _instead(use: int, facts: Facts) -> str:
    route = Repertoire(facts).route(use)
    return f"{route.reason[:1].upper()}{route.reason[1:]}." if route and route.reason else ""


def _numbers(fact: Fact, facts: Facts) -> _Said | None:
    if fact.value in (SHARED_NUMBER, NO_NUMBER):
        text = "Different books have the same record number in 001."
        return Verdict.WRONG, text, "Links to its records also hold a digest of their description."
    searchable = facts.get(f"use.{Use.LOCAL_NUMBER:d}")
    if not (searchable and searchable.value and searchable.evidence in fact.evidence):
        return Verdict.MISSING, "Finding a record by its number", "Its records have no permanent links."
    if fact.value == CONTROL_NUMBER:
        return None  # the index is listed already
    return Verdict.WORKS, f"Permanent links, by the number in {fact.value}", ""

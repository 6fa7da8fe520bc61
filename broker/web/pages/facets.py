"""Facets: what the fetched records have in common, and narrowing to those with a value."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from broker.web.pages.languages import language_name
from merge.formats import display
from merge.source import SourceRecord
from merge.text import fold

FACETS = ("library", "format", "year", "language", "author", "subject")
MAX_VALUES = 30  # but every library is listed
MAX_YEARS = 10  # more are offered as decades

Values: TypeAlias = dict[tuple[str, str], str]  # by facet and folded value, the value as it is written


@dataclass(frozen=True, slots=True)
class Choice:
    value: str
    label: str
    count: int


def values_of(sources: Sequence[SourceRecord]) -> Values:
    own = display.facets(sources[0].record)
    own["year"] += tuple(f"{year[:3]}0s" for year in own["year"])
    own["library"] = tuple(each.source for each in sources)
    return {key(facet, value): value for facet, values in own.items() for value in values}


def key(facet: str, value: str) -> tuple[str, str]:
    """Libraries write one heading with different accents, case and punctuation."""
    return facet, fold(value) if facet in ("author", "subject") else value.lower()


def label(facet: str, value: str, libraries: Mapping[str, str]) -> str:
    if facet == "library":
        return libraries.get(value, value)
    if facet == "language":
        return language_name(value)
    return value.capitalize() if facet == "format" else value


def choices(
    records: Sequence[Values], chosen: Sequence[tuple[str, str]], libraries: Mapping[str, str]
) -> dict[str, list[Choice]]:
    """Each facet's values that are not yet chosen: the commonest first, but years by date."""
    counts = Counter(each for values in records for each in values)
    written: Values = {}
    for values in reversed(records):
        written.update(values)
    for pair in chosen:
        del counts[key(*pair)]
    found: dict[str, list[Choice]] = {facet: [] for facet in FACETS}
    for (facet, folded), count in counts.most_common():
        if facet in ("library", "year") or len(found[facet]) < MAX_VALUES:
            value = written[facet, folded]
            found[facet].append(Choice(value, label(facet, value, libraries), count))
    years = [each for each in found["year"] if not each.value.endswith("s")]
    decades = [each for each in found["year"] if each.value.endswith("s")]
    offered = decades if len(years) > MAX_YEARS else years
    found["year"] = sorted(offered, key=lambda each: each.value, reverse=True)
    return {facet: values for facet, values in found.items() if values}

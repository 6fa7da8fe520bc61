"""Facets: what the fetched records have in common, and narrowing to those with a value."""

from collections import Counter, OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeAlias

from broker.federation.extent import member_counts, unmerged_sample
from broker.federation.narrowing import facet_key, facet_values
from broker.federation.result_set import ResultSet
from broker.targets.pauses import Pauses
from broker.web.pages.formats import format_name
from broker.web.pages.languages import language_name
from broker.web.paging import Sources
from broker.web.translations import N_, _
from merge.marc.record import Record
from merge.works import work_key

FACETS = {
    "library": N_("Library"),
    "format": N_("Format"),
    "year": N_("Year"),
    "language": N_("Language"),
    "author": N_("Author"),
    "subject": N_("Subject"),
}
MAX_VALUES = 30  # but every library is listed
MAX_YEARS = 10  # more are offered as decades
MEMO_BYTES = 32 << 20
_VALUE_BYTES = 250  # of objects around a remembered value

Values: TypeAlias = dict[tuple[str, str], str]  # by facet and folded value, the value as it is written


@dataclass(frozen=True, slots=True)
class Choice:
    value: str
    label: str
    count: int  # among the records looked at, unless it is whole
    whole: bool = False  # it is a library's own count of all its hits


class Described(NamedTuple):
    position: int  # among the records looked through, from 0
    sources: Sources
    work: str
    values: Values


class _Memo:
    """The work key and facet values of the records listed lately, as every page lists them all again.

    A record is known by the hash of its bytes. That outlasts its result set and keeps no record alive.
    """

    def __init__(self) -> None:
        self._known: OrderedDict[tuple[int, int], tuple[str, Values, int]] = OrderedDict()  # oldest first
        self._bytes = 0

    def of(self, record: Record) -> tuple[str, Values]:
        name = hash(record.raw), len(record.raw)
        if known := self._known.get(name):
            self._known.move_to_end(name)
            return known[:2]
        work, values = work_key(record), facet_values(record)
        size = sum(_VALUE_BYTES + 2 * len(text) for text in (work, *values.values()))
        self._known[name] = work, values, size
        self._bytes += size
        while self._bytes > MEMO_BYTES:
            self._bytes -= self._known.popitem(last=False)[1][2]
        return work, values


_MEMO = _Memo()


async def passing(found: Sequence[Sources], filters: Sequence[tuple[str, str]]) -> list[Described]:
    wanted, passed, pauses = {facet_key(*pair) for pair in filters}, [], Pauses()
    for position, sources in enumerate(found):
        await pauses.in_time()
        work, values = _MEMO.of(sources[0].record)
        for other in sources[1:]:  # one library's record may have a heading or a code that the others lack
            values = _MEMO.of(other.record)[1] | values
        values = values | {("library", each.source): each.source for each in sources}
        if wanted <= values.keys():
            passed.append(Described(position, sources, work, values))
    return passed


def label(facet: str, value: str, libraries: Mapping[str, str]) -> str:
    if facet == "library":
        return libraries.get(value, value)
    if facet == "language":
        return language_name(value)
    if facet == "year" and value.endswith("0s"):
        # Translators: A decade, such as that from 1990 to 1999.
        return _("{first}s", first=value[:-1], last=value[:-2] + "9")
    return format_name(value) if facet == "format" else value


async def choices_in_part(
    found: ResultSet,
    merged: Sequence[Described],
    chosen: Sequence[tuple[str, str]],
    libraries: Mapping[str, str],
) -> tuple[dict[str, list[Choice]], int]:
    """For a result that is merged only in part, with the number of records that the choices come from."""
    sample = [*merged, *await passing([[each] for each in await unmerged_sample(found)], ())]
    offered = choices(sample, chosen, libraries)
    sampled = {each.value: each for each in offered.pop("library", [])}
    picked = {facet_key(*pair) for pair in chosen}
    own = [
        Choice(id, libraries.get(id, id), count, whole=True)
        if count
        else sampled.get(id, Choice(id, libraries.get(id, id), 0))
        for id, count in member_counts(found).items()
        if ("library", id) not in picked
    ]
    own.sort(key=lambda each: (not each.whole, -each.count))
    return ({"library": own} if own else {}) | offered, len(sample)


def choices(
    records: Sequence[Described], chosen: Sequence[tuple[str, str]], libraries: Mapping[str, str]
) -> dict[str, list[Choice]]:
    """Each facet's values that are not yet chosen: the commonest first, but years by date."""
    counts = Counter(chain.from_iterable(each.values for each in records))
    written: Values = {}
    for each in reversed(records):
        written.update(each.values)
    for pair in chosen:
        del counts[facet_key(*pair)]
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

"""Whether the index of years holds every record's year, and whether it can be searched by range.

Some indexes hold the words of the imprint: they miss "c1981" and 264, and compare "London" with 1900.
"""

import re

from broker.query.evaluate import values
from broker.query.tree import Attributes, Term, Use
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.learning.searches import verdict
from broker.targets.learning.witnesses import Witness, missed, title_words, witness
from merge.marc.record import Record

FUTURE = 2900
SOUGHT = 4  # records, for a way of writing the year that the samples lack

# The ways in which a record gives its year, with keywords that find such records.
_WAYS = {
    "in 260": (),
    "in 264": ("2021", "2016"),
    "joined to a letter": ("c1990", "c2005"),
    "only in 008": (),
}


async def learn_years(prober: Prober, samples: Samples) -> None:
    if not (route := prober.member.route(Use.YEAR, trusted=True)):
        return
    found = await dated(prober, samples)
    if not prober.is_stated(f"use.{Use.YEAR:d}", f"cql.{Use.YEAR:d}"):
        if miss := await misses(prober, route.bases[0], found):
            prober.note(f"incomplete.{Use.YEAR:d}", True, *miss)
            verdict(prober, "range", False, use=route.bases[0].use, why="its index misses some years")
            return
        if found:
            prober.note(f"incomplete.{Use.YEAR:d}", False, f"it finds years {', '.join(found)}")
    if not prober.is_stated("search.range"):
        with prober.risky():
            await _ranges(
                prober, route.bases[0], next((witness(prober, each) for each in found.values()), None)
            )


async def dated(prober: Prober, samples: Samples) -> dict[str, Record]:
    """A record for each way of giving the year, as far as the member has them."""
    if not samples.dated:
        samples.dated = list(samples.records)
        for way, keywords in _WAYS.items():
            for keyword in keywords:
                if way not in map(_way, samples.dated) and prober.member.has(Use.ANY):
                    with prober.risky():
                        answer = await prober.ask(prober.term(keyword, Use.ANY), SOUGHT)
                        samples.dated += [source.record for source in answer.window.records]
    best = {_way(each): each for each in sorted(samples.dated, key=lambda each: len(title_words(each)))}
    return {way: best[way] for way in _WAYS if way in best}


async def misses(prober: Prober, base: Attributes, found: dict[str, Record]) -> tuple[str, Answer] | None:
    """The first way of giving the year that this index does not find."""
    for way, record in found.items():
        if answer := await missed(prober, record, prober.term(_year(record), base, "number")):
            return f"it misses a year {way}", answer
    return None


async def _ranges(prober: Prober, base: Attributes, known: Witness | None) -> None:
    """Each bound must keep a record of that very year, and the next bound must lose it."""
    if known is None:
        verdict(prober, "range", False, use=base.use, why="there was no record to confirm it with")
        return
    year = int(_year(known.record))

    def bound(relation: int, shift: int = 0) -> Term:
        return prober.term(f"{year + shift:04}", base, "number", f"2={relation}")

    own = prober.term(f"{year:04}", base, "number")
    answers = [within := await known.ask(prober, bound(4, -1), bound(2, 1))]
    for bounds in ((bound(4), bound(2)), (own, bound(4, 1)), (own, bound(2, -1))):
        if not within.hits:
            break
        answers.append(await known.ask(prober, *bounds))
    works = len(answers) > 1 and not any(each.diagnostic for each in answers)
    works = works and answers[1].hits > max(answers[2].hits, answers[3].hits)
    verdict(prober, "range", works, *answers[:3], use=base.use)
    if works:
        beyond = await prober.ask(bound(4, FUTURE - year))
        prober.note("ranges_as_text", bool(beyond.hits), beyond)


def _year(record: Record) -> str:
    return record.control("008")[7:11]


def _way(record: Record) -> str:
    """Nothing for a record without one plain year."""
    year = _year(record)
    given = set(re.findall("[0-9]{4}", " ".join(values(record, Use.YEAR))))
    if given != {year} or not 1000 < int(year) < FUTURE or not title_words(record):
        return ""
    for tag in ("260", "264"):
        if year in (imprint := " ".join(each.first("c") for each in record.fields(tag))):
            return f"in {tag}" if re.search(rf"\b{year}\b", imprint) else "joined to a letter"
    return "only in 008"

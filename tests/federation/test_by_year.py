"""Newest and oldest of a large result, from members that sort, search years, or do neither."""

import random

import pytest
import trio.testing

from broker.federation.federation import open_federation
from broker.federation.sort import SortField, SortKey, sort
from broker.query.tree import Use, terms
from broker.z3950 import messages as m
from broker.z3950.diagnostics import DiagnosticError
from broker.z3950.enums import Option, SortRelation
from merge.formats.display import year_key
from tests.support.members import book, histories
from tests.support.origin import yaz_server
from tests.support.paced import HISTORY, Paced, paced_federation, sources
from tests.support.scripted import member
from tests.support.serving import configured
from tests.support.tools import need

NEWEST, OLDEST = SortKey(SortField.DATE, descending=True), SortKey(SortField.DATE)
SORTING = Option.SEARCH | Option.PRESENT | Option.SORT


@pytest.fixture
def clock():
    return trio.testing.MockClock(autojump_threshold=0.002)


def stock(seed, count=130):
    """Books crowd into recent years, and a few have no year at all."""
    chance = random.Random(seed)
    years = [max(1500, 2020 - int(chance.expovariate(0.03))) for _ in range(count - 3)] + ["uuuu"] * 3
    chance.shuffle(years)
    distinct = histories(range(seed * 1000, seed * 1000 + count))
    return [
        book(number, each.first("245", "a"), each.first("100", "a"), year)
        for number, (each, year) in enumerate(zip(distinct, years, strict=True), 1)
    ]


def years(records):
    return [year_key(each) for each in records]


def true_order(key, *stocks):
    every = years(record for each in stocks for record in each)
    return sorted(filter(None, every), reverse=key.descending) + [None] * every.count(None)


def sorter(most=None):
    def answer(session, request):
        hits, descending = session.sets[request.output], request.keys[0].relation == SortRelation.DESCENDING
        hits[:most] = sorted(hits[:most], key=lambda each: each.control("008")[7:11], reverse=descending)
        return m.SortResponse()

    return {m.SortRequest: answer}


@pytest.mark.parametrize("key", [NEWEST, OLDEST], ids=["newest", "oldest"])
async def test_the_first_are_right_for_few_records_and_paging_reaches_all(clock, tmp_path, key):
    targets = {
        "ranges": Paced(stock(1), record_seconds=0.1),
        "sorts": Paced(stock(2), options=SORTING, on=sorter(), record_seconds=0.1),
        "pretends": Paced(stock(3), options=SORTING, on=sorter(0), record_seconds=0.1),
        "neither": Paced(stock(4), uses={4, 1003}),
        "small": Paced(stock(5, 8)),
    }
    truth = true_order(key, *(each.records for each in targets.values()))
    async with paced_federation(tmp_path, targets, learn=True, complete_holdings=False) as (_, search):
        for target in targets.values():
            target.requests.clear()
        ordered = await sort([await search()], [key], 2000)
        assert years(hit.record for hit in await ordered.fetch(1, 10)) == truth[:10]
        assert [id for id, each in targets.items() if each.got(m.SortRequest)] == ["sorts"]
        assert max(targets[id].sent for id in ("ranges", "sorts", "pretends")) < 50
        hits = await ordered.fetch(1, 1000)
    assert (years(hit.record for hit in hits), ordered.unsorted, ordered.partial) == (truth, "", False)
    assert len(set(sources(hits))) == len(truth)


@pytest.mark.parametrize("key", [NEWEST, OLDEST], ids=["newest", "oldest"])
@pytest.mark.parametrize("refuses", [{}, {5: {1}}], ids=["truncates", "names each year"])
async def test_a_slow_member_without_relations_is_asked_for_ranges_all_the_same(
    clock, tmp_path, key, refuses
):
    target = Paced(stock(1), refuses={2: {1, 2, 4, 5}} | refuses, search_seconds=0.5, record_seconds=0.2)
    async with paced_federation(tmp_path, {"a": target}, learn=True, complete_holdings=False) as (_, search):
        ordered = await sort([await search()], [key], 2000)
        first = years(hit.record for hit in await ordered.fetch(1, 10))
    assert (first, ordered.unsorted) == (true_order(key, target.records)[:10], "")
    assert target.sent < 100


async def test_a_member_that_refuses_a_range_is_sorted_and_narrowed_without_it(clock, tmp_path):
    def without_years(query):
        if any(term.attributes.use == Use.YEAR for term in terms(query)):
            raise DiagnosticError(31, "too many entries")
        return query

    target = Paced(stock(1))
    truth = true_order(NEWEST, target.records)
    async with paced_federation(tmp_path, {"a": target}, learn=True) as (federation, search):
        target.rewrite = without_years
        found = await search()
        ordered = await sort([found], [NEWEST], 2000)
        assert (years(hit.record for hit in await ordered.fetch(1, 200)), ordered.partial) == (truth, False)
        narrowed = await federation.narrow(found, [("year", "2010s")])
        assert len(await narrowed.fetch(1, 200)) == sum(2010 <= (year or 0) < 2020 for year in truth) > 0


async def test_a_large_result_that_is_all_in_hand_is_sorted_here_unless_it_was_not_before(clock, tmp_path):
    target = Paced(stock(1))
    async with paced_federation(tmp_path, {"a": target}, complete_holdings=False) as (_, search):
        found = await search()
        newest = sources(await (await sort([found], [NEWEST], 2000)).fetch(1, 200))
        found = await search()
        await found.reach(200)
        assert sources(await (await sort([found], [NEWEST], 2000)).fetch(1, 200)) == newest
        target.sent = 0
        oldest = await sort([found], [OLDEST], 2000)
        assert (oldest.count, oldest.estimated, len(await oldest.fetch(1, 200))) == (130, False, 130)
    assert target.sent == 0


@pytest.mark.parametrize("cache_seconds", [0, 60])
async def test_a_sort_that_time_cuts_short_is_the_same_for_each_page(clock, tmp_path, cache_seconds):
    target = Paced(stock(1), record_seconds=0.2)
    settings = {"complete_holdings": False, "cache_seconds": cache_seconds}
    async with paced_federation(tmp_path, {"a": target}, **settings) as (_, search):
        first = await sort([await search()], [SortKey(SortField.TITLE)], 2000)
        target.record_seconds = 0.01
        again = await sort([await search()], [SortKey(SortField.TITLE)], 2000)
        assert sources(await again.fetch(1, 40)) == sources(await first.fetch(1, 40))
    assert again.unsorted == first.unsorted
    assert first.unsorted.endswith("would take too long to fetch")


async def test_the_order_of_ties_does_not_depend_on_the_pace(clock, tmp_path):
    orders = []
    for seconds in (0, 0.2):
        targets = {"a": Paced(stock(1), record_seconds=seconds), "b": Paced(stock(2))}
        async with paced_federation(
            tmp_path / str(seconds), targets, learn=True, complete_holdings=False
        ) as (_, search):
            orders.append(sources(await (await sort([await search()], [NEWEST], 2000)).fetch(1, 100)))
    assert orders[0] == orders[1]


async def test_a_sort_that_stops_working_is_noticed(clock, tmp_path):
    target = Paced(stock(1), options=SORTING, on=sorter())
    async with paced_federation(tmp_path, {"a": target}, learn=True, complete_holdings=False) as (_, search):
        target.on |= sorter(0)
        hits = await (await sort([await search()], [NEWEST], 2000)).fetch(1, 10)
    assert years(hit.record for hit in hits) == true_order(NEWEST, target.records)[:10]


async def test_a_slow_member_that_can_neither_sort_nor_search_years_is_named(clock, tmp_path):
    targets = {"a": Paced(stock(1), uses={4, 1003}, record_seconds=0.2), "b": Paced(stock(2))}
    async with paced_federation(tmp_path, targets, learn=True, complete_holdings=False) as (_, search):
        ordered = await sort([await search()], [NEWEST], 2000)
        assert ordered.unsorted == "some records of a may be out of order"
        assert len(await ordered.fetch(1, 1000)) == 260


async def test_a_second_key_and_a_return_to_relevance(clock, tmp_path):
    target = Paced(stock(1))
    async with paced_federation(tmp_path, {"a": target}, learn=True, complete_holdings=False) as (_, search):
        found = await search()
        ordered = await sort([found], [NEWEST, SortKey(SortField.TITLE)], 40)
        hits = await ordered.fetch(1, 20)
        again = await sort([ordered], [SortKey(SortField.RELEVANCE, descending=True)], 40)
        assert await again.fetch(1, 20) == await found.fetch(1, 20)
    dated = [each for each in target.records if year_key(each)]
    best = sorted(dated, key=lambda each: (-year_key(each), each.first("245", "a")))[:20]
    assert [hit.sources[0].record for hit in hits] == best


async def test_zebras_sort_is_learned_and_used(tmp_path):
    need("zebraidx", "zebrasrv")
    records = stock(1)
    rules = ["name own", "attset bib1.att", "marc usmarc.mar", "esetname F @", "xpath disable"]
    rules += ["melm 001 Local-number", "melm 245 Title,Any", "melm 008 Date-of-publication:s:range(data,7,4)"]
    config = ["profilePath: .:/usr/share/idzebra-2.0/tab", "attset: bib1.att", "recordType: grs.marcxml.own"]
    (tmp_path / "own.abs").write_text("\n".join([*rules, ""]))
    (tmp_path / "zebra.cfg").write_text("\n".join([*config, "storeData: 1", "encoding: utf-8", ""]))
    (tmp_path / "stock.mrc").write_bytes(b"".join(each.raw for each in records))
    await trio.run_process(
        ["zebraidx", "-l", "index.log", "-d", "books", "update", "stock.mrc"], cwd=tmp_path
    )
    with yaz_server("zebrasrv", tmp_path) as port:
        settings = configured(state=str(tmp_path / "state"), search={"complete_holdings": False})
        async with open_federation(settings, [member(f"127.0.0.1:{port}/books")]) as federation:
            [target] = federation.resolve([])
            await target.interpreter.learn()
            for key in (NEWEST, OLDEST):
                ordered = await sort([await federation.search(HISTORY, [target])], [key], 20)
                assert (
                    years(hit.record for hit in await ordered.fetch(1, 10)) == true_order(key, records)[:10]
                )
                assert ordered.unsorted == ""

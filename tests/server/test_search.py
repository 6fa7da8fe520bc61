import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.enums import PresentStatus, ResultSetStatus
from broker.z3950.formats import search_result
from tests.server.helpers import EMMA, HISTORY, HOBBIT, STOCK
from tests.support.scripted import HANG_UP, Scripted, books
from tests.support.serving import catalogue, condition, titles


def broken():
    return Scripted(on={m.SearchRequest: lambda *_: HANG_UP})


@pytest.mark.parametrize(
    ("bounds", "returned"),
    [((5, 6, 0), 5), ((4, 6, 2), 2), ((4, 6, 9), 5), ((4, 5, 2), 0), ((0, 1, 0), 0), ((-1, 9, -3), 0)],
)
async def test_small_medium_and_large_sets(bounds, returned):
    names = ("small_set_upper_bound", "large_set_lower_bound", "medium_set_present_number")
    async with catalogue(alder=books(5)) as broker:
        found = await (await broker.connect()).search(HISTORY, **dict(zip(names, bounds, strict=True)))
    assert (found.count, len(found.records), found.next_position) == (5, returned, (returned + 1) % 6)


async def test_each_size_of_set_has_its_own_element_set():
    sets = {"small_set_elements": "dc", "medium_set_elements": "mods", "syntax": oids.XML}
    async with catalogue(alder=books(2)) as broker:
        origin = await broker.connect()
        small = await origin.search(HISTORY, small_set_upper_bound=2, **sets)
        medium = await origin.search(HISTORY, large_set_lower_bound=9, medium_set_present_number=1, **sets)
    assert small.records[0].data.startswith(b"<srw_dc:dc")
    assert medium.records[0].data.startswith(b"<mods")


async def test_a_bad_syntax_fails_the_records_but_not_the_search():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        found = await origin.search("emma", small_set_upper_bound=1, syntax=oids.MAB)
        assert (found.succeeded, found.present_status, condition(found)) == (True, PresentStatus.FAILURE, 239)
        assert titles(await origin.present()) == ["Emma"]


async def test_partial_failure_is_success():
    async with catalogue(alder=STOCK, birch=broken()) as broker:
        found = await (await broker.connect()).search("emma")
        shown = await broker.zoomsh("search emma", "show 0 1")
    assert (found.succeeded, found.diagnostics, found.result_set_status) == (True, (), ResultSetStatus.SUBSET)
    alder, birch = search_result.read(found.search_info)
    assert (alder.count, alder.reason, birch.count) == (1, None, None)
    assert "closed the connection" in birch.reason
    assert "1 hits" in shown
    assert "245 10 $a Emma" in shown
    assert "error" not in shown


async def test_when_no_member_answers_each_reason_is_given():
    async with catalogue(alder=broken(), birch=broken()) as broker:
        found = await (await broker.connect()).search("emma")
    assert (found.succeeded, found.result_set_status, condition(found)) == (False, ResultSetStatus.NONE, 109)
    assert [each.name for each in search_result.read(found.search_info) if each.reason] == ["alder", "birch"]


async def test_an_estimate_is_marked_and_zoom_still_fetches():
    async with catalogue({"search": {"window": 2}}, alder=books(5)) as broker:
        assert "Result Set Status: estimate" in await broker.yaz("find history")
        assert (await broker.zoomsh("search history", "show 0 5")).count("245 10 $a A history") == 5


async def test_databases_in_any_case_and_several_at_once():
    async with catalogue(alder=[EMMA], birch=[HOBBIT], cedar=books(1)) as broker:
        origin, query = await broker.connect(), "@or @or emma hobbit history"
        for names, count in ((["DEFAULT"], 3), (["Birch"], 1), (["alder", "birch"], 2)):
            assert (await origin.search(query, names)).count == count
        for names, code in ((["alder", "example.org:210/x"], 235), (["alder"] * 1001, 111)):
            assert condition(await origin.search(query, names)) == code


async def test_the_replace_indicator():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("emma", replace=False)
        assert condition(await origin.search("hobbit", replace=False)) == 21
        assert titles(await origin.present()) == ["Emma"]
        await origin.search("hobbit")
        assert titles(await origin.present()) == ["The hobbit"]


async def test_a_failed_search_leaves_no_earlier_records_under_its_name():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("emma")
        await origin.search("emma", ["nowhere"])
        assert condition(await origin.present()) == 30


async def test_a_members_unreadable_records_are_told_of():
    async with catalogue(alder=[EMMA, HOBBIT]) as broker:
        junk = (values.Record(oids.MARC21, EMMA.raw), values.Record(oids.MARC21, b"junk"))

        async def answer(session, request):
            return m.SearchResponse(count=2, records=junk, present_status=PresentStatus.SUCCESS)

        broker.members["alder"].on[m.SearchRequest] = answer
        said = await broker.yaz("find emma")
    assert "Number of hits: 1" in said
    assert "unreadable record" in said

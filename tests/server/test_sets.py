from broker.z3950 import messages as m
from broker.z3950.enums import DeleteStatus, PresentStatus
from broker.z3950.values import Surrogate
from tests.server.helpers import EMMA, HISTORY, STOCK
from tests.support.scripted import HANG_UP, Scripted, book, books
from tests.support.serving import catalogue, condition, titles


async def test_past_the_limit_the_set_unused_longest_is_dropped():
    async with catalogue({"server": {"max_result_sets": 2}}, alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("emma", result_set="1")
        await origin.search("hobbit", result_set="2")
        await origin.present(result_set="1")
        assert (await origin.search("zola", result_set="3")).succeeded
        assert titles(await origin.present(result_set="1")) == ["Emma"]
        assert condition(await origin.present(result_set="2")) == 27
        gone = await origin.ask(m.DeleteRequest(result_sets=("2",)))
        assert gone.statuses == (("2", DeleteStatus.PREVIOUSLY_DELETED),)
        assert condition(await origin.search("emma", result_set="n" * 256)) == 128


async def test_a_closed_database_is_refused_by_the_name_that_was_given():
    settings = {
        "server": {"databases": {"Old": {"database": "birch", "charset": "marc-8"}}},
        "access": {"anonymous": {"databases": ["alder"]}},
    }
    async with catalogue(settings, alder=[EMMA], birch=[EMMA]) as broker:
        said = await broker.yaz("find emma", "scan emma", database="Old")
    assert said.count("[235] Database does not exist -- v3 addinfo 'Old'") == 2
    assert "birch" not in said


async def test_sets_belong_to_one_association():
    async with catalogue(alder=[EMMA]) as broker:
        await (await broker.connect()).search("emma")
        assert condition(await (await broker.connect()).present()) == 30


async def test_positions_emptied_by_merging_say_so():
    isbns = ("9780141439587", "9780140447422", "9780261102217")
    same = [book(n, f"A history of {word}", isbn=isbns[n]) for n, word in enumerate(("tea", "glass", "salt"))]
    async with catalogue(
        {"search": {"window": 1, "complete_holdings": False}}, alder=same, birch=same
    ) as broker:
        origin = await broker.connect()
        count = (await origin.search(HISTORY)).count
        records = (await origin.present(1, count)).records
    assert count > 3
    assert [isinstance(each, Surrogate) for each in records] == [False] * 3 + [True] * (count - 3)
    assert (records[-1].diagnostic.code, records[-1].diagnostic.addinfo) == (
        13,
        "duplicates were merged: the set has 3 records",
    )


async def test_positions_lost_to_a_failure_name_the_member():
    async with catalogue({"search": {"window": 2}}, alder=Scripted(books(90))) as broker:
        origin = await broker.connect()
        await origin.search(HISTORY)
        broker.members["alder"].on |= dict.fromkeys((m.SearchRequest, m.PresentRequest), lambda *_: HANG_UP)
        response = await origin.present(3, 88)
    lost = response.records[-1]
    assert (response.status, response.next_position) == (PresentStatus.PARTIAL_TARGET_RESOURCES, 23)
    assert lost.diagnostic.code == 14
    assert "alder" in lost.diagnostic.addinfo


async def test_positions_past_the_service_level_are_withheld():
    async with catalogue({"access": {"anonymous": {"max_results": 2}}}, alder=books(4)) as broker:
        origin = await broker.connect()
        await origin.search(HISTORY)
        allowed, withheld = (await origin.present(2, 2)).records
    assert (isinstance(allowed, Surrogate), withheld.diagnostic.code) == (False, 15)

import re

import pytest

from broker.z3950 import messages as m
from broker.z3950.enums import Option, SortCase, SortRelation, SortSetStatus, SortStatus
from broker.z3950.values import Attribute, SortAttributes, SortKey
from tests.server.helpers import EMMA, EVERYTHING, HISTORY, HOBBIT, STOCK
from tests.support.scripted import book, books
from tests.support.serving import USUAL, catalogue, condition, titles


def years(said):
    return [int(each) for each in re.findall(r"260 +\$c (\d+)", said)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("1=31 <", [1815, 1862, 1869, 1885, 1937]),
        ("date >", [1937, 1885, 1869, 1862, 1815]),
        ("1=1003 <i 1=4 >s", [1815, 1862, 1937, 1885, 1869]),
    ],
)
async def test_yaz_sorts(keys, expected):
    async with catalogue(alder=STOCK) as broker:
        assert years(await broker.yaz(f"find {EVERYTHING}", f"sort {keys}", "show 1+5")) == expected
        assert years(await broker.zoomsh(f"search {EVERYTHING}", f"sort {keys}", "show 0 5")) == expected


async def test_a_cql_query_sorts_its_own_set():
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz(
            "querytype cql",
            "find dc.date > 1860 sortBy dc.date/sort.descending",
            "show 1+4",
            "find emma sortBy dc.subject",
            "find emma sortBy dc.date/sort.missingOmit",
        )
    assert years(said) == [1937, 1885, 1869, 1862]
    assert re.findall(r"\[(2\d\d)\]", said) == ["207", "213"]


async def test_several_inputs_into_a_new_set():
    async with catalogue(alder=[HOBBIT], birch=[EMMA]) as broker:
        origin = await broker.connect(USUAL | Option.RESULT_COUNT)
        await origin.search(EVERYTHING, ["alder"], result_set="a")
        await origin.search(EVERYTHING, ["birch"], result_set="b")
        done = await origin.ask(m.SortRequest(("a", "b"), "both", (SortKey("Title"),)))
        assert (done.status, done.count) == (SortStatus.SUCCESS, 2)
        assert titles(await origin.present(1, 2, "both")) == ["Emma", "The hobbit"]
        assert titles(await origin.present(1, 2, "a")) == ["The hobbit"]
        assert condition(await origin.search("@set both", ["alder"])) == 18


async def test_missing_values():
    async with catalogue(alder=[EMMA, HOBBIT, book(9, "Beowulf", "")]) as broker:
        origin = await broker.connect()
        await origin.search(EVERYTHING)
        for missing, place in (("null", 2), (b"M", 1)):
            await origin.ask(m.SortRequest(("default",), "out", (SortKey("author", missing=missing),)))
            assert titles(await origin.present(1, 3, "out")).index("Beowulf") == place
        failed = await origin.ask(m.SortRequest(("default",), "out", (SortKey("author", missing="abort"),)))
    assert (condition(failed), failed.result_set_status) == (207, SortSetStatus.UNCHANGED)


async def test_a_partial_sort_says_so_without_a_diagnostic():
    async with catalogue({"access": {"anonymous": {"max_sorted": 3}}}, alder=books(6)) as broker:
        origin = await broker.connect()
        await origin.search(HISTORY)
        done = await origin.ask(m.SortRequest(("default",), "default", (SortKey("title"),)))
        assert (done.status, done.diagnostics) == (SortStatus.PARTIAL, ())
        assert "first 3 records" in done.other_info[0]
        assert len(set(titles(await origin.present(1, 6)))) == 6


async def test_refusals():
    refused = [
        (207, SortKey("colour")),
        (207, SortKey(SortAttributes((Attribute(1, 21),)))),
        (207, SortKey("title", SortRelation.ASCENDING_BY_FREQUENCY)),
        (210, SortKey((("alder", "title"), ("birch", "date")))),
        (214, SortKey("title", SortRelation(9))),
        (215, SortKey("title", case=SortCase(9))),
    ]
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("emma")
        for code, key in refused:
            failed = await origin.ask(m.SortRequest(("default",), "out", (key,)))
            assert (condition(failed), failed.result_set_status) == (code, SortSetStatus.NONE)
        assert condition(await origin.ask(m.SortRequest(("other",), "out", (SortKey("title"),)))) == 30
        assert condition(await origin.ask(m.SortRequest(("default",), "", (SortKey("title"),)))) == 208

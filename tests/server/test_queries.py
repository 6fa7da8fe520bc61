import pytest

from broker.z3950.values import RpnQuery, RpnTerm, TextQuery
from tests.server.helpers import EMMA, HOBBIT, STOCK
from tests.support.serving import catalogue, condition, titles


@pytest.mark.parametrize(
    ("kind", "query", "expected"),
    [
        ("prefix", "@attr 1=Title hobbit", "hits: 1"),
        ("prefix", "@attr bib1 1=4 @term string hobbit", "hits: 1"),
        ("prefix", "@attr 1=31 @term numeric 1937", "hits: 1"),
        ("prefix", "@prox 0 1 1 2 k 2 @attr 1=4 the @attr 1=4 hobbit", "hits: 1"),
        ("ccl", "ti=hobbit or au=zola", "hits: 2"),
        ("cql", "dc.title=hobbit or dc.creator=zola", "hits: 2"),
        ("cql", "dc.title=(", "[108]"),
        ("cql", "dc.colour=red", "[114]"),
        ("prefix", "@attr 9=1 emma", "[113]"),
        ("prefix", "@attr 2=77 emma", "[117]"),
        ("prefix", "@attrset gils @attr 1=2000 emma", "[121]"),
        ("prefix", "x" * 1025, "[11]"),
        ("prefix", "@and " * 70 + "a " * 71, "[6]"),
        ("prefix", "@set nothing", "[30]"),
    ],
    ids=lambda value: value[:40],
)
async def test_queries_from_yaz_client(kind, query, expected):
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz(f"querytype {kind}", f"find {query}", "querytype prefix", "find emma")
    first, second = said.split("Sent searchRequest")[1:]
    assert expected in first
    assert "hits: 1" in second


async def test_the_types_that_yaz_cannot_send():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        assert (await origin.search(RpnQuery(RpnTerm(b"emma"), type=101))).count == 1
        assert (await origin.search(TextQuery(100, b"ti=hobb?"))).count == 1
        assert condition(await origin.search(TextQuery(102, b"emma"))) == 107
        assert condition(await origin.search(TextQuery(2, b"a" * 70_000))) == 11


async def test_result_sets_as_operands():
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz("find @or emma hobbit", "find @not @set 1 emma", "show 1")
    assert "hits: 1, setno 2" in said
    assert "$a The hobbit" in said


async def test_a_set_can_be_narrowed_under_its_own_name():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("@or emma hobbit")
        await origin.search("@and @set default tolkien")
        assert titles(await origin.present(1, 9)) == ["The hobbit"]


async def test_a_set_never_stands_for_records_that_are_not_in_it():
    async with catalogue(alder=[EMMA], birch=[HOBBIT]) as broker:
        origin = await broker.connect()
        await origin.search("@or emma hobbit", ["alder"], result_set="narrow")
        await origin.search("@or emma hobbit", result_set="wide")
        for query in ("@set narrow", "@and @set narrow @set wide", "@not @set narrow zola"):
            assert (await origin.search(query)).count == 1
            assert titles(await origin.present()) == ["Emma"]
        assert (await origin.search("@and hobbit @set narrow")).count == 0
        for query in ("@or @set narrow zola", "@not @set wide @set narrow", "@or @set default zola"):
            assert condition(await origin.search(query, result_set="other")) == 23
        assert condition(await origin.search("@set narrow", ["birch"])) == 23
        assert (await origin.search("@set wide", ["birch"])).count == 1


async def test_a_set_does_not_grow_when_more_members_are_opened_to_the_client():
    settings = {"access": {"anonymous": {"databases": ["alder"]}}}
    async with catalogue(settings, alder=[EMMA], birch=[HOBBIT]) as broker:
        origin = await broker.connect()
        await origin.search("@or emma hobbit", result_set="before")
        broker.reload()
        assert (await origin.search("@or emma hobbit")).count == 2
        assert (await origin.search("@set before")).count == 1


async def test_sets_cannot_double_a_query_past_the_limit():
    async with catalogue(alder=[EMMA]) as broker:
        origin = await broker.connect()
        await origin.search("emma")
        doubled = [await origin.search("@or @set default @set default") for _ in range(9)]
    assert [each.count for each in doubled[:8]] == [1] * 8
    assert condition(doubled[8]) == 6

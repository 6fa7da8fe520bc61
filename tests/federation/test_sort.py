import pytest
import trio

from broker.federation.sort import Missing, SortField, SortKey, sort
from broker.query.parse import parse
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.display import title_key
from tests.support.marc import make
from tests.support.members import Shelf, federation_of, histories

TITLE, AUTHOR, DATE, RELEVANCE = SortField
BOOKS = [
    make("001 1", "100 1 $aYoung, A.", "245 14$aThe apple", "260   $c1990", "500   $afruit red"),
    make("001 2", "100 1 $aÁbel, B.", "245 10$abanana", "260   $c2001", "500   $afruit"),
    make("001 3", "245 00$aCherry", "260   $cc1990", "500   $afruit red"),
    make("001 4", "100 1 $aBrown, C.", "245 12$aL'éclair", "500   $afruit"),
]


async def search(federation, text):
    return await federation.search(parse(text), federation.resolve([]))


async def numbers(results):
    return "".join(hit.sources[0].id for hit in await results.fetch(1, 100))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ([SortKey(TITLE)], "1234"),
        ([SortKey(TITLE, descending=True)], "4321"),
        ([SortKey(TITLE, case_sensitive=True)], "3124"),
        ([SortKey(AUTHOR)], "2413"),
        ([SortKey(AUTHOR, descending=True)], "1423"),
        ([SortKey(AUTHOR, missing=Missing.FIRST)], "3241"),
        ([SortKey(AUTHOR, missing=Missing.LOW)], "3241"),
        ([SortKey(AUTHOR, descending=True, missing=Missing.LOW)], "1423"),
        ([SortKey(AUTHOR, descending=True, missing=Missing.HIGH)], "3142"),
        ([SortKey(AUTHOR, missing="Anonymous")], "2341"),
        ([SortKey(DATE), SortKey(TITLE, descending=True)], "3124"),
        ([SortKey(DATE, descending=True, missing="1995"), SortKey(TITLE)], "2413"),
    ],
)
async def test_order(keys, expected):
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        found = await search(federation, "fruit")
        before = await numbers(found)
        output = await sort([found], keys, 100)
        assert await numbers(output) == expected
        assert (output.count, output.estimated, output.unsorted) == (4, False, "")
        assert await numbers(found) == before


async def test_ties_keep_an_earlier_sort_and_relevance_restores_the_ranking():
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        found = await search(federation, "fruit")
        for descending, expected in ((False, "1324"), (True, "3124")):
            titled = await sort([found], [SortKey(TITLE, descending)], 100)
            assert await numbers(await sort([titled], [SortKey(DATE)], 100)) == expected
        assert await numbers(await sort([titled], [SortKey(RELEVANCE, True)], 100)) == await numbers(found)


async def test_several_sets_give_each_record_once():
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        red, other = await search(federation, "red"), await search(federation, "@or apple banana")
        output = await sort([red, other, red], [SortKey(TITLE)], 100)
        assert (await numbers(output), output.count) == ("123", 3)
        assert [each.target for each in output.outcomes] == ["a"]


async def test_a_record_in_several_sets_keeps_every_holder():
    async with federation_of({member: Shelf(histories([1])) for member in "abc"}) as federation:

        async def holders(*inputs):
            sets = [await federation.search(parse("history"), federation.resolve(each)) for each in inputs]
            output = await sort(sets, [SortKey(TITLE)], 100)
            assert output.count == output.placed
            return ["".join(sorted(hit.holders)) for hit in await output.fetch(1, 9)]

        assert await holders("a", "abc") == await holders("abc", "a") == ["abc"]
        assert await holders("a", "b", "abc") == ["abc"]
        assert await holders("ab", "bc") == ["ab", "bc"]


@pytest.mark.parametrize("limit", [25, 60])
async def test_sorting_fetches_up_to_the_limit_and_the_rest_stay_reachable(limit):
    async with federation_of({"a": Shelf(histories(range(60)))}, window=10) as federation:
        found = await search(federation, "history")
        output = await sort([found], [SortKey(TITLE)], limit)
        assert found.placed == {25: 30, 60: 60}[limit]
        assert output.unsorted == {25: "only the first 25 records are sorted: the limit is 25", 60: ""}[limit]
        pages = []

        async def read():
            pages.append([title_key(hit.record) for hit in await output.fetch(1, 100)])

        async with trio.open_nursery() as nursery:
            nursery.start_soon(read)
            nursery.start_soon(read)
        assert pages[0] == pages[1]
        assert pages[0][:limit] == sorted(pages[0][:limit])
        assert len(set(pages[0])) == len(pages[0]) == output.count == 60


async def test_a_member_that_fails_midway_makes_the_sort_partial():
    shelf = Shelf(histories(range(30)))
    async with federation_of({"a": shelf}, window=10) as federation:
        found = await search(federation, "history")
        shelf.error = TargetError(Failure.UNREACHABLE, "refused")
        output = await sort([found], [SortKey(TITLE)], 100)
        assert output.unsorted.startswith("only the first 10 records are sorted")
        assert "a: refused" in output.unsorted


@pytest.mark.parametrize(
    ("inputs", "keys", "code"),
    [
        (0, [SortKey(TITLE)], 208),
        (17, [SortKey(TITLE)], 230),
        (1, [], 237),
        (1, [SortKey(TITLE)] * 9, 211),
        (1, [SortKey(TITLE), SortKey(TITLE, True)], 212),
        (1, [SortKey(DATE, missing="soon")], 213),
        (1, [SortKey(DATE, missing=Missing.ABORT)], 207),
    ],
)
async def test_refusals(inputs, keys, code):
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        with pytest.raises(DiagnosticError) as caught:
            await sort([await search(federation, "fruit")] * inputs, keys, 100)
        assert caught.value.diagnostic.code == code


async def test_a_sorted_set_goes_with_an_input_that_was_dropped():
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        found = await search(federation, "fruit")
        output = await sort([found], [SortKey(TITLE)], 100)
        found.drop()
        with pytest.raises(DiagnosticError, match="diagnostic 27"):
            await output.fetch(1, 1)

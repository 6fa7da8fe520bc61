import pytest
import trio

from broker.federation.relaxing import MAX_STEPS, PATIENCE, Relaxer
from broker.query.parse import parse
from broker.query.spelling import Vocabulary
from broker.query.typed import read_typed
from tests.support.indexes import Index
from tests.support.members import Shelf, book, federation_of, histories

BOOKS = [
    book(1, "Tidal rivers of the north", "Marsh, Helen", 1988),
    book(2, "Tidal rivers of the north", "Marsh, Helen", 2001),
    book(3, "Tidal rivers of the south", "Reed, Tom", 1990),
    book(4, "Otters", "Reed, Tom", 1970),
    book(5, "The otter and the heron", "Lake, Ann", 1975),
    book(6, "Modern painting", "Lake, Ann", 1980),
]


async def relax(federation, text, vocabulary=None):
    targets = federation.resolve([])
    relaxer = Relaxer.without_limits(federation, targets, vocabulary or Vocabulary())
    return await relaxer.relax(read_typed(text), await federation.search(parse(text), targets))


def numbers(relaxed):
    return relaxed and [int(sources[0].id) for sources in relaxed.results.sources()]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Marsh, H. (2001). Tidal rivers of the north. Heron Press.", [2, 1]),
        ("tidal rivers of the north by H. Marsh, 1988", [1, 2]),
        ("tidal river of the south", [3]),
        ("tidal xivers of the south", [3]),
        ("modren paintnig", [6]),
        ("xodern painting", [6]),
        ("ottres", [4]),
        ("otter", [4, 5]),
        ("otters", None),
        ("tidal rivers", None),
        ("Tidal rivers of the west by Helen Marsh", None),
        ("Reed, T. (1988). Tidal rivers of the north. Dent.", None),
    ],
)
async def test_the_book_is_found_in_a_few_steps_and_no_other_stands_in(text, found):
    shelf = Shelf(BOOKS)
    async with federation_of({"a": shelf}) as federation:
        assert numbers(await relax(federation, text)) == found
    assert len(shelf.asked) <= 1 + MAX_STEPS


async def test_what_was_changed_and_what_was_not_met_is_said():
    async with federation_of({"a": Shelf(BOOKS)}) as federation:
        relaxed = await relax(federation, "modern paintng by Lake 1999")
        assert (relaxed.words, relaxed.corrected) == ("modern painting Lake", (("paintng", "painting"),))
        assert str(relaxed).endswith("None is from 1999.")
        assert [each.hits for each in relaxed.results.outcomes] == [1]
        assert str(await relax(federation, "painting by Lake")).endswith("None has exactly that title.")


async def test_a_lone_word_is_corrected_from_the_index_or_from_records_seen():
    index, vocabulary = Index({"otter": 1, "painting": 1}), Vocabulary()
    index.records = BOOKS
    async with federation_of({"a": index}) as federation:
        assert numbers(await relax(federation, "paimting")) == [6]
        assert await relax(federation, "xeron", vocabulary) is None
        await relax(federation, "lake", vocabulary)
        assert numbers(await relax(federation, "xeron", vocabulary)) == [5]
    assert "xeron" not in vocabulary


async def test_a_misspelt_topic_is_only_glanced_at_but_its_exact_title_is_sought():
    shelf = Shelf([*histories(range(150)), book(999, "History")])
    async with federation_of({"a": shelf}) as federation:
        relaxed = await relax(federation, "histroy")
    assert (numbers(relaxed)[0], relaxed.more, relaxed.results.partial) == (999, True, True)
    assert len(shelf.asked) <= 1 + MAX_STEPS


async def test_a_slow_member_is_waited_for_only_while_nothing_fits(autojump_clock):
    async with federation_of({"a": Shelf(BOOKS[:3]), "b": Shelf(BOOKS[3:], delay=5)}) as federation:
        relaxed = await relax(federation, "tidal river of the south")
        assert (numbers(relaxed), trio.current_time()) == ([3], 5 + PATIENCE)
        assert relaxed.results.partial
        assert numbers(await relax(federation, "otters by reed")) == [4]


async def test_a_member_that_timed_out_does_not_cost_its_deadline_at_every_step(autojump_clock):
    async with federation_of({"a": Shelf(BOOKS), "b": Shelf(BOOKS, delay=60)}, timeout=5) as federation:
        assert numbers(await relax(federation, "xodern painting")) == [6]
        assert trio.current_time() == 5

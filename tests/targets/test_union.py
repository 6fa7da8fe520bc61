import trio
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.query.tree import Attributes, Term
from broker.targets.connector import Dialect, Window
from broker.targets.union import Union
from tests.support.faults import CATALOGUE, right_answer
from tests.support.members import Shelf

WORDS = ["history", "rivers", "kent", "survey", "nothing", "windmills"]


def union_of(words, shelf=None):
    shelf = shelf or Shelf(CATALOGUE)
    shelf.id = "shelf"
    return Union(shelf, [Term(word, Attributes(4)) for word in words], Dialect(), 2)


def numbered(window):
    return {each.position: int(each.record.control("001")) for each in window.records}


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(WORDS), min_size=2, max_size=4, unique=True),
    st.integers(1, 30),
    st.integers(1, 40),
)
def test_any_windows_give_each_record_once_and_at_the_same_position(words, size, start):
    async def run():
        await union_of(words).fetch(whole := Window(1, 200))
        union, paged = union_of(words), {}
        for first in range(1, whole.hits + 1, size):
            await union.fetch(window := Window(first, size))
            assert (window.hits, window.consumed) == (whole.hits, min(size, whole.hits - first + 1))
            paged |= numbered(window)
        assert paged == numbered(whole)
        assert sorted(paged.values()) == sorted(
            {n for word in words for n in right_answer(f"@attr 1=4 {word}")}
        )
        await union_of(words).fetch(alone := Window(start, size))
        assert numbered(alone).items() >= {(at, n) for at, n in paged.items() if start <= at < start + size}

    trio.run(run)


async def test_every_alternative_shows_early_and_a_later_window_asks_only_where_it_falls():
    union = union_of(["history", "windmills"], shelf := Shelf(CATALOGUE))
    await union.fetch(first := Window(1, 10))
    assert set(numbered(first).values()) & set(right_answer("@attr 1=4 @not windmills history"))
    shelf.asked.clear()
    await union.fetch(Window(15, 3))
    assert [query.text for query, _ in shelf.asked] == ["history"]


async def test_few_hits_are_all_fetched():
    await union_of(["rivers", "kent"]).fetch(window := Window(1, 1, all_up_to=100))
    assert sorted(numbered(window).values()) == right_answer("@attr 1=4 @or rivers kent")


async def test_a_deadline_keeps_the_searches_that_were_answered_and_says_so(autojump_clock):
    with trio.move_on_after(1.5):
        await union_of(WORDS[:4], Shelf(CATALOGUE, delay=1)).fetch(window := Window(1, 20))
    assert window.records and window.lossy and not window.more

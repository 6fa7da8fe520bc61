"""On a virtual clock, where merging a search takes 50 ms of the processor."""

import pytest
import trio

from broker.federation.result_set import ResultSet
from broker.query.pqf import parse_pqf
from broker.runtime.vitals import watch_lag
from tests.federation.test_admission import Pooled, offer
from tests.support.members import Shelf, federation_of, histories


@pytest.fixture(autouse=True)
def slow_merging(clock, monkeypatch):
    place = ResultSet.place
    monkeypatch.setattr(ResultSet, "place", lambda self: (clock.jump(0.05), place(self)))


def query(number):
    return parse_pqf(f"@or @attr 1=4 history @attr 1=4 w{number}")


async def test_searches_answered_together_are_each_served_once_merged(clock):
    served = []

    async def search(number):
        found = await federation.search(query(number), federation.resolve([]))
        assert len(await found.fetch(1, 20)) == 5
        served.append(trio.current_time())

    shelves = {"a": Shelf(histories(range(3)), 1), "b": Shelf(histories(range(1, 5)), 1)}
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        for number in range(10):
            nursery.start_soon(search, number)
    assert served == pytest.approx([1 + 0.05 * turn for turn in range(1, 11)])


async def test_a_search_that_is_left_while_it_waits_holds_up_no_other(clock):
    async def search(number, patience):
        with trio.move_on_after(patience):
            await federation.search(query(number), federation.resolve([]))
            served.append(number)

    served = []
    async with federation_of({"a": Shelf(histories(range(3)), 1)}) as federation:
        async with trio.open_nursery() as nursery:
            for number in range(10):
                nursery.start_soon(search, number, 1.01)
        await search(10, 1.1)
        assert served[-1] == 10 and len(served) < 3
        assert federation.admission.line.windows == 0


async def test_records_that_arrive_during_another_merge_are_in_the_preview(clock):
    async with federation_of({"a": Shelf(histories(range(3)), 1), "b": Shelf([], 3)}) as federation:
        with (
            federation.admission.line.turn(1) as other,
            federation.searching(query(1), federation.resolve([])) as search,
        ):
            await other.wait()
            await search.changed()
            assert len(search.preview()) == 3


async def test_the_line_is_kept_short_under_overload(clock):
    async with (
        federation_of({id: Pooled(0.01, 64) for id in "ab"}) as federation,
        trio.open_nursery() as nursery,
    ):
        nursery.start_soon(watch_lag, federation)
        assert (await offer(federation, 14, 30)).keys() == {"ok"}
        began = trio.current_time()
        outcomes = await offer(federation, 60, 15)
        nursery.cancel_scope.cancel()
    assert outcomes.keys() == {"ok", "refused"}
    assert outcomes["ok"] > 0.9 * 20 * 15
    assert trio.current_time() - began < 5 + 15 + 1  # those admitted last waited under a second

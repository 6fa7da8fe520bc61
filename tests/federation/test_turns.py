"""On a virtual clock, where merging a search takes 50 ms of the processor."""

from random import Random

import pytest
import trio

from broker.federation import turns
from broker.federation.result_set import ResultSet
from broker.query.pqf import parse_pqf
from broker.runtime.vitals import watch_lag
from broker.z3950.diagnostics import DiagnosticError
from tests.federation.test_admission import Pooled, offer
from tests.support.members import Shelf, federation_of, histories


@pytest.fixture(autouse=True)
def slow_merging(clock, monkeypatch):
    monkeypatch.setattr(turns, "QUICK_RECORDS", -1)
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
        assert federation.admission.line.waiting == 0


async def test_records_that_arrive_during_another_merge_are_in_the_preview(clock):
    async with federation_of({"a": Shelf(histories(range(3)), 1), "b": Shelf([], 3)}) as federation:
        with (
            turns.turn_in(federation.admission.line) as other,
            federation.searching(query(1), federation.resolve([])) as search,
        ):
            await other.wait(1)
            await search.changed()
            assert len(search.preview()) == 3


async def test_a_fault_that_a_preview_meets_fails_the_search(clock, monkeypatch):
    async with federation_of({"a": Shelf(histories(range(3)), 1), "b": Shelf([], 3)}) as federation:
        with federation.searching(query(1), federation.resolve([])) as search:
            with turns.turn_in(federation.admission.line) as other, monkeypatch.context() as patch:
                await other.wait(1)
                await search.changed()
                patch.setattr(ResultSet, "add", lambda *_: 1 / 0)
                with pytest.raises(ZeroDivisionError):
                    search.preview()
            with pytest.raises(DiagnosticError, match="failed while merging"):
                await search.result()


async def test_a_quick_merge_does_not_wait(clock, monkeypatch):
    monkeypatch.setattr(turns, "QUICK_RECORDS", 3)
    async with federation_of({"a": Shelf(histories(range(3)))}) as federation:
        with turns.turn_in(federation.admission.line) as other, trio.fail_after(1):
            await other.wait(4)
            assert (await federation.search(query(1), federation.resolve([]))).count == 3


async def test_long_work_in_slices_does_not_starve_the_line(clock):
    async def sort():
        while True:
            clock.jump(0.11)
            await trio.lowlevel.checkpoint()

    async with federation_of({"a": Shelf([], timeout=60)}) as federation, trio.open_nursery() as background:
        background.start_soon(sort)
        async with trio.open_nursery() as nursery:
            for number in range(40):
                nursery.start_soon(federation.search, query(number), federation.resolve([]))
        background.cancel_scope.cancel()
    assert trio.current_time() < 40 * (0.05 + 3 * 0.11)


@pytest.mark.parametrize(("searches", "first"), [(10, 0.5), (100, 0.05 + turns.LULL_SECONDS)])
async def test_memory_is_freed_when_nobody_waits_or_after_a_limit(clock, monkeypatch, searches, first):
    freed = []
    monkeypatch.setattr(ResultSet, "shrink", lambda _: freed.append(trio.current_time()))
    async with federation_of({"a": Shelf([], timeout=60)}) as federation:
        async with trio.open_nursery() as nursery:
            for number in range(searches):
                nursery.start_soon(federation.search, query(number), federation.resolve([]))
        await trio.sleep(0.01)
    assert len(freed) == searches and freed[0] == pytest.approx(first, abs=0.11)


async def test_the_line_is_kept_short_under_overload(clock, monkeypatch):
    monkeypatch.setattr("trio._core._run._r", Random(1))  # the order in which trio runs tasks
    async with (
        federation_of({id: Pooled(0.01, 64) for id in "ab"}, cache_seconds=0) as federation,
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

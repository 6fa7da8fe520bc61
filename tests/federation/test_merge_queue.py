"""On a virtual clock, where merging a search takes 50 ms of the processor."""

import pytest
import trio
import trio.testing

from broker.federation import merge_queue
from broker.observe.metrics import Refusal
from broker.query.pqf import parse_pqf
from broker.runtime.vitals import watch_lag
from merge.cluster import Clusterer
from tests.federation.test_admission import Pooled, offer
from tests.support.members import Shelf, federation_of, histories


@pytest.fixture(autouse=True)
def slow_merging(clock, monkeypatch):
    monkeypatch.setattr(merge_queue, "QUICK_RECORDS", -1)
    seal = Clusterer.seal
    monkeypatch.setattr(Clusterer, "seal", lambda self: clock.jump(0.05) or seal(self))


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
        assert federation.admission.merge_queue.waiting == 0


async def test_a_quick_merge_does_not_wait(clock, monkeypatch):
    monkeypatch.setattr(merge_queue, "QUICK_RECORDS", 3)
    async with federation_of({"a": Shelf(histories(range(3)))}) as federation:
        queue = federation.admission.merge_queue
        async with queue.admit(4):
            with trio.fail_after(1):
                assert (await federation.search(query(1), federation.resolve([]))).count == 3


async def test_long_work_in_slices_does_not_starve_the_queue(clock):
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


async def test_a_burst_is_queued_and_lasting_overload_is_not(clock):
    async def search(number):
        try:
            await federation.search(query(number), federation.resolve([]))
        except Refusal:
            refused.append(number)

    refused = []
    async with federation_of({"a": Shelf([])}) as federation, trio.open_nursery() as nursery:
        await search(-1)  # which shows that a turn takes 50 ms, so 60 of them are 60% of the timeout
        await trio.sleep(0.01)
        async with federation.admission.merge_queue.admit(1):
            for number in range(70):
                nursery.start_soon(search, number)
                await trio.testing.wait_all_tasks_blocked()
        assert refused in (list(range(60, 70)), list(range(61, 70)))
        while federation.admission.merge_queue.waiting > 30:
            await trio.lowlevel.checkpoint()
        await search(70)
        assert refused[-1] == 70


async def test_the_queue_is_kept_short_under_overload(clock):
    async def watch_queue():
        await trio.sleep(10)
        while True:
            lengths.append(federation.admission.merge_queue.waiting)
            await trio.sleep(0.1)

    lengths = []
    async with (
        federation_of({id: Pooled(0.01, 64) for id in "ab"}, cache_seconds=0) as federation,
        trio.open_nursery() as nursery,
    ):
        nursery.start_soon(watch_lag, federation)
        assert (await offer(federation, 14, 30)).keys() == {"ok"}
        nursery.start_soon(watch_queue)
        outcomes = await offer(federation, 60, 15)
        nursery.cancel_scope.cancel()
    assert outcomes.keys() == {"ok", "refused"}
    assert outcomes["ok"] > 0.9 * 20 * 15
    assert max(lengths) < 30  # half of what a burst may queue

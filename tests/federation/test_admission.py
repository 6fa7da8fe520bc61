"""Overload on a virtual clock, with real pools in front of members that take a fixed time."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest
import trio

from broker.federation.admission import Admission
from broker.federation.outcome import State
from broker.observe.metrics import Refusal
from broker.query.pqf import parse_pqf
from broker.runtime.vitals import watch_lag
from broker.targets.pool import Pool
from tests.support.members import Shelf, federation_of
from tests.support.sharing import Member


class Pooled(Shelf):
    """`compute` stands for the broker's own work on an answer, during which nothing else runs."""

    def __init__(self, delay, connections=4, compute=lambda: None):
        super().__init__([], delay)
        self.pool, self.compute = Pool(connections), compute

    async def fetch(self, query, dialect, window):
        async def work(_):
            await Shelf.fetch(self, query, dialect, window)
            self.compute()

        await self.pool.use(Member().connect, work, window=window)


async def offer(federation, rate, seconds):
    """What became of searches that arrive at random, after five seconds of warming up."""
    chance, outcomes, start = random.Random(1), Counter(), trio.current_time()

    async def search(number):
        began = trio.current_time()
        try:
            found = await federation.search(parse_pqf(f"@attr 1=21 w{number}"), federation.resolve([]))
            outcome = "partial" if found.partial else "ok"
            assert found.outcomes[0].state is State.OK
        except Refusal:
            outcome = "refused"
            assert trio.current_time() == began
        outcomes[outcome] += start + 5 < began

    async with trio.open_nursery() as nursery:
        due = start
        while due < start + 5 + seconds:
            await trio.sleep_until(due)
            while due <= trio.current_time():
                nursery.start_soon(search, chance.random())
                due += chance.expovariate(rate)
    assert not any(target.health.last_error for target in federation.targets.values())
    return +outcomes


@pytest.mark.parametrize("delay", [0.25, 0.5])
async def test_three_times_capacity_is_refused_early_and_the_rest_is_served(clock, delay):
    capacity = 4 / delay
    async with federation_of({"a": Pooled(delay), "b": Pooled(delay)}) as federation:
        await offer(federation, 0.7 * capacity, -4)
        outcomes = await offer(federation, 3 * capacity, 10)
    assert outcomes.keys() == {"ok", "refused"}
    assert outcomes["ok"] > 0.9 * capacity * 10


async def test_nothing_is_refused_at_seven_tenths_of_capacity(clock):
    async with federation_of({"a": Pooled(0.4), "b": Pooled(0.4)}) as federation:
        assert (await offer(federation, 7, 30)).keys() == {"ok"}


@pytest.mark.parametrize("connections", [4, 64])
async def test_the_same_holds_where_the_processor_is_the_limit(clock, connections):
    shelves = {id: Pooled(0.01, connections, lambda: clock.jump(0.05)) for id in "ab"}
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(watch_lag, federation)
        assert (await offer(federation, 7, 30)).keys() == {"ok"}
        outcomes = await offer(federation, 30, 15)
        nursery.cancel_scope.cancel()
    assert outcomes.keys() == {"ok", "refused"}
    assert outcomes["ok"] > 0.85 * 10 * 15


async def test_one_clogged_member_is_passed_by_and_not_blamed(clock):
    async with federation_of({"a": Pooled(0.1), "b": Pooled(0.1), "c": Pooled(2)}) as federation:
        outcomes = await offer(federation, 10, 20)
    assert outcomes.keys() == {"ok", "partial"}
    assert outcomes["ok"] > 0.7 * 2 * 20


@pytest.mark.parametrize(("lag", "unfinished", "room"), [(0.1, 170, True), (0.1, 180, False), (0, 900, True)])
async def test_a_saturated_processor_takes_only_what_it_can_soon_finish(clock, lag, unfinished, room):
    health = SimpleNamespace(breaker_open=False)
    target = SimpleNamespace(
        finished=0, unfinished=unfinished, set_timeout=5, health=health, backlog=lambda _: 0
    )
    target.answered_at, admission = trio.current_time() + 1, Admission()
    for _ in range(10):
        await trio.sleep(0.1)
        target.finished += 10
        admission.sample(lag, [target])
    assert admission.has_room([target], [target], running=50) is room
    target.unfinished = 100
    assert admission.has_room([target], [target], running=50) is room  # a refusal shortens the queue


async def test_waiting_for_stalled_members_is_not_taken_for_a_queue_for_the_processor(clock):
    shelves = {id: Pooled(0.01, 64) for id in "abc"} | {id: Pooled(4.9, 64) for id in "yz"}
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        everyone = federation.resolve([])
        for number in range(24):  # five a second, on a processor that is never quite idle
            nursery.start_soon(federation.search, parse_pqf(f"@attr 1=21 w{number}"), everyone)
            await trio.sleep(0.2)
            federation.admission.sample(0.01, everyone)
        assert federation.admission.has_room(everyone, everyone, running=24)
        nursery.cancel_scope.cancel()

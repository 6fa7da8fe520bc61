from dataclasses import dataclass, field

import pytest
import trio
import trio.testing

from broker.targets.connector import Failure, TargetError, Window
from broker.targets.pool import IDLE_SECONDS, Pool


@dataclass
class Connection:
    holds: object = None
    reusable: bool = True
    closed: bool = False

    async def aclose(self):
        self.closed = True


@dataclass
class Rig:
    pool: Pool
    made: list = field(default_factory=list)
    most_open: int = 0

    async def connect(self):
        self.made.append(Connection())
        self.most_open = max(self.most_open, sum(not each.closed for each in self.made))
        return self.made[-1]

    async def use(self, work=None, **how):
        return await self.pool.use(self.connect, work or slowly, **how)

    async def crowd(self, count):
        async with trio.open_nursery() as nursery:
            for _ in range(count):
                nursery.start_soon(self.use)


async def slowly(connection):
    await trio.sleep(1)
    return connection


def failing(failure):
    async def work(connection):
        raise TargetError(failure, "no")

    return work


async def test_a_crowd_shares_the_limit(autojump_clock):
    rig = Rig(Pool(3))
    await rig.crowd(10)
    assert (len(rig.made), rig.pool.idle, rig.pool.busy, trio.current_time()) == (3, 3, 0, 4)


async def test_a_connection_that_does_not_suit_makes_way_within_the_limit(autojump_clock):
    rig = Rig(Pool(2))
    await rig.crowd(2)
    assert await rig.use(suits=lambda _: False) is rig.made[2]
    assert rig.most_open == 2


async def test_the_holder_of_a_result_set_is_preferred(autojump_clock):
    rig = Rig(Pool(3))
    await rig.crowd(3)
    for wanted in rig.made:
        wanted.holds = id(wanted)
    for wanted in rig.made:
        assert await rig.use(holding=id(wanted)) is wanted


async def test_a_window_learns_of_its_turn_only_when_it_has_one(autojump_clock):
    rig, window = Rig(Pool(1)), Window(1, 1)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(rig.use)
        await trio.testing.wait_all_tasks_blocked()
        nursery.start_soon(lambda: rig.use(window=window))
        await trio.testing.wait_all_tasks_blocked()
        assert (window.asked, rig.pool.busy, rig.pool.waiting) == (False, 1, 1)
    assert window.asked


@pytest.mark.parametrize(("failure", "made"), [(Failure.UNREACHABLE, 3), (Failure.REJECTED, 2)])
async def test_only_a_dead_connection_earns_a_second_try_and_only_one(autojump_clock, failure, made):
    rig = Rig(Pool(2))
    await rig.crowd(2)
    with pytest.raises(TargetError):
        await rig.use(failing(failure))
    assert (len(rig.made), rig.most_open) == (made, 2)


async def test_idle_connections_are_closed_in_time_and_at_the_end(autojump_clock):
    rig = Rig(Pool(2))
    async with trio.open_nursery() as nursery:
        nursery.start_soon(rig.pool.run)
        await rig.crowd(2)
        await trio.sleep(IDLE_SECONDS * 1.5)
        assert rig.pool.idle == 0
        await rig.crowd(2)
        nursery.cancel_scope.cancel()
    assert [each.closed for each in rig.made] == [True] * 4


async def test_when_no_connection_can_be_made_everyone_is_told(autojump_clock):
    pool, errors = Pool(3), []

    async def refused():
        await trio.sleep(1)
        raise TargetError(Failure.REFUSED, "no")

    async def use():
        with pytest.raises(TargetError) as caught:
            await pool.use(refused, slowly)
        errors.append(caught.value)

    async with trio.open_nursery() as nursery:
        for _ in range(7):
            nursery.start_soon(use)
    assert (len(errors), trio.current_time()) == (7, 3)


async def test_a_cancelled_request_is_not_reported_as_busy():
    rig = Rig(Pool(1))
    with trio.CancelScope() as scope:
        scope.cancel()
        await rig.use()
    assert (scope.cancelled_caught, rig.made, rig.pool.share.held) == (True, [], 0)

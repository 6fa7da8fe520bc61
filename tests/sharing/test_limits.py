import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
import trio

from broker.sharing import board
from broker.sharing.board import FolderBoard
from broker.targets.connector import Failure, TargetError
from broker.targets.pool import Pool
from tests.support.sharing import Holder, Member


@pytest.fixture
async def workers(nursery, monkeypatch):
    monkeypatch.setattr(board, "time", SimpleNamespace(monotonic=trio.current_time))
    with tempfile.TemporaryDirectory() as folder:  # short enough for a socket's name

        def start(count, limit, rate=None):
            member, names = Member(), [f"w{n}" for n in range(count)]
            return [Holder(nursery, member, n, [FolderBoard(Path(folder), n)], limit, rate) for n in names]

        yield start


@pytest.mark.parametrize(("count", "limit"), [(2, 4), (3, 4), (5, 2)])
async def test_busy_workers_all_get_on_within_the_limit(workers, autojump_clock, count, limit):
    holders = workers(count, limit)
    async with trio.open_nursery() as nursery:
        for holder in holders:
            nursery.start_soon(holder.crowd, 4, 0.2, 1000)
            await trio.sleep(0.5)
        await trio.sleep(10)
        nursery.cancel_scope.cancel()
    served = [sum(when > trio.current_time() - 8 for when in holder.served) for holder in holders]
    assert holders[0].member.most_open == limit
    assert sum(served) > 0.9 * 40 * limit
    assert min(served) > 0.4 * sum(served) / count
    if count <= limit:
        assert holders[0].member.opened <= 2 * limit  # they settle, and do not trade connections for ever


async def test_idle_connections_go_at_once_to_a_worker_that_needs_them(workers, autojump_clock):
    first, second = workers(2, 4)
    await first.crowd(4, 1)
    await trio.sleep(5)
    began = trio.current_time()
    await second.crowd(4, 3)
    assert second.served[0] == began
    assert second.served[-1] - began < 1
    assert (first.pool.idle, first.member.most_open) == (0, 4)


async def test_a_killed_workers_share_comes_back_at_once(workers, autojump_clock):
    first, second = workers(2, 2)
    await first.crowd(2, 1)
    first.life.cancel()
    await trio.sleep(1)
    began = trio.current_time()
    await second.crowd(2, 1)
    assert second.served == [began, began]


async def test_requests_that_give_up_leave_no_permit_behind(workers, autojump_clock):
    first, second = workers(2, 2)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(first.crowd, 2, 2)
        await trio.sleep(1)
        with trio.move_on_after(0.5):
            await second.crowd(3)
    await trio.sleep(1)
    assert (first.pool.share.held, second.pool.share.held, second.pool.waiting) == (first.member.open, 0, 0)


async def test_the_rate_holds_across_workers(workers, autojump_clock):
    holders = workers(2, 4, rate=2)
    async with trio.open_nursery() as nursery:
        for holder in holders:
            nursery.start_soon(holder.ask, 0, 5)
    assert sorted(holders[0].served + holders[1].served) == [0, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
    with pytest.raises(TargetError) as caught, trio.fail_after(0.1):
        await holders[0].ask()
    assert caught.value.failure is Failure.BUSY


async def test_a_pool_retired_by_a_reload_is_not_shut_out_by_its_successor(nursery, autojump_clock):
    holder = Holder(nursery, Member(), "alone", [], 1)
    retired = Pool(1)
    retired.share = holder.pool.share
    await retired.aclose()
    await holder.ask(1)
    with trio.fail_after(2):
        await retired.use(holder.member.connect, lambda _: trio.sleep(1))
    assert (holder.member.opened, holder.member.most_open) == (2, 1)

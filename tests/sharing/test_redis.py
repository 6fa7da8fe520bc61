import pytest
import trio

from broker.settings.running import RedisSettings
from broker.sharing import redis
from broker.sharing.redis import RedisBoard
from tests.support.redis_server import RedisServer
from tests.support.running import until
from tests.support.sharing import Holder, Member


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(redis, "RETRY_SECONDS", 0.05)
    with RedisServer(tmp_path) as server:
        yield server


def nodes(nursery, server, limit, rate=None):
    member, boards = Member(), {name: RedisBoard(RedisSettings(server.url), name) for name in "ab"}
    return [
        Holder(nursery, member, name, [board], limit, rate) for name, board in boards.items()
    ], boards.values()


async def test_nodes_share_the_limit_and_inherit_from_a_dead_one(nursery, server):
    (first, second), _ = nodes(nursery, server, 3)
    async with trio.open_nursery() as both:
        both.start_soon(first.crowd, 4, 0.02, 5)
        both.start_soon(second.crowd, 4, 0.02, 5)
    assert first.member.most_open <= 3
    await first.ask()
    first.life.cancel()
    with trio.move_on_after(10) as scope:  # well inside the lease
        async with trio.open_nursery() as waiting:
            waiting.start_soon(second.crowd, 3, 60)
            await until(lambda: second.pool.busy == 3)
            waiting.cancel_scope.cancel()
    assert not scope.cancelled_caught


async def test_the_rate_is_booked_in_redis(nursery, server):
    (first, second), _ = nodes(nursery, server, 2, rate=0.01)
    assert [await each.pool.share.pace(10) for each in (first, second)] == [True, False]


@pytest.mark.parametrize(("fault", "cure"), [("kill", "start"), ("stall", "resume")])
async def test_work_goes_on_without_redis_and_sharing_resumes(nursery, server, fault, cure):
    (first, second), boards = nodes(nursery, server, 1, rate=1000)
    await first.ask()
    getattr(server, fault)()
    with trio.fail_after(10):
        await second.ask()
        await until(lambda: not any(board.up for board in boards))
        await first.ask()
    assert first.member.open == 2
    getattr(server, cure)()
    await until(lambda: all(board.up for board in boards) and first.member.open <= 1)

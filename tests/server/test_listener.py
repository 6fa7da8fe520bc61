import pytest
import trio
import trio.testing

from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason
from tests.server.helpers import STOCK, Stalling
from tests.support.serving import catalogue, condition, search_request


@pytest.mark.parametrize(
    ("limit", "code"), [("max_associations", 1018), ("max_associations_per_address", 1015)]
)
async def test_past_a_limit_init_is_refused_until_one_leaves(limit, code):
    async with catalogue({"server": {limit: 2}}, alder=STOCK) as broker:
        first, second, third = [await broker.connect() for _ in range(3)]
        assert (third.agreed.accepted, condition(third.agreed)) == (False, code)
        assert f"{code}" in await broker.yaz()
        assert (await second.search("emma")).count == 1
        await first.ask(m.Close())
        await first.stream.aclose()
        await trio.testing.wait_all_tasks_blocked(0.01)
        assert (await broker.connect()).agreed.accepted


async def test_limits_follow_a_reload():
    async with catalogue(alder=STOCK) as broker:
        kept = await broker.connect()
        broker.reload(server={"max_associations": 1})
        assert not (await broker.connect()).agreed.accepted
        assert (await kept.search("emma")).count == 1


async def test_draining_finishes_what_was_asked():
    async with catalogue(alder=Stalling(STOCK)) as broker:
        idle, busy, _silent = await broker.connect(), await broker.connect(), await broker.dial()
        await busy.send(search_request("emma"))
        await broker.members["alder"].asked.wait()
        broker.draining.set()
        assert (await idle.receive()).reason is CloseReason.SHUTDOWN
        with pytest.raises(OSError, match="connect"):
            await broker.dial()
        broker.members["alder"].release.set()
        assert (await busy.receive()).count == 1
        assert (await busy.receive()).reason is CloseReason.SHUTDOWN
        await idle.send(m.Close())
        await busy.send(m.Close())
        await broker.stopped.wait()


async def test_draining_is_bounded(mock_clock):
    async with catalogue({"server": {"drain_timeout": 1}}, alder=Stalling(STOCK)) as broker:
        origin = await broker.connect()
        await origin.send(search_request("emma"))
        await broker.members["alder"].asked.wait()
        broker.draining.set()
        mock_clock.autojump_threshold = 0.01
        assert (await origin.receive()).reason is CloseReason.SHUTDOWN
        await broker.stopped.wait()
        assert mock_clock.current_time() <= 2

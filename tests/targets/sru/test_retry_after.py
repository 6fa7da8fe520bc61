import time
from email.utils import formatdate

import pytest
import trio.testing

from broker.targets.connector import Failure
from tests.support.origin import ScriptedSru, facing, ids
from tests.support.scripted import books


@pytest.fixture
def clock():
    return trio.testing.MockClock(autojump_threshold=0.01)


def refusing(times, status, header):
    target = ScriptedSru(books(1))
    refusal = (status, {"retry-after": header} if header else {}, b"")
    target.reply = lambda _: refusal if len(target.heads) <= times else None
    return target


@pytest.mark.parametrize(
    ("status", "header", "pause"),
    [(429, "3", 3), (503, "2", 2), (429, "", 1), (429, "soon", 1), (429, "date", 4)],
)
async def test_the_request_is_sent_again_after_the_pause(clock, status, header, pause):
    header = formatdate(time.time() + 4.5, usegmt=True) if header == "date" else header
    async with facing(refusing(1, status, header)) as origin:
        assert ids(await origin.fetch()) == ["1"]
    assert trio.current_time() == pytest.approx(pause, abs=0.9 + (pause == 4))


async def test_a_long_pause_holds_for_later_searches_and_costs_them_no_wait(clock):
    async with facing(refusing(1, 429, "9" * 99)) as origin:
        for _ in range(2):
            with trio.fail_after(8):
                error = await origin.error()
            assert (error.failure, "next 600 s" in str(error)) == (Failure.BUSY, True)
        assert (len(origin.target.heads), trio.current_time()) == (1, 0)
        await trio.sleep(600)
        assert ids(await origin.fetch()) == ["1"]


async def test_a_member_that_always_refuses_is_left(clock):
    async with facing(refusing(99, 429, "0")) as origin:
        assert (await origin.error()).failure is Failure.BUSY
    assert len(origin.target.heads) == 4

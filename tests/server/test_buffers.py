import gc

import pytest
import trio
import trio.testing

from broker.server import buffers
from broker.server.connection import Connection
from broker.z3950 import apdu
from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason
from tests.server.helpers import EMMA, HISTORY, Stalling, long_book
from tests.support.serving import Origin, catalogue, search_request

PADDING = ("p" * 100_000,)


@pytest.fixture
def connect(monkeypatch, nursery):
    """Origins that share room for two messages of 100 KB. What they do not read stays with the broker."""
    monkeypatch.setattr(buffers, "BUDGET", 250_000)
    shared = buffers.Buffers()

    async def connect(broker):
        near, far = trio.testing.lockstep_stream_pair()
        origin = Origin(near)
        origin.ended = trio.Event()

        async def run():
            await Connection(broker.service, far, "127.0.0.1", ("127.0.0.1", 210), shared).run()
            origin.ended.set()

        nursery.start_soon(run)
        await origin.init()
        return origin

    return connect


async def test_the_oldest_unfinished_request_gives_way(connect):
    request = search_request("emma", other_info=PADDING)
    async with catalogue(alder=[EMMA]) as broker:
        small, first, *others = [await connect(broker) for _ in range(4)]
        unfinished = {small: search_request("emma")} | dict.fromkeys((first, *others), request)
        for origin, message in unfinished.items():
            await origin.send(origin.association.send(message)[:-1])
        assert (await first.receive()).reason is CloseReason.RESOURCES
        for origin in (small, *others):
            assert (await origin.ask(apdu.encode(unfinished[origin])[-1:])).count == 1


async def test_requests_that_wait_for_members_are_counted(connect):
    async with catalogue(alder=Stalling([EMMA])) as broker:
        origins = [await connect(broker) for _ in range(3)]
        for origin in origins:
            await origin.send(search_request("emma", other_info=PADDING))
        assert (await origins[0].receive()).reason is CloseReason.RESOURCES


async def test_a_response_that_is_not_taken_gives_way(connect):
    async with catalogue(alder=[long_book(number, 20_000) for number in range(5)]) as broker:
        first, *others = origins = [await connect(broker) for _ in range(3)]
        for origin in origins:
            await origin.search(HISTORY)
        for origin in origins:
            await origin.send(m.PresentRequest(count=5))
            await trio.testing.wait_all_tasks_blocked()
        with trio.fail_after(10):
            await first.ended.wait()
        for origin in others:
            assert len((await origin.receive()).records) == 5


async def test_an_answered_request_is_neither_counted_nor_kept(connect):
    async with catalogue(alder=[EMMA]) as broker:
        for origin in [await connect(broker) for _ in range(4)] * 2:
            assert (await origin.search("emma", other_info=PADDING)).count == 1
        await trio.testing.wait_all_tasks_blocked()
        gc.collect()
        requests = [each for each in gc.get_objects() if isinstance(each, m.SearchRequest)]
        assert not [
            each for each in requests if each.other_info == PADDING and each.other_info is not PADDING
        ]

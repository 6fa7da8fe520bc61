import logging
import random

import pytest
import trio
import trio.testing

from broker.server.buffers import Buffers
from broker.server.connection import Connection
from broker.z3950 import apdu, oids, values
from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason, Option, TriggerAction
from broker.z3950.values import IdPass
from tests.server.helpers import EMMA, HISTORY, HOBBIT, STOCK, Stalling, dissected, long_book
from tests.support.serving import USUAL, Origin, catalogue, search_request, titles

CONCURRENT = USUAL | Option.CONCURRENT_OPERATIONS | Option.TRIGGER_RESOURCE_CONTROL


def in_memory(broker, nursery, pair=trio.testing.memory_stream_pair):
    """An origin with no socket between it and the broker, and an event for the association's end."""
    near, far = pair()
    ended = trio.Event()

    async def run():
        async with far:
            await Connection(broker.service, far, "127.0.0.1", ("127.0.0.1", 210), Buffers()).run()
        ended.set()

    nursery.start_soon(run)
    return Origin(near), ended


async def pass_time(clock, seconds):
    await trio.testing.wait_all_tasks_blocked()
    clock.jump(seconds)
    await trio.testing.wait_all_tasks_blocked()


async def test_concurrent_operations_are_answered_as_they_finish(tmp_path):
    async with catalogue(alder=[EMMA], birch=Stalling([HOBBIT])) as broker:
        origin = await broker.connect(CONCURRENT)
        await origin.send(
            search_request("hobbit", ["birch"], reference_id=b"slow", result_set="slow"),
            search_request("tolkien", ["birch"], reference_id=b"dropped", result_set="dropped"),
            search_request("emma", ["alder"], reference_id=b"quick", result_set="quick"),
        )
        assert (await origin.receive()).reference_id == b"quick"
        assert titles(await origin.present(result_set="quick", reference_id=b"quick")) == ["Emma"]
        dropped = await origin.ask(m.TriggerRequest(TriggerAction.CANCEL, reference_id=b"dropped"))
        assert (dropped.reference_id, dropped.count) == (b"dropped", 0)
        broker.members["birch"].release.set()
        slow = await origin.receive()
    assert (slow.reference_id, slow.count) == (b"slow", 1)
    assert dissected(origin, tmp_path).count("referenceId: slow") == 2


async def test_requests_sent_in_one_go_are_answered_in_order():
    requests = [m.InitRequest(), search_request("emma")]
    requests += [m.PresentRequest(reference_id=b"%d" % number) for number in range(40)]
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.dial()
        await origin.send(*map(apdu.encode, requests))
        answers = []
        for request in requests:
            origin.association.send(request)
            answers.append(await origin.receive())
    assert [each.reference_id for each in answers] == [each.reference_id for each in requests]
    assert titles(answers[-1]) == ["Emma"]


@pytest.mark.parametrize(
    "data",
    [
        b"GET / HTTP/1.1\r\n\r\n",
        b"\xb6\x84\x7f\xff\xff\xff",
        b"\xb6\x03\xff\xff\xff",
        b"\xb6\x80" + b"\xa0\x80" * 5_000,
        apdu.encode(m.InitRequest()),
        apdu.encode(m.SearchResponse()),
        apdu.encode(m.PresentRequest(reference_id=b"r" * 256)),
    ],
    ids=["HTTP", "oversized", "malformed", "too deep", "Init again", "a response", "long reference id"],
)
async def test_bad_bytes_end_one_association(data):
    async with catalogue(alder=STOCK) as broker:
        bad, good = await broker.connect(), await broker.connect()
        close = await bad.ask(data)
        assert (close.reason, bool(close.message)) == (CloseReason.PROTOCOL_ERROR, True)
        assert await bad.receive() is None
        assert (await good.search("emma")).count == 1


async def test_half_a_message_is_a_protocol_error():
    async with catalogue() as broker:
        origin = await broker.connect()
        await origin.send(apdu.encode(search_request("emma"))[:-1])
        await origin.stream.send_eof()
        assert (await origin.receive()).reason is CloseReason.PROTOCOL_ERROR


def damaged_requests(count, seed):
    term = values.RpnTerm(b"emma", (values.Attribute(1, 4),))
    spec = values.CompSpec(values.Specification("dc", "B"), syntaxes=(oids.XML,))
    sound = [
        search_request("@and @set default @attr 1=4 emma", result_set="b", small_set_upper_bound=3),
        search_request(values.TextQuery(104, b"dc.title=emma"), result_set="c", reference_id=b"id"),
        m.PresentRequest(elements="B", syntax=oids.OPAC, max_segment_size=200, max_segment_count=9),
        m.PresentRequest(comp_spec=spec, additional_ranges=((1, 1),), max_record_size=999),
        m.ScanRequest(("Default",), term, 5, 2, 1),
        m.SortRequest(("default",), "sorted", (values.SortKey("title", missing=b"x"),)),
        m.DeleteRequest(result_sets=("b", "c")),
        m.ResourceReportRequest(b"id", oids.RESOURCE1),
    ]
    chance = random.Random(seed)
    for _ in range(count):
        data = bytearray(apdu.encode(chance.choice(sound)))
        for _ in range(chance.randint(1, 2)):
            data[chance.randrange(3, len(data))] = chance.choice(
                [0, 1, 0x7F, 0x80, 0xFF, chance.randrange(256)]
            )
        yield bytes(data)


@pytest.mark.parametrize("version", [2, 3])
async def test_no_damaged_request_causes_a_fault(version, nursery, caplog):
    answered = 0
    async with catalogue(alder=STOCK) as broker:
        for data in damaged_requests(200, version):
            origin, _ = in_memory(broker, nursery)
            await origin.init(USUAL | Option.LEVEL_2_SEGMENTATION, version=version)
            await origin.search("emma")
            await origin.send(data)
            # 0xBF30 is Close, which is all that the other requests get.
            answered += (await origin.stream.receive_some(2)) not in (b"", b"\xbf\x30")
            await origin.stream.aclose()
    assert answered > 40
    assert [each.message for each in caplog.records if each.levelno >= logging.ERROR] == []


async def test_a_search_before_init_is_a_protocol_error():
    async with catalogue(alder=STOCK) as broker:
        close = await (await broker.dial()).ask(apdu.encode(search_request("emma")))
    assert close.reason is CloseReason.PROTOCOL_ERROR


@pytest.mark.parametrize("politely", [True, False])
async def test_an_origin_that_leaves_cancels_its_work(politely, mock_clock):
    asked, dropped = trio.Event(), trio.Event()

    async def wait_to_be_dropped(session, _):
        asked.set()
        while await session.receive():
            pass
        dropped.set()

    async with catalogue(alder=STOCK) as broker:
        broker.members["alder"].on[m.SearchRequest] = wait_to_be_dropped
        origin = await broker.connect()
        await origin.send(search_request("emma"))
        await asked.wait()
        if politely:
            assert (await origin.ask(m.Close(reference_id=b"bye"))).reference_id == b"bye"
        else:
            await origin.stream.aclose()
        await dropped.wait()  # the clock stands still, so no deadline did this
        assert mock_clock.current_time() == 0


async def test_idleness_is_counted_from_the_last_response(mock_clock, nursery):
    async with catalogue({"server": {"idle_timeout": 60}}) as broker:
        origin, _ = in_memory(broker, nursery)
        await origin.init()
        for _ in range(2):
            await pass_time(mock_clock, 59)
            assert isinstance(await origin.present(), m.PresentResponse)
        await pass_time(mock_clock, 60)
        assert (await origin.receive()).reason is CloseReason.LACK_OF_ACTIVITY


@pytest.mark.parametrize("after_init", [False, True])
async def test_trickling_buys_no_time(after_init, mock_clock, nursery):
    async with catalogue() as broker:
        origin, _ = in_memory(broker, nursery)
        if after_init:
            await origin.init()
        for byte in apdu.encode(m.InitRequest())[:3]:
            await origin.send(bytes([byte]))
            await pass_time(mock_clock, 10)
        assert (await origin.receive()).reason is CloseReason.LACK_OF_ACTIVITY


async def test_an_origin_that_stops_reading_is_dropped_and_harms_no_one(mock_clock, nursery):
    async with catalogue(alder=[long_book(1, 5_000)]) as broker:
        deaf, ended = in_memory(broker, nursery, trio.testing.lockstep_stream_pair)
        await deaf.init()
        await deaf.search(HISTORY)
        await deaf.send(m.PresentRequest())
        assert (await (await broker.connect()).search(HISTORY, small_set_upper_bound=1)).records
        await pass_time(mock_clock, 29)
        assert not ended.is_set()
        await pass_time(mock_clock, 1)
        assert ended.is_set()


async def test_trace_shows_apdus_but_no_password(caplog):
    caplog.set_level(logging.DEBUG, "broker.trace")
    async with catalogue() as broker:
        await broker.connect(login=IdPass("reader", "sesame"))
    assert "client 127.0.0.1: received InitRequest" in caplog.text
    assert "client 127.0.0.1: sent InitResponse" in caplog.text
    assert "sesame" not in caplog.text

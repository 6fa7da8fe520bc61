import logging

import pytest
import trio
import trio.testing

from broker.targets.connector import Failure, Stage
from broker.targets.z3950 import connection
from broker.z3950 import apdu, oids, values
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import CloseReason
from tests.support.origin import facing, ids, numbers, origin_for
from tests.support.scripted import HANG_UP, SILENCE, Scripted, books


async def says_close(session):
    await trio.testing.wait_all_tasks_blocked()
    await session.send(m.Close(CloseReason.LACK_OF_ACTIVITY))


async def hangs_up(session):
    await session.hang_up()


async def loses_its_backend(session):
    lapsed = m.SearchResponse(succeeded=False, diagnostics=(Diagnostic(2),))
    session.target.on[m.SearchRequest] = lambda asked, _: lapsed if asked is session else None


@pytest.mark.parametrize("while_idle", [says_close, hangs_up, loses_its_backend])
async def test_an_association_that_died_while_idle_is_replaced_unseen(while_idle):
    async with facing(Scripted(books(4))) as origin:
        await origin.fetch()
        await while_idle(origin.target.sessions[0])
        assert ids(await origin.fetch()) == numbers(1, 4)
        assert (len(origin.target.sessions), origin.connector.pool.idle) == (2, 1)
    assert origin.connector.corrections == {}


async def test_a_retry_goes_on_from_where_the_window_had_got_to():
    async with facing(Scripted(books(6), max_present=2)) as origin:
        await origin.fetch()
        origin.target.on[m.PresentRequest] = lambda *_: origin.target.on.clear() or HANG_UP
        assert ids(await origin.fetch()) == numbers(1, 6)


async def test_a_close_gives_its_reason_and_is_answered():
    on = {m.PresentRequest: lambda *_: apdu.encode(m.Close(CloseReason.SHUTDOWN, "back at six"))}
    async with facing(Scripted(books(1), on=on)) as origin:
        error = await origin.error(piggyback=False)
        await origin.target.sessions[0].ended.wait()
    assert (str(error), error.stage) == ("it closed the connection (back at six)", Stage.PRESENT)
    assert len(origin.target.got(m.Close)) == 1


async def test_the_end_is_polite_even_when_cancelled():
    async with Scripted(books(1)) as target, origin_for(target.url) as origin:
        async with trio.open_nursery() as searches:
            searches.start_soon(origin.fetch)
            searches.start_soon(origin.fetch)
        async with trio.open_nursery() as upkeep:
            upkeep.start_soon(origin.connector.run)
            upkeep.cancel_scope.cancel()
        for session in target.sessions:
            await session.ended.wait()
        assert len(target.got(m.Close)) == len(target.sessions) == 2


@pytest.mark.parametrize(
    ("answer", "why"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "not Z39.50 but HTTP"),
        (b"\xb9\x84\x7f\xff\xff\xff", "larger than"),
        (m.ScanResponse(), "answers no request"),
    ],
)
async def test_rubbish_ends_the_association_with_a_close(answer, why):
    async with facing(Scripted(books(1), on={m.PresentRequest: lambda *_: answer})) as origin:
        error = await origin.error(piggyback=False)
        await origin.target.sessions[0].ended.wait()
        assert origin.connector.pool.idle == 0
    assert (error.failure, why in str(error)) == (Failure.GARBLED, True)
    assert [each.reason for each in origin.target.got(m.Close)] == [CloseReason.PROTOCOL_ERROR]


@pytest.mark.parametrize(
    ("first", "again", "why"),
    [
        (b"\xb9\x80", b"\x04\x82\xff\xff" + bytes(0xFFFF), "larger than"),
        (b"", apdu.encode(m.Segment(())) * 100, "messages"),
        (b"", apdu.encode(m.ResourceControlRequest()) * 100, "messages"),
        (b"", apdu.encode(m.Segment((values.Fragment("intermediate", bytes(1 << 20)),))), "longer than"),
        (b"", apdu.encode(m.Segment((values.Record(oids.MARC21, books(1)[0].raw),) * 999)), "longer than"),
    ],
    ids=["one message", "empty segments", "resource control", "fragments", "records"],
)
async def test_an_endless_answer_ends(first, again, why, monkeypatch):
    monkeypatch.setattr(
        connection, "MAX_ANSWER_BYTES", connection.MAX_MESSAGE_BYTES * 2 if first else 2 << 20
    )

    async def endless(session, request):
        await session.send(first)
        while True:
            await session.send(again)

    async with facing(Scripted(books(3), on={m.PresentRequest: endless})) as origin:
        error = await origin.error(piggyback=False)
    assert (error.failure, why in str(error)) == (Failure.GARBLED, True)
    assert origin.window.consumed <= 3


async def test_an_answer_that_comes_a_byte_at_a_time():
    async def trickle(session, request):
        for byte in apdu.encode(session.answer(request)):
            await session.send(bytes([byte]))
        return SILENCE

    async with facing(Scripted(books(2), on={m.SearchRequest: trickle})) as origin:
        assert ids(await origin.fetch()) == ["1", "2"]


async def test_resource_control_is_answered_only_when_it_asks():
    async def warn(session, request):
        await session.send(m.ResourceControlRequest())
        await session.send(m.ResourceControlRequest(response_required=True, suspended=True))
        await session.receive()

    async with facing(Scripted(books(1), on={m.SearchRequest: warn})) as origin:
        assert ids(await origin.fetch()) == ["1"]
    assert origin.target.got(m.ResourceControlResponse) == [m.ResourceControlResponse(proceed=True)]


async def test_a_cancelled_search_keeps_its_records_and_leaves_no_late_answer_for_the_next():
    scope = trio.CancelScope()
    on = {m.PresentRequest: lambda *_: scope.cancel() or SILENCE}
    async with facing(Scripted(books(4), max_present=2, on=on)) as origin:
        with scope:
            await origin.fetch()
        assert (ids(origin.window), origin.connector.pool.idle, origin.connector.pool.busy) == (
            ["1", "2"],
            0,
            0,
        )
        await origin.target.sessions[0].ended.wait()


async def test_the_trace_has_no_password(caplog):
    caplog.set_level(logging.DEBUG, "broker.trace")
    async with facing(Scripted(books(1)), user="reader", password="sesame") as origin:
        await origin.fetch()
    assert "SearchResponse" in caplog.text
    assert "sesame" not in caplog.text

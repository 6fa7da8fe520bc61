import gzip
import itertools
import logging

import pytest
import trio

from broker.query.tree import Operator, combine
from broker.targets.connector import Failure
from broker.targets.sru import http
from tests.support.origin import ScriptedSru, facing, ids, numbers, sru_refusal, title
from tests.support.scripted import books


async def test_basic_authentication_and_the_parameters_in_the_address():
    async with facing(
        ScriptedSru(books(1), path="/sru/dnb?x-key=a%20b"), user="reader", password="sesame"
    ) as origin:
        await origin.fetch(title('a&b=c "+é"'))
    head, asked = origin.target.heads[0], origin.target.requests[0]
    assert dict(head.headers)[b"authorization"] == b"Basic cmVhZGVyOnNlc2FtZQ=="
    assert (head.target.partition(b"?")[0], asked["x-key"]) == (b"/sru/dnb", "a b")
    assert asked["query"] == r'dc.title all "a&b=c \"+é\""'


async def test_a_long_query_is_posted():
    async with facing(ScriptedSru(books(1))) as origin:
        await origin.fetch(combine(Operator.OR, [title("x" * 100)] * 50))
    assert (origin.target.heads[0].method, origin.target.requests[0]["query"].count("x" * 100)) == (
        b"POST",
        50,
    )


async def test_no_proxy_is_used_and_no_term_is_logged(monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    async with ScriptedSru() as proxy, facing(ScriptedSru(books(1))) as origin:
        for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.port}")
        monkeypatch.setenv("no_proxy", "")
        assert ids(await origin.fetch()) == ["1"]
    assert (proxy.sessions, "history" in caplog.text) == ([], False)


async def test_a_redirect_on_the_same_server_is_followed():
    target = ScriptedSru(books(1))
    target.reply = lambda _: (
        None if target.heads[-1].target.startswith(b"/new") else (301, {"location": "/new"}, b"")
    )
    async with facing(target) as origin:
        assert ids(await origin.fetch()) == ["1"]


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1"])
async def test_a_redirect_to_another_server_is_not(host):
    async with ScriptedSru(books(1)) as other:
        moved = (302, {"location": f"http://{host}:{other.port}/sru?query=history"}, b"")
        async with facing(ScriptedSru(reply=lambda _: moved), user="a", password="b") as origin:
            error = str(await origin.error())
    assert (other.sessions, f"moved to http://{host}:{other.port}/sru;" in error) == ([], True)


@pytest.mark.parametrize(
    ("reply", "failure", "why"),
    [
        ((401, {}, b""), Failure.REFUSED, "user and password"),
        ((404, {}, b"<html/>"), Failure.UNREACHABLE, "path"),
        ((503, {}, b""), Failure.UNREACHABLE, "HTTP 503"),
        ((400, {}, sru_refusal(16, "dc.title")), Failure.REJECTED, "114"),
        ((302, {"location": "/sru/books"}, b""), Failure.GARBLED, "redirects"),
        ((200, {"content-encoding": "gzip"}, b"plain"), Failure.GARBLED, "damaged"),
        ((200, {"content-encoding": "gzip, gzip"}, b""), Failure.GARBLED, "not offered"),
        ((200, {"content-encoding": "gzip"}, gzip.compress(bytes(1 << 20))), Failure.GARBLED, "longer than"),
        ((200, {}, itertools.repeat(bytes(1 << 14))), Failure.GARBLED, "longer than"),
    ],
)
async def test_bad_replies(reply, failure, why, monkeypatch):
    monkeypatch.setattr(http, "MAX_BODY_BYTES", 1 << 16)
    async with facing(ScriptedSru(reply=lambda _: reply)) as origin:
        error = await origin.error()
    assert (error.failure, why in str(error)) == (failure, True)


async def test_compressed_pages_are_made_small_enough(monkeypatch):
    monkeypatch.setattr(http, "MAX_BODY_BYTES", 10_000)
    target = ScriptedSru(books(40))
    target.reply = lambda asked: (
        200,
        {"content-encoding": "gzip"},
        gzip.compress(target.page(int(asked.get("startRecord", 1)), int(asked["maximumRecords"]))),
    )
    async with facing(target) as origin:
        assert ids(await origin.fetch()) == numbers(1, 40)


async def test_connections_are_limited_kept_and_replaced():
    async with facing(ScriptedSru(books(1)), connections=2) as origin:
        async with trio.open_nursery() as nursery:
            for _ in range(8):
                nursery.start_soon(origin.fetch)
        assert len(origin.target.sessions) == 2
        for session in origin.target.sessions:
            await session.hang_up()
        assert ids(await origin.fetch()) == ["1"]


async def test_a_cancelled_request_leaves_no_late_answer_for_the_next():
    scope = trio.CancelScope()
    target = ScriptedSru(books(2))
    target.reply = lambda _: None if scope.cancel_called else scope.cancel() or sru_refusal(1)
    async with facing(target, connections=1) as origin:
        with scope:
            await origin.fetch()
        assert ids(await origin.fetch()) == ["1", "2"]

import pytest
import trio

from tests.support.web import website
from tests.web.shelves import EMMA, Gated


async def exchange(site, data):
    async with await trio.open_tcp_stream("127.0.0.1", site.port) as stream:
        await stream.send_all(data)
        return await stream.receive_some()


POST = b"POST /login HTTP/1.1\r\nHost: x\r\n"


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (POST + b"Content-Length: 999999999999\r\n\r\n", 413),
        (POST + b"Transfer-Encoding: chunked\r\n\r\n" + (b"400\r\n" + b"a" * 1024 + b"\r\n") * 30, 413),
        (b"GET /search?q=" + b"a" * 33_000 + b" HTTP/1.1\r\nHost: x\r\n\r\n", 414),
        (b"GET / HTTP/1.1\r\nHost: x\r\n" + b"A: b\r\n" * 101 + b"\r\n", 431),
        (b"GET / HTTP/1.1\r\nA: " + b"b" * 66_000, 431),
        (b"not HTTP at all\r\n\r\n", 400),
    ],
    ids=["stated", "chunked", "address", "headers", "endless header", "rubbish"],
)
async def test_a_bad_request_is_refused_before_it_ends_and_harms_no_other(sent, status):
    async with website({"web": {"max_request_kb": 4}}) as site:
        assert (await exchange(site, sent)).startswith(b"HTTP/1.1 %d" % status)
        assert (await site.get("/")).status_code == 200


async def test_a_client_that_stops_halfway_is_given_up_on():
    async with website({"web": {"client_timeout": 0.05}}) as site:
        assert await exchange(site, b"GET / HT") == b""
        assert (await exchange(site, POST + b"Content-Length: 9\r\n\r\na")).startswith(b"HTTP/1.1 408")


async def test_a_client_that_leaves_stops_its_search():
    slow = Gated([EMMA])
    async with website(slow=slow) as site:
        async with await trio.open_tcp_stream("127.0.0.1", site.port) as stream:
            await stream.send_all(b"GET /record/slow:1 HTTP/1.1\r\nHost: x\r\n\r\n")
            await slow.reached.wait()
        with trio.fail_after(30):
            await slow.left.wait()
    assert slow.asked == []


async def test_work_that_takes_too_long_ends_with_504():
    async with website({"web": {"request_timeout": 0.05}}, slow=Gated([EMMA])) as site:
        assert (await site.get("/record/slow:1")).status_code == 504


async def test_a_fault_in_the_broker_shows_no_details(monkeypatch, caplog):
    monkeypatch.setattr("broker.web.pages.entrance.form_values", lambda *_: 1 / 0)
    async with website() as site:
        response = await site.get("/")
        assert (await site.get("/connect")).status_code == 200
    assert response.status_code == 500
    assert "ZeroDivision" not in response.text
    assert "content-security-policy" in response.headers
    assert "ZeroDivision" in caplog.text

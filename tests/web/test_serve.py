import logging
import socket

import pytest
import trio
import trio.testing

from tests.support.web import titles, website
from tests.web.shelves import EMMA, Gated


async def test_a_drain_lets_a_search_finish_and_takes_no_new_clients():
    slow, found = Gated([EMMA]), []
    async with website(slow=slow) as site:

        async def search():
            found.extend(titles(await site.read("/search", q="emma")))

        async with trio.open_nursery() as nursery:
            nursery.start_soon(search)
            await slow.reached.wait()
            site.draining.set()
            await trio.testing.wait_all_tasks_blocked()
            with pytest.raises(OSError, match="failed"):
                await trio.open_tcp_stream("127.0.0.1", site.port)
            slow.go.set()
        await site.stopped.wait()
    assert found == ["Emma"]


async def unread_downloads(site):
    """A client that asks for far more than the sockets hold, and reads one byte."""
    client = trio.socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    await client.connect(("127.0.0.1", site.port))
    await client.send(b"GET /logo HTTP/1.1\r\nHost: x\r\n\r\n" * 30)
    await client.recv(1)
    return client


@pytest.mark.parametrize("limit", ["drain_timeout", "client_timeout"])
async def test_a_client_that_stops_reading_cannot_hold_up_the_end(tmp_path, limit):
    (logo := tmp_path / "logo.png").write_bytes(bytes(1 << 20))
    settings = {"logo": str(logo), "drain_timeout": 600, "client_timeout": 600, limit: 0.3}
    async with website({"web": settings}) as site:
        with await unread_downloads(site), trio.fail_after(30):
            await trio.testing.wait_all_tasks_blocked(0.1)
            site.draining.set()
            await site.stopped.wait()
    assert site.stopped.is_set()


async def test_connections_past_the_limit_are_told_to_come_back():
    async with website({"web": {"max_connections": 1}}) as site:
        assert (await site.get("/")).status_code == 200  # and the connection is kept
        async with await trio.open_tcp_stream("127.0.0.1", site.port) as second:
            assert (await second.receive_some()).startswith(b"HTTP/1.1 503")


async def test_search_terms_are_not_logged(caplog):
    caplog.set_level(logging.DEBUG)
    async with website(alder=[EMMA]) as site:
        assert titles(await site.read("/search", q="austen")) == ["Emma"]
    own = [each.getMessage() for each in caplog.records if not each.name.startswith("http")]
    assert [line for line in own if "austen" in line] == []

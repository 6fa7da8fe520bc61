import contextlib

import pytest

from broker.query.pqf import parse_pqf
from broker.settings.config import Config
from broker.settings.running import RedisSettings
from broker.targets.connector import Failure, TargetError
from tests.support.members import Shelf, federation_of, histories
from tests.support.redis_server import RedisServer
from tests.support.running import until

HISTORY = parse_pqf("@attr 1=4 history")


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path) as server:
        yield server


def entries(server):
    return server.client.keys("zbroker:1:search.*")


@contextlib.asynccontextmanager
async def node(server, error=None, **settings):
    """Gives a search, and how often it asked a member."""
    shelves = {"a": Shelf(histories(range(8)), **settings), "b": Shelf(histories(range(5, 9)), error=error)}
    async with federation_of(shelves, Config(redis=RedisSettings(server.url)), window=5) as federation:
        found = await federation.search(HISTORY, federation.resolve([]))
        yield found, len(shelves["a"].asked)


async def test_another_node_gets_the_same_set_without_asking_and_can_page_on(server):
    async with node(server) as (first, _):
        await until(lambda: entries(server))
        [key] = entries(server)
        server.client.pexpire(key, 20_000)
        async with node(server) as (second, asked):
            assert (asked, second.count, second.outcomes) == (0, first.count, first.outcomes)
            pages = [[hit.record.raw for hit in await each.fetch(1, 20)] for each in (first, second)]
            assert pages[0] == pages[1]
            assert len(pages[0]) >= 9
    assert server.client.pttl(key) <= 20_000


async def test_partial_answers_are_not_shared_and_logins_never_mix(server):
    async with node(server, TargetError(Failure.REJECTED, "no")) as (partial, _):
        assert partial.partial
        for count, login in enumerate(({"user": "x", "password": "1"}, {"user": "x", "password": "2"}), 1):
            async with node(server, **login) as (_, asked):
                await until(lambda count=count: len(entries(server)) == count)
                assert asked
    assert len(entries(server)) == 2


async def test_a_damaged_entry_or_no_redis_is_only_a_miss(server):
    async with node(server) as (first, _):
        await until(lambda: entries(server))
    [key] = entries(server)
    sound = server.client.get(key)
    for damaged in (sound[:-9], b"\x92\x02" + sound[2:], b"\x92\x01\x90", None):
        server.client.set(key, damaged, ex=20) if damaged else server.kill()
        async with node(server) as (found, asked):
            assert (found.count, bool(asked)) == (first.count, True)
            await until(lambda damaged=damaged: not damaged or server.client.get(key) != damaged)

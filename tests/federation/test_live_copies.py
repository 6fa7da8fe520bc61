from pathlib import Path

import pytest
import trio
from msgspec import structs

from broker.federation import live_copies
from broker.federation.federation import open_federation
from broker.query.pqf import parse_pqf
from broker.settings.config import Config
from broker.settings.targets import member_from
from broker.targets.connector import Failure, TargetError
from broker.targets.target import Target
from merge.marc.record import Field
from merge.source import Holding
from tests.support.members import Shelf, book, histories

LAST_NIGHT = Field.of("852", "  ", ("h", "Last night"))
BOOKS = [
    book(n, each.first("245", "a"), "A", 1800 + n % 150, LAST_NIGHT)
    for n, each in enumerate(histories(range(300)))
]


class Server(Shelf):
    def __init__(self, *arguments, **settings):
        super().__init__(*arguments, **settings)
        self.sent = []

    async def fetch(self, query, dialect, window):
        await super().fetch(query, dialect, window)
        window.records[:] = [
            structs.replace(each, holdings=(Holding(status="Now"),)) for each in window.records
        ]
        self.sent += [each.id for each in window.records]


@pytest.fixture
async def searched(tmp_path):
    (tmp_path / "elm.mrc").write_bytes(b"".join(each.raw for each in BOOKS))
    config = Config(state=str(tmp_path))
    member = member_from({"file": "elm.mrc", "url": "127.0.0.1:1/books"}, Path(tmp_path, "elm.toml"))
    async with open_federation(config, []) as federation:

        async def search(server):
            target = Target(member, config)
            target.live = Target(member.at_server(), config, server)
            federation.use([target])
            await target.upkeep.indexed()
            return federation, await federation.search(parse_pqf("history"), [target])

        yield search


async def test_only_the_records_shown_are_looked_up(searched):
    _, found = await searched(server := Server(BOOKS))
    assert (found.outcomes[0].hits, server.sent) == (300, [])
    sources = [each for hit in await found.fetch(1, 10) for each in hit.sources]
    assert sorted(server.sent) == sorted(each.id for each in sources)
    assert {(each.holdings, each.as_of) for each in sources} == {((Holding(status="Now"),), "")}


@pytest.mark.parametrize(
    "server",
    [
        Server(BOOKS, delay=60),
        Server(BOOKS, error=TargetError(Failure.UNREACHABLE, "down")),
        Server([]),
        Server([book(number, "Another book entirely") for number in range(300)]),
    ],
    ids=["late", "down", "lacks them", "numbers them otherwise"],
)
async def test_otherwise_the_copies_are_dated(searched, server, monkeypatch):
    monkeypatch.setattr(live_copies, "LIVE_SECONDS", 0.2)
    _, found = await searched(server)
    with trio.fail_after(30):
        (source,) = (await found.fetch(1, 1))[0].sources
    assert (source.holdings[0].call_number, len(source.as_of), found.partial) == ("Last night", 10, False)


async def test_a_facet_limit_is_counted_in_the_index(searched):
    federation, found = await searched(Server(BOOKS))
    narrowed = await federation.narrow(found, [("year", "1820s"), ("format", "book")])
    assert (narrowed.cursors[0].progress.counted, narrowed.count) == (20, 20)

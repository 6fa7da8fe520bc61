"""Members without a network, for tests of what lies above the connectors."""

import contextlib
import hashlib
from dataclasses import replace
from pathlib import Path

import trio

from broker.federation.federation import open_federation
from broker.query.evaluate import matcher
from broker.settings.config import Config
from broker.settings.search import SearchSettings
from broker.settings.targets import Member, TargetSettings
from broker.targets.intake import Intake
from broker.targets.target import Target
from broker.z3950 import oids, values
from merge.marc.record import Field, Record


def book(number, title, author="Austen, Jane", year=1900, *more):
    fields = [
        Field("001", str(number)),
        Field("008", f"000101s{year}    enk           000 0 eng d"),
        Field.of("100", "1 ", ("a", author)),
        Field.of("245", "10", ("a", title)),
        Field.of("260", "  ", ("a", "London :"), ("b", "Dent,"), ("c", str(year))),
        Field.of("300", "  ", ("a", "300 p.")),
        *more,
    ]
    return Record.build("00000nam a2200000 a 4500", fields)


def histories(numbers):
    """Books that all match "history", and that are the same book only where the number is the same."""

    def one(own, number):
        letters = (
            hashlib.sha256(str(number).encode())
            .hexdigest()
            .translate(str.maketrans("0123456789", "ghijklmnop"))
        )
        return book(
            own, f"History of {letters[:9]} {letters[9:18]}", letters[18:27].title(), 1800 + number % 200
        )

    return [one(own, number) for own, number in enumerate(numbers, 1)]


class Shelf:
    """A connector over a list of records. Set `delay` or `error` to make it misbehave."""

    def __init__(self, records, delay=0, error=None, **settings):
        self.records, self.delay, self.error, self.settings = records, delay, error, settings
        self.id = None
        self.asked = []  # (query, window)
        self.working = 0

    async def fetch(self, query, dialect, window):
        window.asked = True
        self.asked.append((query, window))
        self.working += 1
        try:
            await trio.sleep(self.delay)
        finally:
            self.working -= 1
        if self.error:
            raise self.error
        found = list(filter(matcher(query), self.records))
        window.hits = len(found)
        intake = Intake(self.id, dialect, window)
        for record in found[window.position - 1 :][: window.wanted]:
            intake.take(values.Record(oids.MARC21, record.raw))

    async def run(self):
        await trio.sleep_forever()


@contextlib.asynccontextmanager
async def federation_of(shelves, config=None, **search):
    """A federation of {id: Shelf}; keywords are [search] settings."""
    config = config or Config()
    config = replace(config, search=SearchSettings(**search)) if search else config
    targets = []
    for id, shelf in shelves.items():
        shelf.id = id
        member = Member(id, Path(f"{id}.toml"), TargetSettings(file=f"{id}.mrc", **shelf.settings))
        targets.append(Target(member, config, shelf))
    async with open_federation(config, []) as federation:
        federation.use(targets)
        yield federation

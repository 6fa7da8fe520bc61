"""The floor: the records that the broker would fetch, from all members at once, and nothing more."""

from pathlib import Path

import trio

from broker.load.client import Client, search_request
from broker.settings.targets import load_members
from broker.z3950 import messages as m
from broker.z3950 import oids, urls

WINDOW = 100  # the most hits of one member that zbroker fetches at once for an exact count


def addresses(targets: Path):
    """Each member's (host, port, database), by id."""
    parsed = {member.id: urls.parse(member.settings.url) for member in load_members(targets)[0]}
    return {id: (url.host, url.port, url.databases[0]) for id, url in parsed.items()}


class Direct:
    """A warm association with every member."""

    @classmethod
    async def connect(cls, targets: Path):
        self = cls()
        self._clients = {
            id: (await Client.connect(host, port), database)
            for id, (host, port, database) in addresses(targets).items()
        }
        return self

    async def fetch(self, query, window=WINDOW):
        """Each member's (hits, records), in the fewest round trips that it allows."""
        answers = {}

        async def fetch(id, client, database):
            found = await client.ask(search_request(query, database, window), m.SearchResponse)
            records = list(found.records)
            while wanted := min(window, found.count) - len(records):
                request = m.PresentRequest(start=len(records) + 1, count=wanted, syntax=oids.MARC21)
                more = await client.ask(request, m.PresentResponse)
                assert more.records, more.diagnostics
                records += more.records
            answers[id] = found.count, [record.data for record in records]

        async with trio.open_nursery() as nursery:
            for id, (client, database) in self._clients.items():
                nursery.start_soon(fetch, id, client, database)
        return answers

    def close(self):
        for client, _ in self._clients.values():
            client.close()

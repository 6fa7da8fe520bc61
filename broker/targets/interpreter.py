"""Speaks to one member in its own dialect."""

from pathlib import Path

import trio

from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets.connector import Connector, Dialect, ScanPage, Window


class Interpreter:
    def __init__(self, member: Member, connector: Connector, state: Path) -> None:
        self._connector = connector
        self.dialect = Dialect()

    async def fetch(self, query: Query, window: Window) -> None:
        await self._connector.fetch(query, self.dialect, window)

    async def scan(self, term: Term, before: int, after: int) -> ScanPage:
        return await self._connector.scan(term, self.dialect, before, after)

    async def prepare(self, timeout: float) -> None:
        await trio.lowlevel.checkpoint()

    async def run(self) -> None:
        await trio.sleep_forever()

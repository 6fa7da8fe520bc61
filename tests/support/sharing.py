"""Processes that share one member's limits, played by tasks of one process."""

from dataclasses import dataclass

import trio

from broker.sharing.limits import Limits
from broker.targets.pool import Pool


@dataclass
class Member:
    """Counts the connections that are open to it, and notes when each request came."""

    open: int = 0
    most_open: int = 0
    opened: int = 0

    async def connect(self):
        self.open, self.opened = self.open + 1, self.opened + 1
        self.most_open = max(self.most_open, self.open)
        return Connection(self)


@dataclass
class Connection:
    member: Member
    holds = None
    reusable = True

    async def aclose(self):
        self.member.open -= 1


class Holder:
    def __init__(self, nursery, member, name, boards, limit, rate=None):
        self.member, self.limits, self.pool = member, Limits(name, boards), Pool(limit)
        self.pool.share = self.limits.share("alder", limit, rate)
        self.life = trio.CancelScope()
        self.served = []  # when
        nursery.start_soon(self._take_part)
        nursery.start_soon(self.pool.run)

    async def _take_part(self):
        with self.life:
            await self.limits.run()

    async def ask(self, seconds=0, times=1):
        async def work(_):
            self.served.append(trio.current_time())
            await trio.sleep(seconds)

        for _ in range(times):
            await self.pool.use(self.member.connect, work)

    async def crowd(self, count, seconds=0, times=1):
        async with trio.open_nursery() as nursery:
            for _ in range(count):
                nursery.start_soon(self.ask, seconds, times)

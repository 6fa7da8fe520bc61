"""Z39.50 members that take time over each search and record, for tests on a virtual clock."""

import contextlib
from dataclasses import dataclass, field

import trio

from broker.federation.federation import open_federation
from broker.query.pqf import parse_pqf
from broker.z3950 import messages as m
from tests.support.scripted import Scripted
from tests.support.serving import configured

HISTORY = parse_pqf("@attr 1=4 history")


@dataclass
class Paced(Scripted):
    """Like a library system, it sends nothing until the whole response is ready."""

    search_seconds: float = 0
    record_seconds: float = 0
    request_seconds: float = 0  # for every request, Init too
    settings: dict = field(default_factory=dict)  # of its target file
    work: float = 0  # seconds so far
    sent: int = 0  # records so far

    def __post_init__(self):
        self.on = dict.fromkeys((m.InitRequest, m.SearchRequest, m.PresentRequest), self._slowly) | self.on

    async def _slowly(self, session, request):
        response = session.answer(request)
        records = len(getattr(response, "records", ()))
        cost = self.search_seconds * isinstance(request, m.SearchRequest) + self.record_seconds * records
        self.work, self.sent = self.work + cost, self.sent + records
        await trio.sleep(self.request_seconds + cost)
        return response


@contextlib.asynccontextmanager
async def paced_federation(state, targets, *, learn=False, **search):
    """Gives the federation of {id: Paced} and a function that searches them all. Nothing is cached."""
    async with contextlib.AsyncExitStack() as stack:
        members = []
        for id, target in targets.items():
            members.append((await stack.enter_async_context(target)).member(id, **target.settings))
        config = configured(state=str(state), search={"cache_seconds": 0} | search)
        federation = await stack.enter_async_context(open_federation(config, members))
        for target in federation.targets.values() if learn else ():
            await target.interpreter.learn()
        for target in targets.values():
            target.work = target.sent = 0
        yield federation, lambda query=HISTORY: federation.search(query, federation.resolve([]))


async def timed(work):
    began = trio.current_time()
    return await work, trio.current_time() - began


def sources(hits):
    return [(each.source, each.id) for hit in hits for each in hit.sources]

"""Current copies for records that came from the broker's own index of a member that also has a server."""

from collections.abc import Iterable, Sequence

import trio
from msgspec import structs

from broker.federation.cursor import ask
from broker.query.tree import Attributes, Operator, Use, combine
from broker.targets.connector import Window
from broker.targets.lasting_ids import RecordId, answers_to, digest, identify
from broker.targets.target import AILMENTS, Target
from merge.source import SourceRecord
from merge.text import words

LIVE_SECONDS = 2.0  # unless the member's one record takes longer
LONGEST_SECONDS = 4.0
# Records that take a member longer than this in one request are shared among its connections.
REQUEST_SECONDS = 0.1
HITS_PER_RECORD = 3  # some systems also find a number in the records that cite it


class LiveCopies:
    """The look-ups for one page. A record whose look-up fails or comes late keeps its dated copies."""

    def __init__(self, targets: Iterable[Target]) -> None:
        self._servers = {target.id: target.live for target in targets if target.live}
        self._current: dict[SourceRecord, SourceRecord] = {}

    def start(self, nursery: trio.Nursery, shown: Iterable[SourceRecord]) -> None:
        by_member: dict[str, list[SourceRecord]] = {}
        for each in shown:
            if each.source in self._servers:
                by_member.setdefault(each.source, []).append(each)
        for id, records in by_member.items():
            server = self._servers[id]
            pace, requests = server.pace, min(server.member.settings.connections, len(records))
            seconds = min(max(LIVE_SECONDS, 1.5 * (pace.search + pace.record)), LONGEST_SECONDS)
            if pace.known:
                requests = min(requests, 1 + int(len(records) * pace.record / REQUEST_SECONDS))
            # A request that is cut off gives nothing, so each asks only for what should come in time.
            size = max(1, int(0.8 * (seconds - pace.search) / pace.record)) if pace.record else len(records)
            for first in range(requests):
                nursery.start_soon(self._look_up, server, records[first::requests][:size], seconds)

    def current(self, record: SourceRecord) -> SourceRecord:
        """The record as it is to be shown, once the nursery has closed."""
        return self._current.get(record, record)

    async def _look_up(self, server: Target, records: Sequence[SourceRecord], seconds: float) -> None:
        place = server.interpreter.dialect.record_number
        ids = {each: each.id if "~" in each.id else identify(each.record, place)[0] for each in records}
        query = combine(Operator.OR, [RecordId(id, Attributes(Use.LOCAL_NUMBER)) for id in ids.values()])
        window = Window(1, len(records), optional=True, all_up_to=HITS_PER_RECORD * len(records))
        answer = await ask(server, query, window, trio.current_time() + seconds)
        if answer.error:
            self._servers.pop(server.id, None)  # the rest of a long page does not wait for it again
            if answer.error.failure in AILMENTS and window.hits is None:
                server.health.failed(str(answer.error))
        else:
            server.health.succeeded(answer.seconds)
        for record, id in ids.items():
            found = [each for each in window.records if answers_to(each, id) and _same_book(each, record)]
            # A server that gives no copies at all says nothing of those in the export.
            if found and (found[0].holdings or not record.holdings):
                self._current[record] = structs.replace(record, holdings=found[0].holdings, as_of="")


def _same_book(live: SourceRecord, indexed: SourceRecord) -> bool:
    """An export may number its records otherwise than the server does, and a title may have been mended."""
    if digest(live.record) == digest(indexed.record):
        return True
    ours, theirs = (set(words(each.record.first("245", "a"))) for each in (indexed, live))
    return 2 * len(ours & theirs) > min(len(ours), len(theirs))

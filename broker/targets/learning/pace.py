"""A first measure of a member's pace, so that even a process's first search asks for the right amounts."""

import trio

from broker.query.tree import Query
from broker.targets.learning.prober import Prober
from broker.targets.pace import SEED_RECORDS


async def learn_pace(prober: Prober, common: Query) -> None:
    with prober.risky():
        began = trio.current_time()
        counted = await prober.ask(common)
        search = (middle := trio.current_time()) - began
        if counted.hits and (records := (await prober.ask(common, SEED_RECORDS)).window.consumed):
            record = max(trio.current_time() - middle - search, 0) / records
            prober.note("pace.search", round(search * 1000), "milliseconds for a search without records")
            prober.note(
                "pace.record", round(record * 1000), f"milliseconds more for each of {records} records"
            )

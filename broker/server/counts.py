"""The hit count that a Search states. Clients such as Koha offer a page for all that it promises."""

from broker.access.visit import Visit
from broker.federation.extent import finish_if_quick
from broker.federation.result_set import ResultSet
from broker.federation.sort import Results
from broker.z3950.enums import ResultSetStatus

FILLED_POSITIONS, FILLED_SECONDS = 1_000, 10.0  # the most that is fetched where only filled positions count


async def state_count(results: Results, visit: Visit, *, filled: bool) -> tuple[int, ResultSetStatus | None]:
    """The count, and the status that says why it is not that of the whole result."""
    if filled:
        await results.reach(FILLED_POSITIONS, FILLED_SECONDS)
        count = min(results.placed, visit.level.max_results or results.placed)
        return count, None if results.exhausted and count == results.placed else ResultSetStatus.SUBSET
    if not (results.estimated and isinstance(results, ResultSet)):
        return results.count, ResultSetStatus.ESTIMATE if results.estimated else None
    await finish_if_quick(results)
    return (results.placed, None) if results.exhausted else (results.count, ResultSetStatus.ESTIMATE)

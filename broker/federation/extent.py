"""What is known of the unmerged part of a large result, and merging that part where it is quick."""

import sys
from collections.abc import Sequence

from broker.federation.by_year import ByYear
from broker.federation.hit import Hit
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from merge.source import SourceRecord

QUICK_HITS, QUICK_SECONDS = 600, 2.0  # merging so many takes about a tenth of a second
SAMPLE_RECORDS, SAMPLE_SECONDS = 300, 0.15


async def finish_if_quick(found: ResultSet) -> None:
    """Merge the rest, for an exact count. A window that the operator set is left to limit the fetching."""
    quick = (
        not cursor.target.window and cursor.target.pace.seconds_for(cursor.unfetched) <= QUICK_SECONDS
        for cursor in found.cursors
    )
    if found.bound <= QUICK_HITS and all(quick):
        await found.reach(sys.maxsize, QUICK_SECONDS)


async def unmerged_sample(found: ResultSet) -> list[SourceRecord]:
    """Records that have no position yet, for facets: those at hand, and more of members that are quick."""
    each = max(SAMPLE_RECORDS // max(len(found.cursors), 1), 10)
    await found.read_ahead(
        {
            cursor: wanted
            for cursor in found.cursors
            if (wanted := each - cursor.progress.merged) > 0
            and cursor.outcome.state is State.OK
            and not (cursor.target.window or cursor.progress.filtered or cursor.error)
            and cursor.target.pace.seconds_for(wanted) <= SAMPLE_SECONDS
        }
    )
    return [record for cursor in found.cursors for record in cursor.buffer[:each]]


def member_counts(found: ResultSet) -> dict[str, int | None]:
    """The hits of each member that has any; None where the broker must still filter them."""
    return {
        cursor.target.id: None if cursor.progress.filtered and cursor.unfetched else cursor.outcome.hits
        for cursor in found.cursors
        if cursor.outcome.hits
    }


def likely_count(found: ResultSet, shown: Sequence[Hit]) -> int:
    """About how many merged records there are, to two figures, judged by hits whose copies were looked up.

    A record that has three copies elsewhere is a quarter of a merged record. The mean of that share, over
    the records that the rounds took, is applied to all the members' hits.
    """
    if found.exhausted:
        return found.placed
    merged = {id(source) for sources in found.sources() for source in sources}
    shares = [1 / len(hit.sources) for hit in shown for source in hit.sources if id(source) in merged]
    hits = sum(
        cursor.progress.counted * cursor.outcome.fetched / max(cursor.progress.position - 1, 1)
        if cursor.progress.filtered
        else cursor.progress.counted
        for cursor in (found.origin if isinstance(found, ByYear) else found).cursors
    )
    likely = round(hits * sum(shares) / len(shares)) if shares else round(hits)
    return max(found.placed, min(round(likely, 2 - len(str(likely))), found.bound))

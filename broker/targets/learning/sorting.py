"""Whether a member's Sort by year works. Some accept the request and leave the hits as they were."""

from itertools import pairwise

from broker.query.tree import Query
from broker.targets.connector import Failure, TargetError, Window, YearOrder
from broker.targets.learning.prober import Prober
from broker.targets.z3950.connector import Z3950Connector

RECORDS = 3  # in each order


async def learn_sorting(prober: Prober, common: Query) -> None:
    """Look a quarter of the way into each order, since records without a proper year gather at the ends."""
    if not isinstance(prober.connector, Z3950Connector):
        return
    with prober.risky():
        start = (await prober.ask(common)).hits // 4 + 1
        if (newest := await _years(prober, common, YearOrder.NEWEST, start)) is None:
            prober.note("sort.year", False, "it refused a Sort by year")
            return
        oldest = await _years(prober, common, YearOrder.OLDEST, start) or []
        ordered = all(a >= b for a, b in pairwise(newest)) and all(a <= b for a, b in pairwise(oldest))
        works = ordered and min(len(newest), len(oldest)) > 1 and newest[0] > oldest[0]
        prober.note("sort.year", works, f"sorted by newest it gave {newest}, and by oldest {oldest}")


async def _years(prober: Prober, query: Query, order: YearOrder, start: int) -> list[int] | None:
    window = Window(start, RECORDS, optional=True, order=order)
    try:
        with prober.request():
            await prober.connector.fetch(query, prober.speech.dialect, window)
    except TargetError as error:
        if error.failure is not Failure.REJECTED:
            raise
        return None
    coded = (each.record.control("008")[7:11] for each in window.records)
    return [int(year) for year in coded if year.isascii() and year.isdigit()]

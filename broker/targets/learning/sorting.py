"""Whether a member's Sort by year works. Some accept the request and leave the hits as they were."""

from itertools import pairwise

from broker.query.tree import Query
from broker.targets.connector import Failure, TargetError, Window, YearOrder
from broker.targets.learning.prober import Prober
from broker.targets.z3950.connector import Z3950Connector

RECORDS = 4  # from each end


async def learn_sorting(prober: Prober, common: Query) -> None:
    """Each end of a sorted answer must be in order, and the two ends must be the right way round."""
    if not isinstance(prober.connector, Z3950Connector):
        return
    with prober.risky():
        if (newest := await _first_years(prober, common, YearOrder.NEWEST)) is None:
            prober.note("sort.year", False, "it refused a Sort by year")
            return
        oldest = await _first_years(prober, common, YearOrder.OLDEST) or []
        ordered = all(a >= b for a, b in pairwise(newest)) and all(a <= b for a, b in pairwise(oldest))
        works = ordered and min(len(newest), len(oldest)) > 1 and newest[0] > oldest[0]
        prober.note("sort.year", works, f"sorted by year, the newest were {newest} and the oldest {oldest}")


async def _first_years(prober: Prober, query: Query, order: YearOrder) -> list[int] | None:
    window = Window(1, RECORDS, optional=True, order=order)
    try:
        with prober.request():
            await prober.connector.fetch(query, prober.speech.dialect, window)
    except TargetError as error:
        if error.failure is not Failure.REJECTED:
            raise
        return None
    coded = (each.record.control("008")[7:11] for each in window.records)
    return [int(year) for year in coded if year.isascii() and year.isdigit()]

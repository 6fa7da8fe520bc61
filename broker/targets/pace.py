"""How long a member takes for a search and for each record, and so how many records to ask it for at once.

A library system builds its whole response before it sends any of it. A request for too many records
therefore yields none, however many were ready at the deadline.
"""

import sys
from collections import deque
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

REMEMBERED = 16  # windows, which is about five searches
# A larger request would save few round trips, and would lose more when a deadline cuts it off.
REQUEST_SECONDS = 2.0
GROWTH = 4  # a request is at most this many times as large as one that has been answered
LEAST_SPREAD = 4.0  # windows that differ less in size (as a sum of squares) do not show what a record costs
FIRST_REQUEST = 3  # records, which a catalogue of unknown pace is asked for with its count
SEED_RECORDS = 10


class _Timing(NamedTuple):
    first: bool  # a query's first window, which always needs a search
    records: int
    seconds: float


class Pace:
    """A window costs `search` seconds if it is the first, or else `request`, and `record` for each record."""

    def __init__(self, *, remote: bool = True) -> None:
        self.search = self.request = self.record = 0.0
        self._dearest = 0.0  # the most that a record may cost
        self._timings: deque[_Timing] = deque(maxlen=REMEMBERED)
        self._ceiling = FIRST_REQUEST if remote else sys.maxsize

    @property
    def known(self) -> bool:
        return bool(self._timings)

    def seed(self, search: float, record: float) -> None:
        """Start from what the profile says."""
        self.observe(0, search, first=True)
        self.observe(SEED_RECORDS, search + SEED_RECORDS * record, first=True)

    def observe(self, records: int, seconds: float, *, first: bool) -> None:
        self._timings.append(_Timing(first, records, seconds))
        growth = max(GROWTH, REQUEST_SECONDS / max(seconds, 0.001))
        self._ceiling = max(self._ceiling, int(records * growth))
        self._fit()

    def overrun(self, records: int, seconds: float) -> None:
        """A request for this many was cut off after so long, so what was known no longer holds."""
        self._timings.clear()
        self.search = self.request = 0.0
        self.record = self._dearest = seconds / records if records else 0.0
        self._ceiling = max(1, records // GROWTH)

    def seconds_for(self, records: int) -> float:
        """What so many more records of a search would take."""
        return self.request + records * self.record if records else 0.0

    def usual(self, records: int) -> float:
        """What a search for so many records takes. The guess that follows an overrun cannot inflate it."""
        return self.search + min(records * self.record, max(REQUEST_SECONDS, self.request))

    def records_in(self, seconds: float) -> int:
        """How many records add no more than this to a request."""
        return self._fitting(seconds, self.record)

    def records_surely_in(self, seconds: float) -> int:
        """The same, but on the worst reading while a record's cost cannot be told from a request's."""
        return self._fitting(seconds, self._dearest)

    @property
    def largest_request(self) -> int:
        """Where every request is slow, whatever its size, it pays to ask for more at a time."""
        return max(1, self.records_in(max(REQUEST_SECONDS, self.request)))

    def _fitting(self, seconds: float, each: float) -> int:
        return self._ceiling if each * self._ceiling <= max(seconds, 0) else max(0, int(seconds / each))

    def _slope(self, centres: Mapping[bool, tuple[float, float]]) -> float | None:
        spread = rise = 0.0
        for first, records, seconds in self._timings:
            off = records - centres[first][0]
            spread += off * off
            rise += off * (seconds - centres[first][1])
        return rise / spread if spread >= LEAST_SPREAD else None

    def _fit(self) -> None:
        """Least squares: first and later windows lie on two lines with the same slope."""
        centres: dict[bool, tuple[float, float]] = {}
        for first in (True, False):
            if own := [each for each in self._timings if each.first is first]:
                centres[first] = fmean([each[1] for each in own]), fmean([each[2] for each in own])
        slope = own_slope = self._slope(centres)
        if slope is None:
            # Taking both kinds as one line errs low, as the first windows are the smaller and cost a search.
            centre = fmean([each[1] for each in self._timings]), fmean([each[2] for each in self._timings])
            slope = max(self._slope(dict.fromkeys(centres, centre)) or 0.0, self.record)
        # One slow search can tilt the line, but a record never costs more than its part of a whole window.
        bounds = [each.seconds / each.records for each in self._timings if each.records][-GROWTH:]
        self.record = max(0.0, min([slope, *bounds]))
        self._dearest = min(bounds, default=self.record) if own_slope is None else self.record
        fixed = {first: max(0.0, mean - self.record * size) for first, (size, mean) in centres.items()}
        self.search = fixed.get(True, self.search)
        self.request = fixed.get(False, self.search)

"""What matching has read from the records that it met lately.

The same records come again when a client repeats, narrows or sorts a search, and in other readers' searches
for the same books. Reading them is a third of a search's work.
"""

from collections import OrderedDict

from merge.marc.record import Record
from merge.match.description import Description, describe
from merge.match.sketch import Sketch

MAX_RECORDS = 12_000  # at most about 70 MB
MAX_RECORD_BYTES = 8_000  # the few larger ones are read each time, so that the count bounds the memory


class Reading:
    __slots__ = ("_description", "sketch")

    def __init__(self, record: Record) -> None:
        self.sketch = Sketch(record)
        self._description: Description | None = None

    def description(self, record: Record) -> Description:
        if self._description is None:
            self._description = describe(record)
        return self._description


# A record is known by the hash of its bytes, which keeps no record alive. The oldest comes first.
_readings: OrderedDict[tuple[int, int], Reading] = OrderedDict()


def reading_of(record: Record) -> Reading:
    if (size := len(record.raw)) > MAX_RECORD_BYTES:
        return Reading(record)
    if known := _readings.get(key := (hash(record.raw), size)):
        _readings.move_to_end(key)
        return known
    _readings[key] = known = Reading(record)
    if len(_readings) > MAX_RECORDS:
        _readings.popitem(last=False)
    return known

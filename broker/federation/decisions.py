"""What timing lately decided about a search: whether it is broad, and how it is sorted.

Paces change, and each of these decisions changes the order of the records. A client that searches again for
each page must get the order that it got before.
"""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import trio

LIFE_SECONDS = 600.0  # since the search was last made
MAX_DECISIONS = 20_000


class Sorting(NamedTuple):
    by_year: bool  # the members were asked for their hits in order of year
    records: int | None  # how many there was time to fetch and sort, if nothing else cut them short


@dataclass(slots=True)
class Decided:
    broad: bool | None = None  # None unless the members' paces made the decision
    sorts: dict[Hashable, Sorting] = field(default_factory=dict)


class Decisions:
    def __init__(self) -> None:
        # They are kept under a hash, so that no reader's words are. The oldest comes first.
        self._made: OrderedDict[int, tuple[float, Decided]] = OrderedDict()

    def about(self, search: Hashable) -> Decided:
        """For a search that is being made now, which fills in whatever is still open."""
        now, key = trio.current_time(), hash(search)
        made = self._made.pop(key, None)
        decided = made[1] if made and now - made[0] < LIFE_SECONDS else Decided()
        self._made[key] = now, decided
        if len(self._made) > MAX_DECISIONS:
            self._made.popitem(last=False)
        return decided

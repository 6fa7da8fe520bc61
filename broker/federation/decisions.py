"""Which searches the members' paces lately made broad, and which they left small.

Paces change, and the two kinds of search order their records differently. A client that searches again for
each page must get the kind that it got before.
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
        self._made: OrderedDict[int, tuple[float, bool]] = OrderedDict()

    def was_broad(self, search: Hashable) -> bool | None:
        made = self._made.get(hash(search))
        return made[1] if made and trio.current_time() - made[0] < LIFE_SECONDS else None

    def note(self, search: Hashable, *, broad: bool | None) -> None:
        self._made.pop(key := hash(search), None)
        if broad is not None:
            self._made[key] = trio.current_time(), broad
            if len(self._made) > MAX_DECISIONS:
                self._made.popitem(last=False)

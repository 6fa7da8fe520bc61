"""Which searches the members' paces lately made broad, and which they left small.

Paces change, and the two kinds of search order their records differently. A client that searches again for
each page must get the kind that it got before.
"""

from collections import OrderedDict
from collections.abc import Hashable

import trio

LIFE_SECONDS = 600.0  # since the search was last made
MAX_DECISIONS = 20_000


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

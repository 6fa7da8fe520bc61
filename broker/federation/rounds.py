"""How many records each member gives to a round of merging.

The numbers depend on the members' counts alone, and never on their pace. So a search gives the same order
each time, in every process, which clients such as Koha rely on: they search again for every page.
"""

from collections.abc import Sequence

from broker.federation.cursor import Cursor

FIRST_ROUND = 32  # records in all: a page of 20, even if a third of them are duplicates
LEAST_SHARE = 3  # so that each of many members is represented by more than its first hit
MOST_SHARE = 24  # a page from a lone member, which the slowest catalogues take about 5 s to send
_DOUBLINGS = 3  # of the round, after which even the least share has grown to the most


def first_share(members: int) -> int:
    """The share to ask for before any count is known. The first round's real share is never smaller."""
    return max(LEAST_SHARE, min(MOST_SHARE, -(-FIRST_ROUND // max(members, 1))))


def shares(cursors: Sequence[Cursor], number: int) -> dict[Cursor, int]:
    """For the round with this number, from 0. A window that the operator set is that member's share."""
    growth = 2 ** min(number, _DOUBLINGS)
    left = [cursor.unmerged for cursor in cursors]
    share = min(LEAST_SHARE * growth, MOST_SHARE)
    while share < MOST_SHARE and sum([min(each, share) for each in left]) < FIRST_ROUND * growth:
        share += 1
    return {cursor: cursor.target.window or share for cursor in cursors}

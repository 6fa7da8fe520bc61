"""The extra search for a member's hits whose title is exactly the words asked for.

A broad search merges only the first few hits of each member, and the wanted book is seldom among them.
"""

from msgspec.structs import replace

from broker.federation.cursor import Cursor
from broker.federation.ranking_terms import exact_title_query
from broker.targets.connector import Failure

MOST = 20  # of one member's; they join the rounds at the same rate as its other hits
PATIENCE = 1.0  # seconds of looking through phrase matches, at a member that cannot match a whole title

_MISSED = "its exact titles could not be fetched first, so they may come late"


def exact_titles(main: Cursor) -> Cursor | None:
    query = exact_title_query(main.query)
    return Cursor(main.target, query, keep=main.keep, patience=PATIENCE, optional=True) if query else None


async def fetch_first(titles: Cursor, share: int, deadline: float) -> None:
    share = MOST if titles.target.window else share
    await titles.open(share, deadline, all_up_to=0)
    if not titles.error:
        await titles.fill(share, deadline)


def note_if_missed(titles: Cursor, main: Cursor) -> bool:
    """Whether a passing fault kept the exact titles back, so that another search may give another order."""
    if not titles.error or titles.error.failure in (Failure.REJECTED, Failure.IMPOSSIBLE):
        return False
    main.outcome = replace(main.outcome, notes=(*main.outcome.notes, _MISSED))
    return True

"""A search that sends each member one request, and makes do with the records that come with its count."""

from collections.abc import Callable, Sequence
from functools import partial

import trio

from broker.federation.cursor import Cursor
from broker.federation.merge_queue import MergeQueue
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.query.tree import Boolean, Operator, Query
from broker.settings.config import Config
from broker.targets.target import Target

MAX_RECORDS = 400  # in all, and at most MAX_SHARE of one member's
MAX_SHARE, LEAST_SHARE = 50, 5
SECONDS = 1.0  # that a member may spend on its records, as several glances may follow each other


class Glance(Search):
    @classmethod
    def at(
        cls,
        query: Query,
        targets: Sequence[Target],
        config: Config,
        queue: MergeQueue,
        track: Callable[[ResultSet], None],
    ) -> "Glance":
        cursors = [Cursor(target, _one_request(query, target), optional=True) for target in targets]
        return cls(ResultSet(query, cursors, config, queue), track)

    async def _ask_members(self, was_broad: bool | None) -> bool:
        cursors = self.result_set.cursors
        share = min(MAX_SHARE, MAX_RECORDS // len(cursors))
        async with trio.open_nursery() as nursery:
            for cursor in cursors:
                target = cursor.target
                size = max(LEAST_SHARE, min(share, target.pace.records_in(SECONDS)))
                nursery.start_soon(partial(cursor.open, size, target.deadline(), all_up_to=0))
        return False


def _one_request(query: Query, target: Target) -> Query:
    """A member that cannot do an OR would be sent a search for each alternative."""
    return query if len(target.interpreter.plan(query).searches) <= 1 else _first_alternatives(query)


def _first_alternatives(query: Query) -> Query:
    if not isinstance(query, Boolean):
        return query
    if query.operator is Operator.OR:
        return _first_alternatives(query.left)
    return Boolean(query.operator, _first_alternatives(query.left), _first_alternatives(query.right))

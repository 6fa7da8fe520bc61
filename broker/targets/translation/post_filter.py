"""Dropping the records that a broader search brought, but that were not asked for."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress

import trio

from broker.query.conditions import AllOf, AnyOf, Condition, Without
from broker.query.evaluate import holds
from broker.query.fields import Fields
from broker.targets.connector import Window
from broker.targets.lasting_ids import answers_to, with_ids
from broker.targets.pauses import Pauses
from merge.marc.record import Field, Record, RecordError

FILTER_SECONDS = 2.0  # for one window

_JOINS = re.compile(r"(?<=[^\W_])[-./]+(?=[^\W_])")


async def post_filter(window: Window, keep: Callable[[Record], bool], ids: Collection[str] = ()) -> None:
    """Records that there is no time to test are left to the next window.

    A window that the member's deadline cut short is filtered too, so this cannot be cancelled.
    A record is tested as if each of the `ids` that it answers to were its 001.
    """
    kept, pauses = [], Pauses(FILTER_SECONDS)
    with trio.CancelScope(shield=True):
        for tested, each in enumerate(window.records):
            if tested and not await pauses.in_time():
                window.consumed, window.ended = each.position - window.start, False
                break
            if keep(with_ids(each.record, [id for id in ids if answers_to(each, id)])):
                kept.append(each)
    window.records[:], window.filtered = kept, True


def passes(check: Condition, record: Record) -> bool:
    """Some indexes close words up, and list "COVID-19" as "COVID19", so a record is read that way too."""
    fields = Fields(record)
    if holds(check, fields):
        return True
    tags, texts = record.parts()
    if (closed := [_JOINS.sub("", text) for text in texts]) != texts:
        with suppress(RecordError):
            return _holds(check, fields, Fields(Record.build(record.leader, map(Field, tags, closed))))
    return False


def _holds(check: Condition, fields: Fields, closed: Fields) -> bool:
    if isinstance(check, AllOf | AnyOf):
        return (all if isinstance(check, AllOf) else any)(
            _holds(part, fields, closed) for part in check.parts
        )
    if isinstance(check, Without):
        return _holds(check.left, fields, closed) and not holds(check.right, fields)
    return holds(check, fields) or holds(check, closed)

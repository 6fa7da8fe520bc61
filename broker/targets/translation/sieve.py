"""Whether a record that a broader search brought was asked for."""

import re
from contextlib import suppress

from broker.query.conditions import AllOf, AnyOf, Condition, Without
from broker.query.evaluate import holds
from broker.query.fields import Fields
from merge.marc.record import Field, Record, RecordError

_JOINS = re.compile(r"(?<=[^\W_])[-./]+(?=[^\W_])")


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

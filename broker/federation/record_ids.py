"""A merged record's 001 is `<target id>:<its record's id>`, so searching for one needs no state."""

from collections.abc import Container
from dataclasses import replace

from msgspec import structs

from broker.query.tree import Attributes, Boolean, Operator, Query, SetReference, Term, Use
from broker.targets.lasting_ids import RecordId, digest, told_apart
from merge.marc.record import Record
from merge.source import SourceRecord


def record_id(query: Query, members: Container[str]) -> tuple[str, str] | None:
    """The target id and the member's own number, if the query is a search for one merged record."""
    if not isinstance(query, Term) or query.attributes.use not in (Use.LOCAL_NUMBER, Use.DOC_ID):
        return None
    target, _, number = query.text.strip().partition(":")
    return (target.lower(), number) if number and target.lower() in members else None


def for_member(query: Query, member: str, members: Container[str]) -> Query | None:
    """The query with record ids as this member knows them; None if only others' records can match."""
    if isinstance(query, Term | SetReference):
        if (named := record_id(query, members)) is None:
            return query
        return RecordId(named[1], Attributes(Use.LOCAL_NUMBER)) if named[0] == member else None
    left, right = for_member(query.left, member, members), for_member(query.right, member, members)
    if left is query.left and right is query.right:
        return query
    if left and right:
        return replace(query, left=left, right=right)
    operator = query.operator if isinstance(query, Boolean) else Operator.AND
    return {Operator.AND: None, Operator.OR: left or right, Operator.AND_NOT: left}[operator]


class SharedIds:
    """Gives ids of their own to books that turn out to share a number, where learning saw no such pair."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], Record] = {}

    def told_apart(self, records: list[SourceRecord]) -> list[SourceRecord]:
        """A book that was passed in an earlier call keeps the bare number."""
        shared = set()
        for each in records:
            first = self._first.setdefault((each.source, each.id), each.record)
            if first is not each.record and digest(first) != digest(each.record):
                shared.add((each.source, each.id))
        if not shared:
            return records
        return [
            structs.replace(each, id=told_apart(each.id, each.record))
            if (each.source, each.id) in shared
            else each
            for each in records
        ]

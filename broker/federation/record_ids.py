"""A merged record's 001 is `<target id>:<its record's id>`, so searching for one needs no state."""

from collections.abc import Container
from dataclasses import replace

from broker.query.tree import Attributes, Boolean, Operator, Query, SetReference, Term, Use
from broker.targets.lasting_ids import RecordId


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

"""Whether a page of records can be the right answer, as far as a client can tell."""

from collections.abc import Sequence
from dataclasses import replace

from broker.query.evaluate import can_evaluate, matches
from broker.query.tree import Attributes, Boolean, Operator, Query, Term, Use
from merge.marc.record import Record

_IN_WORDS = (Use.TITLE, Use.AUTHOR, Use.SUBJECT, Use.ANY, Use.PERSONAL_NAME, Use.PERSONAL_AUTHOR, None)


def judge(query: Query, page: Sequence[Record]) -> str:
    """What is wrong, if anything."""
    loose = _loosely(query)
    if loose and can_evaluate(loose) and not all(matches(loose, record) for record in page):
        return "a record does not answer the query"
    return ""


def _loosely(query: Query) -> Query | None:
    """Catalogues differ in which fields they index as what, so a word may be anywhere. None is anything."""
    if isinstance(query, Term):
        if query.attributes.use in _IN_WORDS and query.attributes.relation in (None, 3):
            return Term(query.text, Attributes(Use.ANY, structure=6, truncation=query.attributes.truncation))
        return query if query.attributes.use in (Use.ISBN, Use.ISSN) else None
    if not isinstance(query, Boolean):
        return None
    left, right = _loosely(query.left), _loosely(query.right)
    if query.operator is Operator.AND_NOT:
        return left
    if left and right:
        return replace(query, left=left, right=right)
    return left or right if query.operator is Operator.AND else None

"""Limiting a member's search to a range of years."""

from broker.query.tree import Attributes, Boolean, Operator, Query, Relation, Structure, Term, Use
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness


def years(first: int, last: int) -> Query:
    def term(year: int, relation: Relation) -> Term:
        return Term(f"{year:04}", Attributes(Use.YEAR, relation, structure=Structure.YEAR))

    if first == last:
        return term(first, Relation.EQUAL)
    return Boolean(Operator.AND, term(first, Relation.GREATER_OR_EQUAL), term(last, Relation.LESS_OR_EQUAL))


def takes_years(target: Target, first: int, last: int) -> bool:
    """Whether the member itself can search these years, with nothing left for the broker to filter."""
    interpreter = target.interpreter
    exact = interpreter.plan(years(first, last)).exactness is Exactness.EXACT
    return exact and Use.YEAR in interpreter.access_points()

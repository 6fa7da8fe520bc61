"""Limiting a member's search to a range of years."""

from broker.query.tree import Attributes, Boolean, Operator, Query, Relation, Structure, Term, Use
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness

NAMED_YEARS = 50  # in one range, for a member that must be sent each of them


def years(first: int, last: int) -> Query:
    def term(year: int, relation: Relation) -> Term:
        return Term(f"{year:04}", Attributes(Use.YEAR, relation, structure=Structure.YEAR))

    if first == last:
        return term(first, Relation.EQUAL)
    return Boolean(Operator.AND, term(first, Relation.GREATER_OR_EQUAL), term(last, Relation.LESS_OR_EQUAL))


def widest_range(target: Target, first: int, last: int) -> int:
    """How many of these years the member can search at once; 0 if too few to be of use."""
    spans = ((first, last), (last - NAMED_YEARS + 1, last))
    return next((end - start + 1 for start, end in spans if takes_years(target, start, end)), 0)


def takes_years(target: Target, first: int, last: int) -> bool:
    """Whether the member itself can search these years. The broker may have to drop dates such as 19uu."""
    interpreter = target.interpreter
    safe = interpreter.plan(years(first, last)).exactness in (Exactness.EXACT, Exactness.BROADER)
    return safe and Use.YEAR in interpreter.access_points()

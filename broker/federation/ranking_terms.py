"""What a query says about the book that is wanted: words to rank by, and titles that it may be."""

from broker.query.tree import (
    Attributes,
    Boolean,
    Completeness,
    Operator,
    Position,
    Query,
    Relation,
    SetReference,
    Structure,
    Term,
    Truncation,
    Use,
    combine,
    terms,
)
from merge.rank import Wanted
from merge.text import fold, words

MAX_TITLES = 4

_FIELDS: dict[int | None, str] = {
    **dict.fromkeys((Use.TITLE, Use.SERIES, Use.UNIFORM_TITLE), "title"),
    **dict.fromkeys((Use.PERSONAL_NAME, Use.CORPORATE_NAME, Use.CONFERENCE_NAME), "author"),
    **dict.fromkeys((Use.NAME, Use.AUTHOR, Use.PERSONAL_AUTHOR), "author"),
    Use.SUBJECT: "subject",
    **dict.fromkeys((None, Use.ANY, Use.SERVER_CHOICE, Use.ANYWHERE), "any"),
}
_EXACT_TITLE = Attributes(
    Use.TITLE, Relation.EQUAL, Position.FIRST_IN_FIELD, Structure.PHRASE, Truncation.NONE, Completeness.FIELD
)


def ranking_terms(query: Query) -> Wanted:
    found: list[tuple[str, str]] = []
    for term in terms(query, negated=False):
        if (field := _FIELDS.get(term.attributes.use)) and (parts := words(term.text)):
            if term.attributes.truncation in (Truncation.RIGHT, Truncation.BOTH) or term.text.endswith("?"):
                parts[-1] += "*"
            found += [(field, part) for part in parts]
    return Wanted(tuple(dict.fromkeys(found)), tuple(map(fold, _titles(query))))


def exact_title_query(query: Query) -> Query | None:
    """Those of the query's hits whose title is exactly its words; None where that would add nothing."""
    if any(term.attributes.completeness == Completeness.FIELD for term in terms(query)):
        return None
    titles = [Term(title, _EXACT_TITLE) for title in _titles(query)]
    return Boolean(Operator.AND, query, combine(Operator.OR, titles)) if titles else None


def _titles(query: Query) -> list[str]:
    """Each branch of an OR may name a title; within one, words under one access point run together."""
    if isinstance(query, Boolean) and query.operator is Operator.OR:
        return list(dict.fromkeys(_titles(query.left) + _titles(query.right)))[:MAX_TITLES]
    required = _required(query)
    runs = (
        " ".join(term.text for term in required if _FIELDS.get(term.attributes.use) == field)
        for field in ("title", "any")
    )
    return [run for run in runs if words(run)][:1]


def _required(query: Query) -> list[Term]:
    if isinstance(query, Term):
        return [query]
    if isinstance(query, SetReference) or (isinstance(query, Boolean) and query.operator is Operator.OR):
        return []
    if isinstance(query, Boolean) and query.operator is Operator.AND_NOT:
        return _required(query.left)
    return _required(query.left) + _required(query.right)

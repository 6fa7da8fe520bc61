"""A query as CQL, for an SRU target. Every term is quoted and escaped, so its text stays text."""

import re
from collections.abc import Mapping

from broker.query.ccl import RELATIONS
from broker.query.cql_names import UNITS
from broker.query.errors import Problem, QueryError, unsupported
from broker.query.masking import Wildcard, mask_of
from broker.query.tree import (
    Boolean,
    Completeness,
    Position,
    Proximity,
    Query,
    Relation,
    SetReference,
    Structure,
    Term,
    Truncation,
    Use,
)

_SYMBOLS: dict[int, str] = {relation: symbol for symbol, relation in RELATIONS.items()}
_MODIFIERS: dict[int, str] = {
    Relation.RELEVANCE: "/relevant",
    Relation.STEM: "/stem",
    Relation.PHONETIC: "/phonetic",
}
_UNIT_NAMES = {unit: name for name, unit in UNITS.items()}
_WILDCARDS = {Wildcard.MANY: "*", Wildcard.ONE: "?"}
_ESCAPES = {ord(char): "\\" + char for char in '\\"*?^'} | dict.fromkeys(range(32), " ")
_INDEX = re.compile(r"\w[\w.:-]*")
_ADJACENT = (Structure.PHRASE, Structure.KEY, Structure.STRING, Structure.URX, Structure.LOCAL_NUMBER)


def to_cql(
    query: Query, indexes: Mapping[int, str], version: str = "1.2", relations: Mapping[str, str] | None = None
) -> str:
    """CQL under a target's own index names. What CQL cannot say is a `QueryError`, never an approximation.

    `relations` has the target's own for "phrase", and for a single word under each Use number.
    """
    if isinstance(query, Term):
        return _clause(query, indexes, version, relations or {})
    if isinstance(query, SetReference):
        raise unsupported(Problem.RESULT_SET, "result set as an operand", query.name)

    def operand(side: Query) -> str:
        written = to_cql(side, indexes, version, relations)
        return written if isinstance(side, Term) else f"({written})"

    operator = query.operator.value if isinstance(query, Boolean) else _prox(query)
    return f"{operand(query.left)} {operator} {operand(query.right)}"


def _prox(query: Proximity) -> str:
    if query.exclusion:
        raise QueryError(Problem.PROXIMITY, "CQL has no proximity with exclusion")
    if query.relation not in _SYMBOLS:
        raise unsupported(Problem.PROXIMITY_RELATION, "proximity relation", query.relation)
    if query.unit not in _UNIT_NAMES:
        raise unsupported(Problem.PROXIMITY_UNIT, "proximity unit", query.unit)
    order = "ordered" if query.ordered else "unordered"
    return f"prox/distance{_SYMBOLS[query.relation]}{query.distance}/unit={_UNIT_NAMES[query.unit]}/{order}"


def _clause(term: Term, indexes: Mapping[int, str], version: str, relations: Mapping[str, str]) -> str:
    use, relation, position, _, truncation, completeness = term.attributes
    anywhere = use in (None, Use.ANY, Use.SERVER_CHOICE)
    if relation == Relation.ALWAYS_MATCHES and anywhere:
        return "cql.allRecords = 1"
    index = indexes.get(use or Use.ANY, "cql.serverChoice" if anywhere else "")
    if not _INDEX.fullmatch(index):
        raise unsupported(Problem.INDEX, "access point", index or use)
    if position not in (None, Position.FIRST_IN_FIELD, Position.ANY):
        raise unsupported(Problem.POSITION, "position", position)
    if completeness not in (None, Completeness.INCOMPLETE, Completeness.FIELD):
        raise unsupported(Problem.COMPLETENESS, "completeness", completeness)
    written = _relation(term, version, relations) + _MODIFIERS.get(relation or 0, "")
    anchored = position == Position.FIRST_IN_FIELD and written.partition("/")[0] == "="
    if truncation == Truncation.REGEX_1:
        if anchored or "\\" in term.text:  # CQL and regular expressions disagree on what it escapes
            raise QueryError(Problem.COMBINATION, "CQL cannot carry this regular expression")
        return '{} {}/regexp "{}"'.format(index, written, term.text.replace('"', '\\"'))
    return f'{index} {written} "{"^" * anchored}{_masked(term, written.startswith(("all", "any")))}"'


def _relation(term: Term, version: str, own: Mapping[str, str]) -> str:
    use, relation, position, structure, _, completeness = term.attributes
    if relation not in (None, Relation.EQUAL, *_MODIFIERS):
        if relation is None or relation not in _SYMBOLS:
            raise unsupported(Problem.RELATION, "relation", relation)
        return _SYMBOLS[relation]
    if completeness == Completeness.FIELD:
        return "exact" if version == "1.1" else "=="
    if position == Position.FIRST_IN_FIELD:
        return "="
    if len(term.text.split()) < 2:
        return own.get(f"{use or Use.ANY:d}", "=")
    if structure in _ADJACENT:
        return own.get("phrase", "=" if version == "1.1" else "adj")
    return "any" if structure in (Structure.FREE_TEXT, Structure.DOCUMENT_TEXT) else "all"


def _masked(term: Term, each_word: bool) -> str:
    truncation = term.attributes.truncation
    if each_word and truncation in (Truncation.RIGHT, Truncation.LEFT, Truncation.BOTH):
        return " ".join(_masked(Term(word, term.attributes), False) for word in term.text.split())
    parts = mask_of(term)
    if (
        truncation not in (None, *Truncation)
        or truncation == Truncation.REGEX_2
        or Wildcard.OPTIONAL in parts
    ):
        raise unsupported(Problem.TRUNCATION, "truncation", truncation)
    return "".join(part.translate(_ESCAPES) if isinstance(part, str) else _WILDCARDS[part] for part in parts)

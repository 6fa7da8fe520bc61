"""CQL 1.1 to 2.0, the query language of SRU, read as the Bath profile maps it to Bib-1."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from broker.query.attributes import use_number
from broker.query.ccl import RELATIONS
from broker.query.cql_names import CONTEXT_SETS, PREFIXES, UNITS, index_use
from broker.query.cql_writer import to_cql
from broker.query.errors import Problem, QueryError, unsupported
from broker.query.masking import Part, Wildcard, truncated
from broker.query.reader import Reader, Token, chain, check_limits, number
from broker.query.tree import (
    Attributes,
    Completeness,
    Operator,
    Position,
    Proximity,
    Query,
    Relation,
    SetReference,
    Structure,
    Term,
    Truncation,
    Use,
    combine,
)

__all__ = ["CqlSortKey", "ParsedCql", "parse_cql", "parse_scan_clause", "to_cql"]

_TOKENS = re.compile(
    r'"(?P<quoted>(?:[^"\\]|\\.)*+)"|(?P<open>")|(?P<symbol>==|<=|>=|<>|[()=<>/])'
    r'|(?P<word>(?:\\.|[^\s"()=<>/])++)',
    re.DOTALL,
)
_CHARACTERS = re.compile(r"\\.|.", re.DOTALL)
_WORDS = re.compile(r"(?:\\.|\S)+", re.DOTALL)
_WILDCARDS = {"*": Wildcard.MANY, "?": Wildcard.ONE}
_BOOLEANS = ("and", "or", "not", "prox")
_SYMBOLS = (*RELATIONS, "==")
_NAMED = ("adj", "all", "any", "exact", "scr", "within", "encloses")
_MODIFIED_RELATIONS = {"relevant": Relation.RELEVANCE, "stem": Relation.STEM, "phonetic": Relation.PHONETIC}
_DEFAULT_MODIFIERS = ("masked", "word", "ignorecase", "ignoreaccents", "number", "isodate")
# These hold one value, so anchors add nothing, and many targets refuse them there.
_SINGLE_VALUES = (Use.ISBN, Use.ISSN, Use.LCCN, Use.LOCAL_NUMBER, Use.STANDARD_ID, Use.YEAR, Use.LANGUAGE)
_USUAL_PREFIXES = {prefix: prefix for prefix in CONTEXT_SETS} | {"srw": "cql"}


@dataclass(frozen=True, slots=True)
class CqlSortKey:
    use: int | None  # None is relevance
    descending: bool = False  # for relevance, true puts the best first
    case_sensitive: bool = False
    missing: str | None = None  # "high", "low", "omit", "fail" or "value"
    missing_value: str = ""


@dataclass(frozen=True, slots=True)
class ParsedCql:
    query: Query
    sort_keys: tuple[CqlSortKey, ...] = ()


class _Modifier(NamedTuple):
    name: str  # in lower case, without its prefix
    comparison: str
    value: str
    position: int


class _Index(NamedTuple):
    """The index and relation that a term is searched under."""

    name: str = "cql.serverchoice"
    use: int = Use.ANY
    relation: str = "="
    modifiers: tuple[_Modifier, ...] = ()


def parse_cql(text: str) -> ParsedCql:
    reader = Reader(text, _TOKENS)
    prefixes = _assignments(reader, _USUAL_PREFIXES)
    query = _query(reader, prefixes, _Index(), 0)
    keys = []
    if reader.accept("sortby"):
        keys.append(_sort_key(reader, prefixes))
        while reader.peek().is_text:
            keys.append(_sort_key(reader, prefixes))
    reader.finish()
    return ParsedCql(check_limits(query), tuple(keys))


def parse_scan_clause(text: str) -> Term:
    """Where an SRU scan starts. `==` or a caret asks for whole headings; an empty term is the beginning."""
    reader = Reader(text, _TOKENS)
    index = _index(reader, _assignments(reader, _USUAL_PREFIXES)) or _Index()
    if index.relation not in ("=", "==", "exact", "scr", "adj", "all", "any"):
        raise unsupported(Problem.RELATION, "relation for a scan", index.relation)
    token = _term_text(reader)
    reader.finish("the end of the scan clause")
    return _term(reader, index, token)


def _assignments(reader: Reader, prefixes: dict[str, str]) -> dict[str, str]:
    """Prefixes in force, each to the usual prefix of its set, or to the identifier of an unknown one."""
    prefixes = dict(prefixes)
    while reader.accept(">"):
        name, identifier = "", reader.text("a context set").text
        if reader.accept("="):
            name, identifier = identifier.lower(), reader.text("a context set's identifier").text
        prefixes[name] = PREFIXES.get(identifier, f"<{identifier}>")
    return prefixes


def _query(reader: Reader, prefixes: dict[str, str], index: _Index, depth: int) -> Query:
    first = _clause(reader, prefixes, index, depth)
    rest: list[tuple[Operator, Query]] = []
    while token := reader.accept(*_BOOLEANS):
        modifiers = _modifiers(reader)
        right = _clause(reader, prefixes, index, depth)
        if token.keyword == "prox":
            first, rest = _proximity(chain(first, rest), right, modifiers), []
        elif modifiers:
            raise unsupported(Problem.BOOLEAN_MODIFIER, "modifier", modifiers[0].name, modifiers[0].position)
        else:
            rest.append((Operator(token.keyword), right))
    return chain(first, rest)


def _clause(reader: Reader, prefixes: dict[str, str], index: _Index, depth: int) -> Query:
    index = _index(reader, prefixes) or index
    if reader.accept("("):
        query = _query(reader, _assignments(reader, prefixes), index, reader.descend(depth))
        reader.expect(")")
        return query
    token = _term_text(reader)
    if index.name == "cql.allrecords":
        return reader.term("", Attributes(Use.ANY, Relation.ALWAYS_MATCHES), token.position)
    if index.name == "cql.resultsetid":
        reader.count_operand(token.position)
        return SetReference(token.text)
    words = [token._replace(text=word) for word in _WORDS.findall(token.text)]
    if not words:
        raise QueryError(Problem.EMPTY_TERM, "the term is empty", token.position)
    if index.relation == "within":
        if len(words) != 2:
            raise QueryError(Problem.MALFORMED_TERM, 'within takes two values: "1990 1999"', token.position)
        bounds = zip((">=", "<="), words, strict=True)
        return combine(Operator.AND, (_term(reader, index._replace(relation=r), w) for r, w in bounds))
    if index.relation in ("all", "any"):
        # Punctuation between words is not a word that a record must have.
        words = [word for word in words if any(char.isalnum() for char in word.text)] or words
        operator = Operator.AND if index.relation == "all" else Operator.OR
        return combine(operator, (_term(reader, index, word) for word in words))
    return _term(reader, index, token)


def _index(reader: Reader, prefixes: dict[str, str]) -> _Index | None:
    """The index, relation and modifiers that stand here, unless a bare term does."""
    name, relation = reader.peek(), reader.peek(1)
    spelled = relation.keyword.removeprefix("cql.")
    is_named = relation.kind == "word" and spelled not in (*_BOOLEANS, "sortby")
    is_named = is_named and reader.peek(2).kind != "end"
    is_prefixed = "." in name.text and name.keyword.partition(".")[0] in prefixes
    if not name.is_text or not (spelled in _SYMBOLS or (is_named and (spelled in _NAMED or is_prefixed))):
        return None
    full_name = _full_name(reader.take(), prefixes)
    if full_name.removeprefix("cql.") in ("allrecords", "resultsetid"):
        full_name, use = "cql." + full_name.removeprefix("cql."), int(Use.ANY)
    else:
        use = _use(full_name, name, Problem.INDEX)
    if spelled not in (*_SYMBOLS, *_NAMED) or spelled == "encloses":
        raise unsupported(Problem.RELATION, "relation", relation.text, relation.position)
    reader.take()
    return _Index(full_name, use, spelled, _modifiers(reader))


def _full_name(token: Token, prefixes: dict[str, str]) -> str:
    prefix, dot, name = token.text.lower().partition(".")
    if not dot:
        prefix, name = "", prefix
        if "" not in prefixes:
            return name
    if (context := prefixes.get(prefix, prefix)) not in CONTEXT_SETS:
        raise unsupported(Problem.ATTRIBUTE_SET, "context set", context.strip("<>"), token.position)
    return f"{context}.{name}"


def _use(full_name: str, token: Token, problem: Problem) -> int:
    use = index_use(full_name) or (None if "." in full_name else use_number(full_name))
    if use is None:
        raise unsupported(problem, "index", token.text, token.position)
    return use


def _modifiers(reader: Reader) -> tuple[_Modifier, ...]:
    found = []
    while reader.accept("/"):
        name = reader.text("a modifier")
        comparison = reader.accept(*_SYMBOLS)
        value = reader.text("the modifier's value").text if comparison else ""
        short = name.text.lower().rpartition(".")[2]
        found.append(_Modifier(short, comparison.text if comparison else "", value, name.position))
    return tuple(found)


def _term_text(reader: Reader) -> Token:
    """A term. As in YAZ, unquoted words that follow it belong to it."""
    token = reader.text("a term")
    texts = [token.text]
    while reader.peek().kind == "word" and reader.peek().keyword not in (*_BOOLEANS, "sortby"):
        texts.append(reader.take().text)
    return token._replace(text=" ".join(texts))


def _term(reader: Reader, index: _Index, token: Token) -> Term:
    relation = None if index.relation == "=" else RELATIONS.get(index.relation)
    names = {modifier.name for modifier in index.modifiers}
    for name, _, _, position in index.modifiers:
        if name in _MODIFIED_RELATIONS and relation is None:
            relation = _MODIFIED_RELATIONS[name]
        elif name not in (*_DEFAULT_MODIFIERS, "unmasked", "regexp", "string"):
            raise unsupported(Problem.RELATION_MODIFIER, "relation modifier", name, position)
    truncation: int | None
    first = last = False
    if "regexp" in names:
        text, truncation = token.text.replace('\\"', '"'), Truncation.REGEX_1
    elif "unmasked" in names:
        text, truncation = "".join(char[-1] for char in _CHARACTERS.findall(token.text)), None
    else:
        first, parts, last = _masked(token)
        text, truncation = truncated(parts)
    attributes = Attributes(index.use, relation, truncation=truncation)
    if index.use not in _SINGLE_VALUES:
        whole = last or index.relation in ("==", "exact") or "string" in names
        attributes = attributes._replace(
            position=Position.FIRST_IN_FIELD if first or whole else None,
            structure=Structure.PHRASE if first or whole or len(text.split()) > 1 else None,
            completeness=Completeness.FIELD if whole else None,
        )
    return reader.term(text, attributes, token.position)


def _masked(token: Token) -> tuple[bool, list[Part], bool]:
    """Whether a term is anchored at its start, its text and wildcards, and whether at its end."""
    characters = _CHARACTERS.findall(token.text)
    first = characters[:1] == ["^"]
    last = first and characters[1:][-1:] == ["^"]
    characters = characters[first : len(characters) - last]
    if "^" in characters:
        cause = "a caret can anchor the start of a term, or both ends; write \\^ for the character"
        raise QueryError(Problem.POSITION, cause, token.position, token.text)
    return first, [_WILDCARDS.get(char, char[-1]) for char in characters], last


def _proximity(left: Query, right: Query, modifiers: tuple[_Modifier, ...]) -> Proximity:
    distance, relation, unit, ordered = None, Relation.LESS_OR_EQUAL, UNITS["word"], False
    for name, comparison, value, position in modifiers:
        if name == "distance":
            if comparison not in RELATIONS:
                raise unsupported(Problem.PROXIMITY_RELATION, "proximity relation", comparison, position)
            if (distance := number(value)) is None:
                raise unsupported(Problem.PROXIMITY_DISTANCE, "distance", value, position)
            relation = RELATIONS[comparison]
        elif name == "unit":
            if value.lower() not in UNITS:
                raise unsupported(Problem.PROXIMITY_UNIT, "proximity unit", value, position)
            unit = UNITS[value.lower()]
        elif name in ("ordered", "unordered"):
            ordered = name == "ordered"
        else:
            raise unsupported(Problem.BOOLEAN_MODIFIER, "modifier", name, position)
    if distance is None:
        distance = 1 if unit == UNITS["word"] else 0
    return Proximity(left, right, distance, ordered, relation, unit)


def _sort_key(reader: Reader, prefixes: dict[str, str]) -> CqlSortKey:
    token = reader.text("an index to sort by")
    name = _full_name(token, prefixes)
    use = None if name.rpartition(".")[2] in ("relevance", "score") else _use(name, token, Problem.SORT_KEY)
    descending, case_sensitive, missing, missing_value = use is None, False, None, ""
    for name, _, value, position in _modifiers(reader):
        if name in ("ascending", "descending"):
            descending = name == "descending"
        elif name in ("ignorecase", "respectcase"):
            case_sensitive = name == "respectcase"
        elif name in ("missinghigh", "missinglow", "missingomit", "missingfail", "missingvalue"):
            missing, missing_value = name.removeprefix("missing"), value
        elif name != "ignoreaccents":
            raise unsupported(Problem.SORT_MODIFIER, "sort modifier", name, position)
    return CqlSortKey(use, descending, case_sensitive, missing, missing_value)

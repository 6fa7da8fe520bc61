"""CCL, the Common Command Language of ISO 8777 and Z39.58: `ti=hobbit and au=tolkien`."""

import re
from typing import NamedTuple

from broker.query.attributes import use_number
from broker.query.errors import Problem, QueryError, unsupported
from broker.query.masking import Part, truncated, z39_58_parts
from broker.query.reader import Reader, Token, chain, check_limits, number
from broker.query.tree import (
    Attributes,
    Boolean,
    Operator,
    Proximity,
    Query,
    Relation,
    SetReference,
    Structure,
    Use,
    combine,
)

QUALIFIERS = {
    "ti": Use.TITLE,
    "au": Use.AUTHOR,
    "su": Use.SUBJECT,
    "kw": Use.ANY,
    "se": Use.SERIES,
    "ut": Use.UNIFORM_TITLE,
    "pn": Use.PERSONAL_NAME,
    "ca": Use.CORPORATE_NAME,
    "cf": Use.CONFERENCE_NAME,
    "pu": Use.PUBLISHER,
    "pb": Use.PUBLISHER,
    "pl": Use.PLACE,
    "py": Use.YEAR,
    "yr": Use.YEAR,
    "da": Use.YEAR,
    "date": Use.YEAR,
    "la": Use.LANGUAGE,
    "ab": Use.ABSTRACT,
    "nt": Use.NOTE,
    "sb": Use.ISBN,
    "bn": Use.ISBN,
    "ss": Use.ISSN,
    "id": Use.LOCAL_NUMBER,
}
RELATIONS = {
    "<": Relation.LESS,
    "<=": Relation.LESS_OR_EQUAL,
    "=": Relation.EQUAL,
    ">=": Relation.GREATER_OR_EQUAL,
    ">": Relation.GREATER,
    "<>": Relation.NOT_EQUAL,
}
_TOKENS = re.compile(
    r'"(?P<quoted>(?:[^"\\]|\\.)*+)"|(?P<open>")'
    r"|(?P<symbol><=|>=|<>|[()=<>,]|[%!][0-9]*|[WN][0-9]+(?=\s))"
    r'|(?P<word>(?:\\.|[^\s"()=<>,%!])++)',
    re.DOTALL,
)
_OPERATORS = {operator.value: operator for operator in Operator} | {"andnot": Operator.AND_NOT}
_YEARS = re.compile(r"([0-9]{1,4})? ?- ?([0-9]{1,4})?")
_STAR = re.compile(r"(\\.)|\*([0-9]?)", re.DOTALL)


class _Scope(NamedTuple):
    """The qualifiers and relation in force. Several qualifiers mean any of them."""

    uses: tuple[int, ...] = (Use.ANY,)
    relation: int | None = None


def parse_ccl(text: str) -> Query:
    reader = Reader(text, _TOKENS)
    command, following = reader.peek(), reader.peek(1)
    if (
        command.keyword == "find"
        and following.kind != "end"
        and (command.text.isupper() or _qualified(reader, 1))
    ):
        reader.take()
    query = _search(reader, _Scope(), 0)
    reader.finish()
    return check_limits(query)


def qualifier(name: str) -> int | None:
    """The access point that a qualifier or a Bib-1 name stands for."""
    return QUALIFIERS.get(name.lower()) or use_number(name)


def _search(reader: Reader, scope: _Scope, depth: int) -> Query:
    first, rest = _element(reader, scope, depth), []
    while token := reader.accept(*_OPERATORS):
        operator = _OPERATORS[token.keyword]
        if operator is Operator.AND and reader.accept("not"):
            operator = Operator.AND_NOT
        rest.append((operator, _element(reader, scope, depth)))
    return chain(first, rest)


def _qualified(reader: Reader, ahead: int = 0) -> int:
    """How many qualifiers stand here before a relation."""
    count = 0
    while reader.peek(ahead).kind == "word":
        count += 1
        following = reader.peek(ahead + 1).keyword
        if following != ",":
            return count if following in RELATIONS else 0
        ahead += 2
    return 0


def _element(reader: Reader, scope: _Scope, depth: int) -> Query:
    head = reader.peek()
    if head.keyword == "set" and reader.peek(1).keyword == "=":
        reader.take()
        reader.take()
        reader.count_operand(head.position)
        return SetReference(reader.text("a result set's name").text)
    if count := _qualified(reader):
        uses = []
        for _ in range(count):
            name, separator = reader.take(), reader.take()
            if (use := qualifier(name.text)) is None:
                raise unsupported(Problem.INDEX, "qualifier", name.text, name.position)
            uses.append(use)
        relation = RELATIONS[separator.text]
        scope = _Scope(tuple(dict.fromkeys(uses)), None if relation == Relation.EQUAL else relation)
    elif head.text.isupper() and head.keyword in QUALIFIERS and _is_term(reader.peek(1)):
        scope = _Scope((QUALIFIERS[reader.take().keyword],))  # Z39.58 writes no equals sign
    query = _operand(reader, scope, depth)
    while reader.peek().kind == "symbol" and reader.peek().text[0] in "%!WN":
        token = reader.take()
        distance = number(token.text[1:] or "1")
        if distance is None:
            raise unsupported(Problem.PROXIMITY_DISTANCE, "distance", token.text[1:], token.position)
        query = Proximity(query, _operand(reader, scope, depth), distance, ordered=token.text[0] in "!W")
    return query


def _is_term(token: Token) -> bool:
    return token.is_text and token.keyword not in _OPERATORS


def _operand(reader: Reader, scope: _Scope, depth: int) -> Query:
    if reader.accept("("):
        query = _search(reader, scope, reader.descend(depth))
        reader.expect(")")
        return query
    tokens: list[Token] = []
    while _is_term(reader.peek()):
        tokens.append(reader.take())
        if reader.accept(",") and tokens[-1].kind == "word":  # as in "austen, jane"
            tokens[-1] = tokens[-1]._replace(text=tokens[-1].text + ",")
    if not tokens:
        raise reader.expected("a term")
    return combine(
        Operator.OR, [_terms(reader, tokens, Attributes(use, scope.relation)) for use in scope.uses]
    )


def _terms(reader: Reader, tokens: list[Token], attributes: Attributes) -> Query:
    """Plain words are one term that wants them all. Quoted and masked ones each need their own."""
    position, whole = tokens[0].position, " ".join(token.text for token in tokens)
    is_year = attributes.use in (Use.YEAR, Use.DATE) and attributes.relation is None
    if is_year and (years := _YEARS.fullmatch(whole)):
        return _range(reader, years, attributes, position)
    read = [truncated(_parts(token)) for token in tokens]
    if all(token.kind == "word" for token in tokens) and not any(truncation for _, truncation in read):
        return reader.term(" ".join(text for text, _ in read), attributes, position)
    terms = []
    for token, (text, truncation) in zip(tokens, read, strict=True):
        if not text.strip():
            raise QueryError(Problem.EMPTY_TERM, "the term is empty", token.position)
        structure = Structure.PHRASE if len(text.split()) > 1 else None
        terms.append(
            reader.term(text, attributes._replace(structure=structure, truncation=truncation), token.position)
        )
    return combine(Operator.AND, terms)


def _parts(token: Token) -> list[Part]:
    if token.kind == "quoted":
        return [re.sub(r"\\(.)", r"\1", token.text, flags=re.DOTALL)]
    # People type a star for "?" too, but a digit after a star is never a count.
    return z39_58_parts(_STAR.sub(lambda found: found[1] or "?" + (found[2] and "\\" + found[2]), token.text))


def _range(reader: Reader, years: re.Match[str], attributes: Attributes, position: int) -> Query:
    bounds = zip(years.groups(), (Relation.GREATER_OR_EQUAL, Relation.LESS_OR_EQUAL), strict=True)
    terms = [reader.term(year, attributes._replace(relation=way), position) for year, way in bounds if year]
    if not terms:
        raise QueryError(Problem.SYNTAX, "a range needs a year on at least one side", position)
    return terms[0] if len(terms) == 1 else Boolean(Operator.AND, *terms)

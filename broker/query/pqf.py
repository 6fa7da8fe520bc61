"""PQF, the prefix notation for type-1 queries that YAZ and its clients use."""

import re

from broker.query.attributes import use_number
from broker.query.errors import Problem, QueryError, unsupported
from broker.query.reader import Reader, Token, number
from broker.query.tree import Attributes, Boolean, Operator, Proximity, Query, Relation, SetReference, Term

_TOKENS = re.compile(
    r'"(?P<quoted>(?:[^"\\]|\\.)*+)"|\{(?P<quoted_>(?:[^}\\]|\\.)*+)\}|(?P<open>["{])|(?P<word>(?:\\.|\S)++)',
    re.DOTALL,
)
_ESCAPE = re.compile(rb"\\(?:x([0-9a-fA-F]{2})|([0-3][0-7]{2})|(.))", re.DOTALL)
_CONTROLS = {b"n": b"\n", b"t": b"\t", b"r": b"\r", b"f": b"\f"}
_BARE = re.compile(r'[^\s"{}\\@\x00-\x1f\x7f]+')
_WRITTEN = {code: f"\\x{code:02x}" for code in (*range(32), 127)} | {ord('"'): '\\"', ord("\\"): "\\\\"}
_BIB1 = ("bib-1", "bib1", "1.2.840.10003.3.1")
_OPERATORS = {f"@{operator.value}": operator for operator in Operator}
_TERM_TYPES = ("general", "numeric", "string")
# What an attribute's type number, from 1, is called when its value is at fault.
_PROBLEMS = (
    Problem.INDEX,
    Problem.RELATION,
    Problem.POSITION,
    Problem.STRUCTURE,
    Problem.TRUNCATION,
    Problem.COMPLETENESS,
)


def parse_pqf(text: str) -> Query:
    reader = Reader(text, _TOKENS)
    if reader.accept("@attrset"):
        _attribute_set(reader.text("an attribute set"))
    query = _query(reader, Attributes(), 0)
    reader.finish("the end of the query (a term of several words needs quotation marks)")
    return query


def to_pqf(query: Query) -> str:
    """One line that `parse_pqf` and YAZ both read back as this query."""
    if isinstance(query, Term):
        given = [(kind, value) for kind, value in enumerate(query.attributes, 1) if value is not None]
        return "".join(f"@attr {kind}={value:d} " for kind, value in given) + _quote(query.text)
    if isinstance(query, SetReference):
        return f"@set {_quote(query.name)}"
    if isinstance(query, Boolean):
        operator = f"@{query.operator.value}"
    else:
        operator = (
            f"@prox {query.exclusion:d} {query.distance} {query.ordered:d} {query.relation:d} k {query.unit}"
        )
    return f"{operator} {to_pqf(query.left)} {to_pqf(query.right)}"


def _query(reader: Reader, attributes: Attributes, depth: int) -> Query:
    while prefix := reader.accept("@attr", "@term"):
        if prefix.keyword == "@attr":
            attributes = _attribute(reader, attributes)
        elif (kind := reader.text("a term type")).text not in _TERM_TYPES:
            raise unsupported(Problem.TERM_TYPE, "term type", kind.text, kind.position)
    if operator := reader.accept(*_OPERATORS):
        depth = reader.descend(depth)
        left = _query(reader, attributes, depth)
        return Boolean(_OPERATORS[operator.keyword], left, _query(reader, attributes, depth))
    if reader.accept("@prox"):
        return _proximity(reader, attributes, reader.descend(depth))
    if reader.accept("@set"):
        name = reader.text("a result set's name")
        reader.count_operand(name.position)
        return SetReference(_unescape(name))
    token = reader.text("a term")
    return reader.term(_unescape(token), attributes, token.position)


def _attribute_set(token: Token) -> None:
    if token.text.lower() not in _BIB1:
        raise unsupported(Problem.ATTRIBUTE_SET, "attribute set", token.text, token.position)


def _attribute(reader: Reader, attributes: Attributes) -> Attributes:
    if "=" not in reader.peek().text:
        if "=" not in reader.peek(1).text:
            raise reader.expected("an attribute such as 1=4")
        _attribute_set(reader.take())
    token = reader.take()
    written_kind, _, written = token.text.partition("=")
    kind = number(written_kind)
    if kind is None or not written:
        raise QueryError(Problem.SYNTAX, "an attribute is written type=value, as in 1=4", token.position)
    if not 1 <= kind <= len(attributes):
        raise unsupported(Problem.ATTRIBUTE_TYPE, "attribute type", kind, token.position)
    name = Attributes._fields[kind - 1]
    value = number(written)
    if value is None and name == "use":
        value = use_number(written)
    if value is None:
        raise unsupported(_PROBLEMS[kind - 1], f"{name} attribute", written, token.position)
    return attributes._replace(**{name: value})


def _proximity(reader: Reader, attributes: Attributes, depth: int) -> Proximity:
    exclusion = not reader.accept("n", "void") and _flag(reader, "exclusion")
    distance = _number(reader, "a distance")
    ordered = _flag(reader, "ordered")
    position = reader.peek().position
    relation = _number(reader, "a relation from 1 to 6")
    if not Relation.LESS <= relation <= Relation.NOT_EQUAL:
        raise unsupported(Problem.PROXIMITY_RELATION, "proximity relation", relation, position)
    if private := reader.accept("p", "private", "2"):
        raise unsupported(Problem.PROXIMITY_UNIT, "proximity unit", "private", private.position)
    if not reader.accept("k", "known", "1"):
        raise reader.expected("'k' before the unit")
    unit = _number(reader, "a unit (2 is words)")
    left = _query(reader, attributes, depth)
    return Proximity(left, _query(reader, attributes, depth), distance, ordered, relation, unit, exclusion)


def _number(reader: Reader, what: str) -> int:
    if (value := number(reader.peek().text)) is None:
        raise reader.expected(what)
    reader.take()
    return value


def _flag(reader: Reader, name: str) -> bool:
    if not (token := reader.accept("0", "1")):
        raise reader.expected(f"0 or 1 for {name}")
    return token.text == "1"


def _unescape(token: Token) -> str:
    """Numeric escapes stand for bytes, which are UTF-8 or else Latin-1."""

    def byte(found: re.Match[bytes]) -> bytes:
        if found[3]:
            return _CONTROLS.get(found[3], found[3])
        return bytes([int(found[1], 16) if found[1] else int(found[2], 8)])

    text = _ESCAPE.sub(byte, token.text.encode()).decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda stray: chr(ord(stray[0]) - 0xDC00), text)


def _quote(text: str) -> str:
    return text if _BARE.fullmatch(text) else f'"{text.translate(_WRITTEN)}"'

"""Type-1 and type-101 queries to and from the query tree.

The caller gives the function that decodes or encodes terms. Under another `attribute_set` (Exp-1, Ext-1),
types 1 to 6 fill the same six places of `Attributes`, with that set's meaning.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

from broker.query import tree
from broker.query.attributes import use_number
from broker.query.tree import Attributes, Boolean, Operator, Proximity, Query, SetReference, Term
from broker.z3950 import oids
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, DiagnosticError
from broker.z3950.values import Attribute, Rpn, RpnOperation, RpnProximity, RpnQuery, RpnSet, RpnTerm

Decode: TypeAlias = Callable[[bytes], str]
Encode: TypeAlias = Callable[[str], bytes]

_USE = 1
_MAX_VALUE = 2**31 - 1
_PROXIMITY_RELATIONS = range(1, 7)
_PROXIMITY_UNITS = range(1, 12)
_TYPES = range(1, 7)
# Use is open to any number; the other types of Bib-1 have these values and no more.
_LISTED = {
    number: {member.name: member.value for member in kind}
    for number, kind in enumerate(
        (tree.Relation, tree.Position, tree.Structure, tree.Truncation, tree.Completeness), 2
    )
}
_TO_WIRE: dict[Operator, Literal["and", "or", "and-not"]] = {
    Operator.AND: "and",
    Operator.OR: "or",
    Operator.AND_NOT: "and-not",
}
_FROM_WIRE = {name: operator for operator, name in _TO_WIRE.items()}


def to_tree(query: RpnQuery, decode: Decode, attribute_set: str = oids.BIB1) -> Query:
    """The query as a tree, or `DiagnosticError`. It may use no attribute set but `attribute_set`."""
    operands = 0

    def convert(node: Rpn, depth: int) -> Query:
        nonlocal operands
        if isinstance(node, RpnOperation):
            if depth >= tree.MAX_DEPTH:
                raise DiagnosticError(Bib1.TOO_MANY_OPERATORS, f"nested more than {tree.MAX_DEPTH} deep")
            left, right = convert(node.left, depth + 1), convert(node.right, depth + 1)
            if isinstance(node.operator, RpnProximity):
                return _proximity(node.operator, left, right)
            return Boolean(_FROM_WIRE[node.operator], left, right)
        operands += 1
        if operands > tree.MAX_TERMS:
            raise DiagnosticError(Bib1.TOO_MANY_OPERATORS, f"more than {tree.MAX_TERMS} terms")
        if isinstance(node, RpnTerm):
            return term_to_tree(node, decode, attribute_set, stated_set=query.attribute_set)
        if node.attributes:
            raise DiagnosticError(Bib1.RESTRICTION_UNSUPPORTED, node.name)
        return SetReference(node.name)

    return convert(query.root, 0)


def _proximity(near: RpnProximity, left: Query, right: Query) -> Proximity:
    if near.relation not in _PROXIMITY_RELATIONS:
        raise DiagnosticError(Bib1.UNSUPPORTED_PROXIMITY_RELATION, str(near.relation))
    if near.private_unit or near.unit not in _PROXIMITY_UNITS:
        raise DiagnosticError(Bib1.UNSUPPORTED_PROXIMITY_UNIT, str(near.unit))
    if not 0 <= near.distance <= _MAX_VALUE:
        raise DiagnosticError(Bib1.UNSUPPORTED_PROXIMITY_DISTANCE, str(near.distance))
    return Proximity(left, right, near.distance, near.ordered, near.relation, near.unit, near.exclusion)


def term_to_tree(
    term: RpnTerm, decode: Decode, attribute_set: str = oids.BIB1, *, stated_set: str | None = None
) -> Term:
    """One term, such as the start of a Scan. `stated_set` is the attribute set that the request named."""
    attributes = read_attributes(term.attributes, attribute_set, stated_set=stated_set)
    if term.kind in ("external", "integerAndUnit"):
        raise DiagnosticError(Bib1.UNSUPPORTED_TERM_TYPE, term.kind)
    # No charset takes eight bytes a character, and decoding some of them is slow.
    too_long = len(term.term) > 8 * tree.MAX_TERM_LENGTH
    try:
        in_charset = term.kind in ("general", "characterString")
        text = "" if too_long else decode(term.term) if in_charset else term.term.decode("ascii")
    except UnicodeError:
        raise DiagnosticError(Bib1.MALFORMED_TERM, "not in the expected character set") from None
    if too_long or len(text) > tree.MAX_TERM_LENGTH:
        raise DiagnosticError(Bib1.TOO_MANY_CHARACTERS, str(tree.MAX_TERM_LENGTH))
    return Term(text, attributes)


def read_attributes(
    attributes: Iterable[Attribute], attribute_set: str = oids.BIB1, *, stated_set: str | None = None
) -> Attributes:
    """The attributes of a term or a sort key, or `DiagnosticError`."""
    found: dict[int, int] = {}
    for attribute in attributes:
        own_set = attribute.attribute_set or stated_set or attribute_set
        # Other sets borrow all of Bib-1 but its Use attributes.
        if own_set != attribute_set and (own_set != oids.BIB1 or attribute.type == _USE):
            raise DiagnosticError(Bib1.UNSUPPORTED_ATTRIBUTE_SET, own_set)
        if attribute.type not in _TYPES:
            raise DiagnosticError(Bib1.UNSUPPORTED_ATTRIBUTE_TYPE, str(attribute.type))
        value = _value(attribute, own_set == oids.BIB1)
        if (first := found.setdefault(attribute.type, value)) != value:
            both = f"{attribute.type}={first} {attribute.type}={value}"
            raise DiagnosticError(Bib1.UNSUPPORTED_COMBINATION, both)
    if not found and stated_set not in (None, attribute_set, oids.BIB1):
        raise DiagnosticError(Bib1.UNSUPPORTED_ATTRIBUTE_SET, str(stated_set))
    return Attributes(*map(found.get, _TYPES))


def _value(attribute: Attribute, bib1: bool) -> int:
    """The first usable one of the attribute's values."""
    offered = attribute.value if isinstance(attribute.value, tuple) else (attribute.value,)
    if not offered:
        raise DiagnosticError(Bib1.COMPLEX_ATTRIBUTE_UNSUPPORTED, "no value")
    listed = _LISTED.get(attribute.type) if bib1 else None
    for value in offered:
        if isinstance(value, str):
            value = _number(value, listed) if bib1 or value.isdecimal() else 0
        if value in listed.values() if listed else 0 < value <= _MAX_VALUE:
            return value
    raise DiagnosticError(UNSUPPORTED_VALUE[attribute.type], str(offered[0])[: tree.MAX_TERM_LENGTH])


def _number(name: str, listed: dict[str, int] | None) -> int:
    """The value with this name or these digits; 0, which no attribute has, if there is none."""
    if re.fullmatch(r"[0-9]{1,10}", name):
        return int(name)
    return (listed.get(re.sub(r"[- ]", "_", name.upper())) if listed else use_number(name)) or 0


def from_tree(query: Query, encode: Encode, attribute_set: str = oids.BIB1) -> RpnQuery:
    """The tree as a type-1 query; `DiagnosticError` if a term cannot be encoded."""

    def convert(node: Query) -> Rpn:
        if isinstance(node, Term):
            return term_from_tree(node, encode)
        if isinstance(node, SetReference):
            return RpnSet(node.name)
        left, right = convert(node.left), convert(node.right)
        if isinstance(node, Boolean):
            return RpnOperation(_TO_WIRE[node.operator], left, right)
        near = RpnProximity(node.distance, node.ordered, node.relation, node.unit, node.exclusion)
        return RpnOperation(near, left, right)

    return RpnQuery(convert(query), attribute_set)


@lru_cache(maxsize=256)
def _listed(attributes: Attributes) -> tuple[Attribute, ...]:
    return tuple(Attribute(kind, value) for kind, value in enumerate(attributes, 1) if value is not None)


def term_from_tree(term: Term, encode: Encode) -> RpnTerm:
    try:
        return RpnTerm(encode(term.text), _listed(term.attributes))
    except UnicodeError:
        raise DiagnosticError(Bib1.UNTRANSLATABLE_TERM, term.text) from None

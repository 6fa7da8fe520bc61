"""Queries, terms, attributes and sort keys."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from broker.z3950 import codec, oids, values
from broker.z3950.ber import ProtocolError, TooDeepError
from broker.z3950.codec.encoder import Encoded
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.enums import SortCase, SortRelation
from broker.z3950.external import pack, unpack
from broker.z3950.values import Attribute, Rpn, RpnOperation, RpnProximity, RpnSet, RpnTerm, WireQuery
from broker.z3950.wire import common


def _unreadable(code: Bib1, addinfo: str) -> values.UnreadableQuery:
    return values.UnreadableQuery(Diagnostic(code, addinfo))


def read_query(value: Any) -> WireQuery:
    if isinstance(value, TooDeepError):
        return _unreadable(Bib1.TOO_MANY_OPERATORS, "nested too deeply")
    if isinstance(value, ProtocolError):
        return _unreadable(Bib1.MALFORMED_QUERY, str(value))
    name, query = value
    number = int(name.removeprefix("type-"))
    if number in (1, 101):
        return values.RpnQuery(_read_rpn(query["rpn"]), query["attributeSet"], number)
    if number == 0:
        return _unreadable(Bib1.UNSUPPORTED_QUERY_TYPE, "0")
    if number != 104:
        return values.TextQuery(number, query)
    if query.oid != oids.CQL:
        return _unreadable(Bib1.UNSUPPORTED_QUERY_TYPE, f"104 with {query.oid or 'no format'}")
    try:
        return values.TextQuery(number, unpack(query) if query.structured else query.data)
    except ProtocolError as error:
        return read_query(error)


def write_query(query: WireQuery, version: int) -> Any:
    if isinstance(query, values.UnreadableQuery):
        raise ValueError(f"an unreadable query cannot be sent: {query.diagnostic}")
    if isinstance(query, values.TextQuery):
        return f"type-{query.type}", pack(oids.CQL, query.text) if query.type == 104 else query.text
    # Version 2 has proximity only in type 101.
    number = 101 if version < 3 and _has_proximity(query.root) else query.type
    rpn = _write_rpn(query.root, query.attribute_set, version)
    return f"type-{number}", {"attributeSet": query.attribute_set, "rpn": rpn}


def _has_proximity(node: Rpn) -> bool:
    return isinstance(node, RpnOperation) and (
        isinstance(node.operator, RpnProximity) or _has_proximity(node.left) or _has_proximity(node.right)
    )


def _read_rpn(value: Any) -> Rpn:
    kind, node = value
    if kind == "rpnRpnOp":
        operator, near = node["op"]
        if operator == "prox":
            unit_kind, unit = near["proximityUnitCode"]
            exclusion, private = near.get("exclusion", False), unit_kind == "private"
            operator = RpnProximity(
                near["distance"], near["ordered"], near["relationType"], unit, exclusion, private
            )
        return RpnOperation(operator, _read_rpn(node["rpn1"]), _read_rpn(node["rpn2"]))
    kind, operand = node
    if kind == "attrTerm":
        return read_term(operand)
    if kind == "resultSet":
        return RpnSet(operand)
    return RpnSet(operand["resultSet"], _read_attributes(operand["attributes"]))


def _write_rpn(node: Rpn, attribute_set: str, version: int) -> Any:
    if isinstance(node, RpnTerm):
        return _encoded_term(node, attribute_set, version)
    if isinstance(node, RpnSet):
        if not node.attributes:
            return "op", ("resultSet", node.name)
        common.needs_version_3("a restricted result set", version)
        attributes = _write_attributes(node.attributes, attribute_set, version)
        return "op", ("resultAttr", {"resultSet": node.name, "attributes": attributes})
    operator: Any
    if not isinstance(near := node.operator, RpnProximity):
        operator = _encoded_operator(near)
    else:
        operator = (
            "prox",
            {
                "exclusion": near.exclusion,
                "distance": near.distance,
                "ordered": near.ordered,
                "relationType": near.relation,
                "proximityUnitCode": ("private" if near.private_unit else "known", near.unit),
            },
        )
    left, right = (
        _write_rpn(node.left, attribute_set, version),
        _write_rpn(node.right, attribute_set, version),
    )
    return "rpnRpnOp", {"rpn1": left, "rpn2": right, "op": operator}


@lru_cache(maxsize=512)
def _encoded_term(term: RpnTerm, attribute_set: str, version: int) -> Encoded:
    """A lookup of copies has some seventy terms, and most members are sent the same ones."""
    operand = "op", ("attrTerm", write_term(term, attribute_set, version))
    return Encoded(codec.encode("common.RPNStructure", operand))


@cache
def _encoded_operator(name: str) -> Encoded:
    return Encoded(codec.encode("common.Operator", (name, True)))


def term_octets(term: tuple[str, Any]) -> bytes:
    kind, value = term
    if isinstance(value, bytes):
        return value
    if isinstance(value, values.External):
        return value.data
    return b"" if kind == "null" else str(value["value"] if kind == "integerAndUnit" else value).encode()


def read_term(value: Any) -> RpnTerm:
    return RpnTerm(term_octets(value["term"]), _read_attributes(value["attributes"]), value["term"][0])


def write_term(term: RpnTerm, attribute_set: str | None, version: int) -> Any:
    kind = term.kind if version >= 3 else "general"
    value: Any = term.term
    if kind == "numeric":
        value = int(value)
    elif kind == "oid":
        value = value.decode()
    elif kind == "external":
        value = values.External(None, value)
    elif kind == "integerAndUnit":
        value = common.write_quantity(values.Quantity(int(value)))
    return {"attributes": _encoded(term.attributes, attribute_set, version), "term": (kind, value)}


@lru_cache(maxsize=256)
def _encoded(attributes: tuple[Attribute, ...], attribute_set: str | None, version: int) -> Encoded:
    """Attributes are most of a query's bytes, and a lookup of copies has the same on every term."""
    return Encoded(
        codec.encode("common.AttributeList", _write_attributes(attributes, attribute_set, version))
    )


def _read_attributes(elements: Any) -> tuple[Attribute, ...]:
    attributes = []
    for element in elements:
        kind, value = element["attributeValue"]
        if kind == "complex":
            value = tuple(map(common.second, value["list"]))
        attributes.append(Attribute(element["attributeType"], value, element.get("attributeSet")))
    return tuple(attributes)


def _write_attributes(attributes: Iterable[Attribute], attribute_set: str | None, version: int) -> Any:
    elements = []
    for attribute in attributes:
        value: Any = ("numeric", attribute.value)
        if isinstance(attribute.value, tuple):
            common.needs_version_3("a complex attribute value", version)
            value = ("complex", {"list": map(common.string_or_numeric, attribute.value)})
        if attribute.attribute_set not in (None, attribute_set):
            common.needs_version_3("attributes of several sets", version)
        own_set = attribute.attribute_set if version >= 3 else None
        elements.append({"attributeSet": own_set, "attributeType": attribute.type, "attributeValue": value})
    return elements


def read_sort_key(value: Any) -> values.SortKey:
    kind, key = value["sortElement"]
    missing, stand_in = value.get("missingValueAction", (None, None))
    return values.SortKey(
        _read_sort_element(key)
        if kind == "generic"
        else tuple((each["databaseName"], _read_sort_element(each["dbSort"])) for each in key),
        SortRelation(value["sortRelation"]),
        SortCase(value["caseSensitivity"]),
        stand_in if missing == "missingValueData" else missing,
    )


def write_sort_key(key: values.SortKey, version: int) -> Any:
    element: Any
    if isinstance(key.element, tuple):
        pairs = [
            {"databaseName": name, "dbSort": _write_sort_element(each, version)} for name, each in key.element
        ]
        element = ("databaseSpecific", pairs)
    else:
        element = ("generic", _write_sort_element(key.element, version))
    value = {"sortElement": element, "sortRelation": key.relation, "caseSensitivity": key.case}
    if key.missing is not None:
        action = "missingValueData" if isinstance(key.missing, bytes) else key.missing
        value["missingValueAction"] = (action, key.missing)
    return value


def _read_sort_element(value: Any) -> values.SortElement:
    kind, key = value
    if kind == "sortAttributes":
        return values.SortAttributes(_read_attributes(key["list"]), key["id"])
    return common.read_specification(key) if kind == "elementSpec" else str(key)


def _write_sort_element(element: values.SortElement, version: int) -> Any:
    if isinstance(element, str):
        return "sortfield", element
    if isinstance(element, values.Specification):
        return "elementSpec", common.write_specification(element)
    attributes = _write_attributes(element.attributes, element.attribute_set, version)
    return "sortAttributes", {"id": element.attribute_set, "list": attributes}

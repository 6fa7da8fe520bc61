from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.query import rpn, tree
from broker.query.tree import Attributes, Boolean, Operator, Proximity, SetReference, Term
from broker.z3950 import apdu, oids
from broker.z3950.diagnostics import Diagnostic, DiagnosticError
from broker.z3950.messages import SearchRequest
from broker.z3950.values import Attribute, RpnOperation, RpnProximity, RpnQuery, RpnSet, RpnTerm

WORD = RpnTerm(b"a")
NEAR = RpnProximity(1, False, 2, 2)
KINDS = (tree.Relation, tree.Position, tree.Structure, tree.Truncation, tree.Completeness)
ATTRIBUTES = st.builds(
    Attributes, st.none() | st.integers(1, 9999), *(st.none() | st.sampled_from(kind) for kind in KINDS)
)
QUERIES = st.recursive(
    st.builds(Term, st.text(max_size=5), ATTRIBUTES) | st.builds(SetReference, st.text(max_size=3)),
    lambda inner: (
        st.builds(Boolean, st.sampled_from(Operator), inner, inner)
        | st.builds(
            Proximity,
            inner,
            inner,
            st.integers(0, 9),
            st.booleans(),
            st.integers(1, 6),
            st.integers(1, 11),
            st.booleans(),
        )
    ),
    max_leaves=6,
)


def sent(query):
    return apdu.decode(apdu.encode(SearchRequest(("books",), query))).query


def term(*attributes):
    return RpnTerm(b"a", tuple(Attribute(*each) for each in attributes))


def chain(depth):
    node = WORD
    for _ in range(depth):
        node = RpnOperation("or", node, WORD)
    return node


@settings(max_examples=40)
@given(QUERIES, st.sampled_from([oids.BIB1, oids.EXP1]))
def test_round_trip(query, attribute_set):
    assert (
        rpn.to_tree(sent(rpn.from_tree(query, str.encode, attribute_set)), bytes.decode, attribute_set)
        == query
    )


@pytest.mark.parametrize(
    ("node", "expected"),
    [
        (term((1, 4, oids.BIB1), (1, 4), (4, 2, oids.BIB1)), Attributes(4, structure=2)),
        (term((1, (1003,))), Attributes(1003)),
        (term((1, ("Date-of-publication",))), Attributes(31)),
        (term((1, ("Note",))), Attributes(63)),
        (term((1, ("stock number",))), Attributes(1028)),
        (term((1, ("Author-Title-Subject",))), Attributes(1036)),
        (term((1, ("nonsense", "ISBN")), (5, (7, "right"))), Attributes(7, truncation=1)),
        (term((1, ("21",))), Attributes(21)),
    ],
)
def test_attributes(node, expected):
    assert rpn.to_tree(sent(RpnQuery(node, type=101)), bytes.decode).attributes == expected


@pytest.mark.parametrize(
    ("kind", "octets", "text"),
    [
        ("characterString", "é".encode("utf-16-be"), "é"),
        ("numeric", b"-1815", "-1815"),
        ("oid", b"1.2.3", "1.2.3"),
        ("dateTime", b"18151223000000", "18151223000000"),
        ("null", b"", ""),
    ],
)
def test_term_types(kind, octets, text):
    assert rpn.to_tree(
        sent(RpnQuery(RpnTerm(octets, kind=kind))), lambda raw: raw.decode("utf-16-be")
    ) == Term(text)


@pytest.mark.parametrize(
    ("node", "code", "addinfo"),
    [
        (term((7, 1)), 113, "7"),
        (term((1, 0)), 114, "0"),
        (term((1, ("colour",))), 114, "colour"),
        (term((2, 7)), 117, "7"),
        (term((3, 4)), 119, "4"),
        (term((4, 7)), 118, "7"),
        (term((5, 4)), 120, "4"),
        (term((6, 4)), 122, "4"),
        (term((1, 4, oids.EXP1)), 121, oids.EXP1),
        (term((1, 4), (1, 21)), 123, "1=4 1=21"),
        (term((1, ())), 246, "no value"),
        (RpnTerm(b"\xff"), 125, "not in the expected character set"),
        (RpnTerm(b"a" * 1025), 11, "1024"),
        (RpnTerm(b"\xff" * 9000), 11, "1024"),
        (RpnTerm(b"a", kind="external"), 229, "external"),
        (RpnTerm(b"5", kind="integerAndUnit"), 229, "integerAndUnit"),
        (RpnSet("a", (Attribute(1, 4),)), 245, "a"),
        (RpnOperation(replace(NEAR, relation=7), WORD, WORD), 131, "7"),
        (RpnOperation(replace(NEAR, unit=12), WORD, WORD), 132, "12"),
        (RpnOperation(replace(NEAR, private_unit=True), WORD, WORD), 132, "2"),
        (RpnOperation(replace(NEAR, distance=-1), WORD, WORD), 202, "-1"),
        (chain(tree.MAX_DEPTH + 1), 6, "nested more than 64 deep"),
    ],
)
def test_diagnostics(node, code, addinfo):
    with pytest.raises(DiagnosticError) as caught:
        rpn.to_tree(sent(RpnQuery(node)), bytes.decode)
    assert caught.value.diagnostic == Diagnostic(code, addinfo)


def test_the_limits_themselves_are_allowed():
    assert len(list(tree.terms(rpn.to_tree(sent(RpnQuery(chain(tree.MAX_DEPTH))), bytes.decode)))) == 65
    widest = tree.combine(Operator.OR, [Term("é" * tree.MAX_TERM_LENGTH)] * tree.MAX_TERMS)
    assert rpn.to_tree(rpn.from_tree(widest, str.encode), bytes.decode) == widest
    with pytest.raises(DiagnosticError, match="more than 256 terms"):
        rpn.to_tree(rpn.from_tree(Boolean(Operator.OR, widest, Term("a")), str.encode), bytes.decode)


def test_a_query_too_deep_to_decode_still_gets_a_diagnostic():
    assert sent(RpnQuery(chain(150))).diagnostic.code == 6


def test_another_attribute_set():
    query = RpnQuery(term((1, 3), (4, 3, oids.BIB1)), oids.EXP1)
    assert rpn.to_tree(query, bytes.decode, oids.EXP1).attributes == Attributes(3, structure=3)
    for refused, wanted in (
        (query, oids.BIB1),
        (RpnQuery(WORD, oids.EXP1), oids.BIB1),
        (RpnQuery(term((1, 4))), oids.EXP1),
    ):
        with pytest.raises(DiagnosticError, match="diagnostic 121"):
            rpn.to_tree(refused, bytes.decode, wanted)


def test_a_term_that_the_charset_lacks():
    with pytest.raises(DiagnosticError, match="diagnostic 1072"):
        rpn.from_tree(Term("Łódź"), lambda text: text.encode("latin-1"))

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.query.errors import Problem, QueryError
from broker.query.pqf import parse_pqf, to_pqf
from broker.query.tree import Attributes, Boolean, Operator, SetReference, Term
from tests.query import yaz
from tests.query.strategies import awkward_text, trees

ATTRIBUTES = st.builds(Attributes, *[st.none() | st.integers(0, 1100)] * 6)


@given(
    trees(st.builds(Term, awkward_text() | st.text(), ATTRIBUTES) | st.builds(SetReference, awkward_text()))
)
def test_round_trip(query):
    assert parse_pqf(to_pqf(query)) == query
    assert "\n" not in to_pqf(query)


@given(trees(st.builds(Term, awkward_text(), ATTRIBUTES)))
def test_yaz_reads_what_is_written(query):
    assert parse_pqf(yaz.pqf(to_pqf(query))) == query


@pytest.mark.parametrize(
    "text",
    [
        "@attr 1=4 @and a @attr 1=5 b",
        "@attr 1=4 @attr 1=5 x",
        r'"a\tb\x41\101\q\""',
        r"caf\xc3\xa9",
        "{a b}",
        r"\@and",
        "@foo",
        "@term numeric 5",
        "@prox void 3 1 2 known 2 a b",
        "@attrset bib-1 @attr 1.2.840.10003.3.1 1=4 x",
        '@not @set "a b" ""',
        '@and "a"b',
    ],
)
def test_read_as_yaz_reads(text):
    assert parse_pqf(text) == parse_pqf(yaz.pqf(text))


def test_attributes_are_inherited_and_may_be_named():
    assert parse_pqf("@attr 1=Subject-heading @or a @attr 5=1 b") == Boolean(
        Operator.OR, Term("a", Attributes(21)), Term("b", Attributes(21, truncation=1))
    )


@pytest.mark.parametrize(
    ("text", "kind", "position"),
    [
        ("", Problem.SYNTAX, 0),
        ("@and a", Problem.SYNTAX, 6),
        ("@attr 1=4 war peace", Problem.SYNTAX, 14),
        ('@attr 1=4 "war', Problem.SYNTAX, 10),
        ("@attr x=4 a", Problem.SYNTAX, 6),
        ("@attr 7=1 a", Problem.ATTRIBUTE_TYPE, 6),
        ("@attr 1=nothing a", Problem.INDEX, 6),
        ("@attrset gils a", Problem.ATTRIBUTE_SET, 9),
        ("@term null a", Problem.TERM_TYPE, 6),
        ("@prox 0 1 0 9 k 2 a b", Problem.PROXIMITY_RELATION, 12),
        ("@prox 0 1 0 2 p 2 a b", Problem.PROXIMITY_UNIT, 14),
    ],
)
def test_errors(text, kind, position):
    with pytest.raises(QueryError) as caught:
        parse_pqf(text)
    assert (caught.value.kind, caught.value.position) == (kind, position)

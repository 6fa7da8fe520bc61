import pytest
from hypothesis import given

from broker.query.cql import parse_cql, to_cql
from broker.query.errors import Problem, QueryError
from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Term
from tests.query import yaz
from tests.query.strategies import awkward_text

INDEXES = {4: "dc.title", 31: "dc.date", 5: "x or y"}
TEXTS = awkward_text().filter(str.strip)


@pytest.mark.parametrize(
    ("pqf", "version", "cql"),
    [
        ("a", "1.2", 'cql.serverChoice = "a"'),
        ('@attr 1=4 @attr 5=1 "a b"', "1.2", 'dc.title all "a* b*"'),
        ('@attr 1=4 @attr 4=1 "a b"', "2.0", 'dc.title adj "a b"'),
        ('@attr 1=4 @attr 4=1 "a b"', "1.1", 'dc.title = "a b"'),
        ("@attr 1=4 @attr 6=3 a", "1.2", 'dc.title == "a"'),
        ("@attr 1=4 @attr 6=3 a", "1.1", 'dc.title exact "a"'),
        ('@attr 1=4 @attr 3=1 @attr 5=1 "a b"', "1.2", 'dc.title = "^a b*"'),
        ("@attr 1=4 @attr 5=104 a#b?", "1.2", 'dc.title = "a?b*"'),
        ("@attr 1=31 @attr 2=4 1990", "1.2", 'dc.date >= "1990"'),
        ("@attr 1=4 @not a @or b c", "1.2", 'dc.title = "a" not (dc.title = "b" or dc.title = "c")'),
        (
            "@attr 1=4 @prox 0 3 1 2 k 2 a b",
            "1.2",
            'dc.title = "a" prox/distance<=3/unit=word/ordered dc.title = "b"',
        ),
    ],
)
def test_written(pqf, version, cql):
    assert to_cql(parse_pqf(pqf), INDEXES, version) == cql
    assert yaz.cql(cql.replace("adj", "="))  # YAZ's stock mapping has no entry for adj


@given(TEXTS)
def test_text_stays_text(text):
    written = to_cql(Term(text, Attributes(4, structure=1)), INDEXES, "1.1")
    for read in (parse_cql(written).query, parse_pqf(yaz.cql(written))):
        assert (read.text, read.attributes.use, read.attributes.truncation or 100) == (text, 4, 100)
        assert read.attributes.position != 1


@pytest.mark.parametrize(
    ("pqf", "kind"),
    [
        ("@attr 1=21 a", Problem.INDEX),
        ("@attr 1=5 a", Problem.INDEX),
        ("@attr 3=2 a", Problem.POSITION),
        ("@attr 6=2 a", Problem.COMPLETENESS),
        ("@attr 5=104 a?2", Problem.TRUNCATION),
        ("@prox 1 1 0 2 k 2 a b", Problem.PROXIMITY),
        ("@set 1", Problem.RESULT_SET),
    ],
)
def test_what_cql_cannot_say(pqf, kind):
    with pytest.raises(QueryError) as caught:
        to_cql(parse_pqf(pqf), INDEXES)
    assert caught.value.kind is kind

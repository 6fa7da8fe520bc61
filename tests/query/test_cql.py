import pytest

from broker.query.cql import CqlSortKey, parse_cql, parse_scan_clause
from broker.query.errors import QueryError
from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Term, terms
from tests.query import yaz


@pytest.mark.parametrize(
    ("text", "pqf"),
    [
        ("cats", "@attr 1=1016 cats"),
        ("DC.Title=cats AND creator=eliot", "@and @attr 1=4 cats @attr 1=1003 eliot"),
        ("bath.ISBN=^9780306406157", "@attr 1=7 9780306406157"),
        ('title="war and peace"', '@attr 1=4 @attr 4=1 "war and peace"'),
        ("title=war peace", '@attr 1=4 @attr 4=1 "war peace"'),
        ('title cql.adj "a b"', '@attr 1=4 @attr 4=1 "a b"'),
        ('title all "a : b*"', "@attr 1=4 @and a @attr 5=1 b"),
        ('title any "a b"', "@attr 1=4 @or a b"),
        ("title=(a or b)", "@attr 1=4 @or a b"),
        ("title == emma", "@attr 1=4 @attr 3=1 @attr 4=1 @attr 6=3 emma"),
        ("title = ^emma^", "@attr 1=4 @attr 3=1 @attr 4=1 @attr 6=3 emma"),
        ("title = ^em*", "@attr 1=4 @attr 3=1 @attr 4=1 @attr 5=1 em"),
        ("title = wom?n*", "@attr 1=4 @attr 5=104 wom#n?"),
        (r'title = "why\?"', "@attr 1=4 why?"),
        ("title =/unmasked ^a*", "@attr 1=4 ^a*"),
        ("title =/regexp a.*", "@attr 1=4 @attr 5=102 a.*"),
        ("title =/cql.stem cats", "@attr 1=4 @attr 2=101 cats"),
        ("dc.date < 1900", "@attr 1=31 @attr 2=1 1900"),
        ('date within "1990 1999"', "@attr 1=31 @and @attr 2=4 1990 @attr 2=2 1999"),
        ('rec.id == "a:1"', "@attr 1=12 a:1"),
        ("a not b not c", "@attr 1=1016 @not a @or b c"),
        ("cql.allRecords=1", '@attr 1=1016 @attr 2=103 ""'),
        ("cql.resultSetId=s1", "@set s1"),
        ('>X="info:srw/cql-context-set/1/dc-v1.1" x.title=a', "@attr 1=4 a"),
        ('>"http://zing.z3950.org/cql/bath/2.0/" isbn=1', "@attr 1=7 1"),
        ("and and or", "@attr 1=1016 @and and or"),
    ],
)
def test_meaning(text, pqf):
    assert parse_cql(text).query == parse_pqf(pqf)


def shape(query):
    """What does not depend on a mapping file's choice of defaults."""
    if isinstance(query, Term):
        use, _, position, _, truncation, _ = query.attributes
        return query.text, use, position == 1, truncation or 100
    names = ("operator", "distance", "ordered", "relation", "unit")
    return [getattr(query, name, None) for name in names], shape(query.left), shape(query.right)


@pytest.mark.parametrize(
    "text",
    [
        "a or b and c not d",
        "a or (dc.title=b and dc.creator=c)",
        'dc.title="^a b*"',
        "dc.subject=*a*",
        "dc.title=wom?n",
        r'dc.title="a\*b\"c\\"',
        'dc.title any "a b"',
        "a prox b",
        "a prox/distance<3/ordered b",
        "a prox/unit=sentence b",
    ],
)
def test_read_as_yaz_reads(text):
    assert shape(parse_cql(text).query) == shape(parse_pqf(yaz.cql(text)))


def test_sort_keys():
    parsed = parse_cql("a SORTBY dc.date/sort.descending/missingOmit title/respectCase relevance")
    assert [term.text for term in terms(parsed.query)] == ["a"]
    assert parsed.sort_keys == (
        CqlSortKey(31, descending=True, missing="omit"),
        CqlSortKey(4, case_sensitive=True),
        CqlSortKey(None, descending=True),
    )


def test_scan_clauses():
    assert parse_scan_clause('dc.title=""') == Term("", Attributes(4))
    assert parse_scan_clause("subject == cats") == Term("cats", Attributes(21, None, 1, 1, None, 3))
    for text in ("title < a", "title=a and b"):
        with pytest.raises(QueryError):
            parse_scan_clause(text)


@pytest.mark.parametrize(
    ("text", "sru", "position"),
    [
        ("title=", 10, 6),
        ("(a", 10, 2),
        ("a sortby", 10, 8),
        ("pica.isb=1", 15, 0),
        ('>dc="urn:other" dc.title=a', 15, 16),
        ("a and dc.nothing=b", 16, 6),
        ("dc.title resembles a", 19, 9),
        ("title =/fuzzy a", 20, 8),
        ('title=""', 27, 6),
        ("title=a^b", 32, 6),
        ("date within 1990", 36, 12),
        ("a prox/distance=x b", 41, 7),
        ("a prox/unit=page b", 42, 7),
        ("a and/rel.combine=sum b", 46, 6),
        ("a sortby title/locale=fr", 81, 15),
        ("a sortby nothing", 88, 9),
    ],
)
def test_errors(text, sru, position):
    with pytest.raises(QueryError) as caught:
        parse_cql(text)
    assert (caught.value.kind.sru, caught.value.position) == (sru, position)

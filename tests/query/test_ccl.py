import pytest

from broker.query.ccl import parse_ccl
from broker.query.errors import Problem, QueryError
from broker.query.pqf import parse_pqf
from tests.query import yaz


@pytest.mark.parametrize(
    ("text", "pqf"),
    [
        ("FIND AU tolkien AND TI hobbit", "@and @attr 1=1003 tolkien @attr 1=4 hobbit"),
        ("find the lady", '@attr 1=1016 "find the lady"'),
        ("au=austen, jane", '@attr 1=1003 "austen, jane"'),
        ('Title="war and peace?"', '@attr 1=4 @attr 4=1 "war and peace?"'),
        ("ti,su=cats", "@or @attr 1=4 cats @attr 1=21 cats"),
        ("ti=a and not b", "@not @attr 1=4 a @attr 1=1016 b"),
        ("ti=big cat?", "@attr 1=4 @and big @attr 5=1 cat"),
        ("ti=cat*", "@attr 1=4 @attr 5=1 cat"),
        ("ti=?ology", "@attr 1=4 @attr 5=2 ology"),
        ("ti=colo?1r", "@attr 1=4 @attr 5=104 colo?1r"),
        ("ti=wom#n", "@attr 1=4 @attr 5=104 wom#n"),
        (r"ti=c\#", "@attr 1=4 c#"),
        ("ti=war W2 peace", "@attr 1=4 @prox 0 2 1 2 k 2 war peace"),
        ("ti=(war N2 peace)", "@attr 1=4 @prox 0 2 0 2 k 2 war peace"),
        ("py=1990-", "@attr 1=31 @attr 2=4 1990"),
        ("isbn=0-306-40615-2", "@attr 1=7 0-306-40615-2"),
    ],
)
def test_meaning(text, pqf):
    assert parse_ccl(text) == parse_pqf(pqf)


@pytest.mark.parametrize(
    "text",
    [
        "ti=a and au=b or c",
        "ti=(a or b) not c",
        "a or (b and c)",
        "ti=war peace",
        "ti=cat?",
        "a % b",
        "a %3 b",
        "a !2 b",
        "py=1990 - 2000",
        "py>1990",
        "py<=1990",
        "set=1 and x",
    ],
)
def test_read_as_yaz_reads(text):
    qualifiers = "ti u=4 t=r\nau u=1003\npy u=31 r=o\nterm u=1016\n"
    assert parse_ccl(text) == parse_pqf(yaz.ccl(text, qualifiers))


@pytest.mark.parametrize(
    ("text", "kind", "position"),
    [
        ("ti=a and", Problem.SYNTAX, 8),
        ("(ti=a", Problem.SYNTAX, 5),
        ("ti=a au=b", Problem.SYNTAX, 7),
        ("ti=a or zz=b", Problem.INDEX, 8),
        ('ti=""', Problem.EMPTY_TERM, 3),
        ("py=-", Problem.SYNTAX, 3),
    ],
)
def test_errors(text, kind, position):
    with pytest.raises(QueryError) as caught:
        parse_ccl(text)
    assert (caught.value.kind, caught.value.position) == (kind, position)

import pytest

from broker.query.errors import Problem, QueryError
from broker.query.evaluate import can_evaluate, matcher, matches
from broker.query.pqf import parse_pqf
from tests.query.books import BOOKS, book

EXACT = "@attr 3=1 @attr 4=1 @attr 6=3"
FIRST = "@attr 3=1 @attr 4=1 @attr 6=1"


@pytest.mark.parametrize(
    ("pqf", "expected"),
    [
        ("peace", "war amour journal"),
        ("@attr 1=4 peace", "war journal"),
        ("@attr 1=4 tolkien", ""),
        ('@attr 1=4 "PEACE, war"', "war journal"),
        ('@attr 1=4 @attr 4=1 "war and peace"', "war"),
        ('@attr 1=4 @attr 4=6 "hobbit peace"', ""),
        ('@attr 1=4 @attr 4=105 "hobbit peace"', "hobbit war journal"),
        ('@attr 1=21 @attr 4=1 "fiction dragons"', ""),
        ('@attr 1=21 "fiction dragons"', "hobbit"),
        ('@attr 1=4 "..."', ""),
        ("@attr 1=4 cholera", "amour"),
        ("@attr 1=4 amour", "amour"),
        ("@attr 1=4 l’amour", "amour"),
        ("@attr 1=4 война", "war"),
        ("@attr 1=1003 Толстой", "war"),
        ("@attr 1=4 @attr 4=1 楼梦", "dream"),
        ("@attr 1=4 @attr 4=1 梦楼", ""),
        ("@attr 1=4 @attr 4=1 @attr 5=1 注本", "dream"),
        (f"@attr 1=4 {EXACT} 红楼梦", "dream"),
        (f"@attr 1=4 {EXACT} hobbit", "hobbit"),
        (f'@attr 1=4 {EXACT} "The hobbit, or there and back again"', "hobbit"),
        (f'@attr 1=4 {EXACT} "War and peace / Leo Tolstoy"', "war"),
        (f'@attr 1=4 {EXACT} "The war and peace"', "war"),
        (f'@attr 1=4 {EXACT} "amour aux temps du cholera"', "amour"),
        (f'@attr 1=4 {EXACT} "war and"', ""),
        (f'@attr 1=1016 {EXACT} "hobbit"', "hobbit"),
        (f'@attr 1=4 {FIRST} "war and"', "war"),
        (f"@attr 1=4 {FIRST} peace", "journal"),
        (f"@attr 1=4 {FIRST} pea", ""),
        (f"@attr 1=4 {FIRST} @attr 5=1 pea", "journal"),
        (f'@attr 1=1003 {EXACT} "Tolstoy, Leo"', "war"),
        (f"@attr 1=1003 {FIRST} tolstoy", "war"),
        (f"@attr 1=1003 {FIRST} leo", ""),
        ("@attr 1=1003 @attr 3=2 leo", ""),
        (f'@attr 1=1003 {EXACT} "Tolkien, J. R. R., 1892-1973"', "hobbit"),
        (f'@attr 1=21 {EXACT} "Russia--History"', "war"),
        (f"@attr 1=21 {EXACT} history", ""),
        ("@attr 1=21 @attr 6=2 history", "war"),
        ("@attr 1=21 @attr 6=2 earth", ""),
        ("@attr 1=4 @attr 6=2 hobbit", "hobbit"),
        ('@attr 1=4 @attr 3=2 "or there"', "hobbit"),
        ("@attr 1=4 @attr 3=2 there", ""),
        ('@attr 1=1 @attr 4=1 "Gabriel Garcia Marquez"', "amour"),
        ('@attr 1=1003 @attr 4=101 "Tolstoy, Leo"', "war"),
        ("@attr 1=1004 society", ""),
        ("@attr 1=1003 society", "journal"),
        ("@attr 1=1003 @attr 5=1 tol", "hobbit war"),
        ('@attr 1=4 @attr 5=1 "hob aga"', "hobbit"),
        ('@attr 1=4 @attr 4=1 @attr 5=1 "th hob"', ""),
        ("@attr 1=4 @attr 5=2 bit", "hobbit"),
        ("@attr 1=4 @attr 5=3 obb", "hobbit"),
        ("@attr 1=4 @attr 5=100 hob", ""),
        ("@attr 1=4 @attr 5=101 h#t", "hobbit"),
        ("@attr 1=4 @attr 5=104 hob#it", "hobbit"),
        ("@attr 1=4 @attr 5=104 hob?2", ""),
        ("@attr 1=4 @attr 5=104 hob?4", "hobbit"),
        ("@attr 1=4 @attr 5=102 Hob+it|chol[é]ra", "hobbit amour"),
        ("@attr 1=7 9780306406157", "hobbit"),
        ("@attr 1=7 0-8044-2957-X", "war"),
        ("@attr 1=7 @attr 5=1 978-0-306", "hobbit"),
        ("@attr 1=7 0306", ""),
        ("@attr 1=1016 978-0-306-40615-7", "hobbit"),
        ('@attr 1=1016 "dragons 0306406152"', "hobbit"),
        ("@attr 1=8 03178471", "journal"),
        (f"@attr 1=1007 {FIRST} 0317-8471", "journal"),
        ("@attr 1=9 38-5859", "hobbit"),
        ("@attr 1=1211 12345", "hobbit"),
        ("@attr 1=13 823.912", "hobbit"),
        ("@attr 1=12 war", "war"),
        ("@attr 1=12 w-a-r", ""),
        ("@attr 1=54 spa", "amour"),
        ("@attr 1=31 1987", "amour"),
        ("@attr 1=31 1930-1990", "hobbit amour"),
        ("@attr 1=31 @attr 2=1 1987", "hobbit"),
        ("@attr 1=31 @attr 2=2 1987", "hobbit amour"),
        ("@attr 1=31 @attr 2=4 1987-06-01", "war amour"),
        ("@attr 1=31 @attr 2=5 987", "hobbit war amour"),
        ("@attr 1=31 @attr 2=6 1987", "hobbit war"),
        ("@attr 1=1003 @attr 2=1 h", "amour"),
        ('@attr 1=7 @attr 2=103 ""', "hobbit war"),
        ('@attr 2=103 ""', "hobbit war amour dream journal"),
        ("@not peace @or review love", "war"),
        ("@and peace tolstoy", "war"),
        ("@prox 0 2 1 2 k 2 war peace", "war"),
        ("@prox 0 2 0 2 k 2 war peace", "war journal"),
        ("@prox 0 3 1 3 k 2 war peace", "amour"),
        ("@prox 0 2 0 5 k 2 war peace", "amour"),
        ("@prox 1 2 0 2 k 2 war peace", "amour"),
        ("@prox 0 1 1 2 k 2 @prox 0 1 1 2 k 2 war and peace", "war"),
        ("@prox 0 9 0 2 k 2 fiction dragons", ""),
        ("@prox 0 0 0 3 k 8 russia fiction", "war"),
    ],
)
def test_meaning(pqf, expected):
    test = matcher(parse_pqf(pqf))
    assert [name for name, record in BOOKS.items() if test(record)] == expected.split()


@pytest.mark.parametrize(
    ("pqf", "kind"),
    [
        ("@attr 1=9999 a", Problem.INDEX),
        ("@attr 2=101 a", Problem.RELATION),
        ("@attr 3=4 a", Problem.POSITION),
        ("@attr 4=7 a", Problem.STRUCTURE),
        ("@attr 5=9 a", Problem.TRUNCATION),
        ("@attr 6=4 a", Problem.COMPLETENESS),
        ("@attr 5=102 (a", Problem.MALFORMED_TERM),
        ("@attr 1=31 @attr 2=1 soon", Problem.MALFORMED_TERM),
        ("@attr 5=104 a?9?9?9?9", Problem.TOO_MANY_WILDCARDS),
        ("@and a @set 1", Problem.RESULT_SET),
        ("@prox 0 1 0 2 k 1 a b", Problem.PROXIMITY_UNIT),
    ],
)
def test_what_a_record_cannot_settle(pqf, kind):
    assert not can_evaluate(parse_pqf(pqf))
    with pytest.raises(QueryError) as caught:
        matcher(parse_pqf(pqf))
    assert caught.value.kind is kind


def test_a_pattern_that_makes_backtracking_explode_is_answered():
    record = book("245 00$a" + "a" * 5000)
    assert not matches(parse_pqf("@attr 5=102 (a+)+(a*)*b"), record)
    assert not matches(parse_pqf("@attr 5=101 " + "a#" * 30 + "b"), record)
    assert matches(parse_pqf("@attr 5=101 " + "a#" * 30), record)

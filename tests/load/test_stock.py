import pytest

from broker.load.stock import Stock
from broker.query.pqf import parse_pqf
from broker.z3950.diagnostics import DiagnosticError
from merge.marc.record import Field
from tests.support.members import book

BOOKS = [
    book(
        7, "Pride and prejudice", "Austen, Jane", 1900, Field.of("020", "  ", ("a", "9780141439518 (pbk.)"))
    ),
    book(7, "Prejudice and pride", "Kumar, Krishna"),
    book(7, "Austen at home", "Worsley, Lucy"),
]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("@attr 1=4 PRIDE", [0, 1]),
        ('@attr 1=4 @attr 4=1 "pride and"', [0]),
        ("@attr 1=4 @attr 3=1 prejudice", [1]),
        ("@attr 1=1016 austen", [0, 2]),
        ("@attr 1=7 978-0-14-143951-8", [0]),
        ("@not @attr 1=4 pride @attr 1=1003 austen", [1]),
        ("@or @attr 1=4 home @and @attr 1=4 pride @attr 1=1003 kumar", [1, 2]),
        ("@attr 1=4 ...", []),
    ],
)
def test_the_members_together_have_each_hit_once(query, found):
    stock = Stock(BOOKS, 2)
    assert sorted(stock.search(0, parse_pqf(query)) + stock.search(1, parse_pqf(query))) == found


@pytest.mark.parametrize(("query", "code"), [("@attr 1=31 1900", 114), ("@attr 1=4 @attr 5=1 pri", 120)])
def test_what_has_no_index_is_refused_rather_than_answered_with_nothing(query, code):
    with pytest.raises(DiagnosticError) as refusal:
        Stock(BOOKS, 1).search(0, parse_pqf(query))
    assert refusal.value.diagnostic.code == code

import pytest

from broker.load.judge import judge
from broker.query.pqf import parse_pqf
from tests.support.members import book


@pytest.mark.parametrize(
    ("query", "right"),
    [
        ("@attr 1=4 pride", True),
        ("@attr 1=4 austen", True),  # some catalogues index the statement of responsibility as title
        ('@attr 1=4 "prejudice pride"', True),
        ("@attr 1=4 @attr 5=1 prej", True),
        ("@attr 1=9999 emma", True),
        ("@or @attr 1=9999 emma @attr 1=4 emma", True),
        ("@not @attr 1=4 pride @attr 1=4 austen", True),
        ("@attr 1=4 emma", False),
        ("@attr 1=7 9780141439518", False),
        ("@and @attr 1=9999 pride @attr 1=4 emma", False),
    ],
)
def test_a_record_is_wrong_only_if_no_catalogue_would_find_it(query, right):
    assert (judge(parse_pqf(query), [book(1, "Pride and prejudice")]) == "") is right

import pytest

from merge.match.dates import dates, relation


def read(statement, fixed=""):
    return dates(statement, statement.startswith("["), fixed)


@pytest.mark.parametrize(
    ("statement", "fixed", "expected"),
    [
        ("c1988.", "", "1988"),
        ("1872-77", "", "1872-1877"),
        ("1952-", "", "1952-"),
        ("[between 1906 and 1912]", "", "1906-1912"),
        ("[189-?]", "s1890    ", "1890-1899"),
        ("[18--]", "", "1800-1899"),
        ("1376 [1997]", "", "1997"),
        ("", "d19731995", "1973-1995"),
        ("", "s19uu    ", "1900-1999"),
        ("[n.d.]", "nuuuuuuuu", "0"),
    ],
)
def test_reading(statement, fixed, expected):
    assert str(read(statement, fixed)) == expected


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("1988.", "[c1988]", "same"),
        ("1988.", "1989.", "different"),
        ("c1988.", "1989.", "near"),
        ("[1947]", "[1948]", "near"),
        ("[1947]", "[1949]", "different"),
        ("[1875?]", "1884", "near"),
        ("1967, c1961", "1961", "printing"),
        ("1917, c1909", "1912", "printing"),
        ("1917, c1909", "1919", "different"),
        ("[189-]", "1898", "overlap"),
        ("", "1898", "unknown"),
    ],
)
def test_relation(a, b, expected):
    assert relation(read(a), read(b)) == relation(read(b), read(a)) == expected

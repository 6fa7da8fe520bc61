import pytest

from broker.settings.traits import ISBN_FORMS
from broker.targets.translation.spellings import isbns, nearest, year_prefixes


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("0306406152", {"0306406152", "9780306406157", "0-306-40615-2", "978-0-306-40615-7"}),
        ("9791090636071", {"9791090636071", "979-10-90636-07-1"}),
        ("0-306-40615-3", {"0306406153", "0-306-40615-3"}),
        ("03064", set()),
    ],
)
def test_isbn_forms(text, forms):
    assert set(isbns(text, tuple(ISBN_FORMS))) == forms


def test_the_nearest_spelling_in_a_smaller_charset():
    assert nearest("Dvořák", "iso-8859-1") == ("Dvorák", "Dvorak")
    assert nearest("l’été", "iso-8859-1") == ("l'été", "l'ete")
    assert nearest("Толстой", "iso-8859-1") == ()


def test_years_are_covered_by_the_fewest_prefixes():
    assert year_prefixes(1888, 2011) == ["1888", "1889", "189", "19", "200", "2010", "2011"]

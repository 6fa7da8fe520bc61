import pytest

from merge.match.edition import edition
from merge.match.extent import OPEN, extent
from merge.match.numbering import with_digits
from merge.text import words


@pytest.mark.parametrize(
    ("statement", "pages", "volumes"),
    [
        ("xii, 310 p. :", 310, 1),
        ("v, 168 p.", 168, 1),
        ("3 p. l., 5-180 p., 1 l.", 180, 1),
        ("xvi, 1,042 p.", 1042, 1),
        ("xix, 66l p.", 661, 1),
        ("24 p., [56] leaves of plates", 24, 1),
        ("1 online resource (xx, 222 pages)", 222, 1),
        ("2 v. (xix, 1399 p.)", 1399, 2),
        ("3 volumes ;", 0, 3),
        ("v. <1-3> ;", 0, OPEN),
        ("2 v. in 1", 0, 0),
        ("p. cm.", 0, 0),
    ],
)
def test_extent(statement, pages, volumes):
    assert (extent(statement).pages, extent(statement).volumes) == (pages, volumes)


@pytest.mark.parametrize(
    ("a", "b"),
    [("2d ed.", "Second edition"), ("3. Aufl.", "3rd ed."), ("1st U.S. ed.", "First American edition")],
)
def test_one_edition_in_two_spellings(a, b):
    assert edition(a) == edition(b) != edition("")


def test_a_printing_is_not_an_edition_number():
    assert edition("10th printing").number == 0


def test_numbers_become_digits():
    found = with_digits(words("Twenty-first report, part IV, 1913-38, as I saw it in l945"))
    assert " ".join(found) == "21 report part 4 1913 1938 as i saw it in 1945"

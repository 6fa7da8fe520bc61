import pytest

from merge.host import host
from tests.support.marc import fields


@pytest.mark.parametrize(
    ("numbering", "expected"),
    [
        ("$gVol. 12, no. 4 (Dec. 2018), p. 201-203", ("12", "4", "201-203", "2018")),
        ("$g44. Jg., H. 1/2, 1944, S. 40–43", ("44", "1/2", "40-43", "1944")),
        ("$gNo 142, 36e année, été 2019", ("36", "142", "", "2019")),
        ("$g96(3):1681-1684", ("96", "3", "1681-1684", "")),
        ("$g94 (2019), p. e4138", ("94", "", "e4138", "2019")),
        ("$g12. évf. 3. sz. (2001), p. 5-9", ("12", "3", "5-9", "2001")),
        ("$gТ. 5, № 2. - С. 10-20", ("5", "2", "10-20", "")),
        ("$g第12卷第3期", ("12", "3", "", "")),
        ("$gvolume:7$gyear:2020$gnumber:2$gpages:11-19", ("7", "2", "11-19", "2020")),
        ("$q27:1<40", ("27", "1", "40", "")),
        ("$g121-159", ("", "", "121-159", "")),
        ("$g121", ("", "", "", "")),
    ],
)
def test_numbering(numbering, expected):
    found = host(*fields(f"773 0 $tReview{numbering}"))
    assert (found.volume, found.issue, found.pages, found.year) == expected

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import ean
from stdnum import isbn as reference

from merge import isbn


@given(st.integers(10**8, 10**9 - 1))
def test_forms_agree_with_stdnum(number):
    long = f"978{number}{ean.calc_check_digit(f'978{number}')}"
    short = reference.to_isbn10(long)
    expected = "" if len(set(str(number))) == 1 or number == 123456789 else long
    for form in (long, short):
        for written in (form, reference.format(form), reference.format(form, " ")):
            assert isbn.read(f"ISBN {written} (v. 2)") == isbn.read_whole(written) == form
            assert isbn.identifying(written) == expected
        assert (isbn.to_10(form), isbn.to_13(form)) == (short, long)
    assert isbn.identifying(reference.format(long[:-1] + str((int(long[-1]) + 1) % 10))) == ""


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("978 0 306 40615 7", "9780306406157"),
        ("ISBN-13: 978‑0‑306‑40615‑7", "9780306406157"),
        ("۹۷۸۰۳۰۶۴۰۶۱۵۷", "9780306406157"),
        ("v. 1 0-306-40615-2", "0306406152"),
        ("0306406152 12.50", "0306406152"),
        ("0-19-402427-Х", "019402427X"),
        ("306-40615-2", "0306406152"),
        ("0306406153 (misprint)", "0306406153"),
        ("978", ""),
        ("12345678901234567890", ""),
    ],
)
def test_reading(text, number):
    assert isbn.read(text) == number


def test_the_979_range_has_no_short_form():
    assert (isbn.to_10("9791090636071"), isbn.to_13("9791090636071")) == ("", "9791090636071")


def test_each_number_as_it_is_written():
    assert isbn.as_written("0-306-40615-2 (hbk.), 978 0 306 40615 7") == [
        "0-306-40615-2",
        "978 0 306 40615 7",
    ]

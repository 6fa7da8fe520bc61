import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from merge.marc import marc8

PAIRS = [
    ("Düsseldorf", b"D\xe8usseldorf"),
    ("Łódź", b"\xa1\xe2od\xe2z"),
    ("Việt Nước", b"Vi\xf2\xe3et N\xbd\xe2\xbcc"),
    ("ubiĭt\u0361sa", b"ubi\xe6i\xebt\xecsa"),
    ("H₂O", b"H\x1bb2\x1bsO"),
    ("Москва", b"\x1b(NmOSKWA\x1b(B"),
    ("中文", b"\x1b$1!04!BX\x1b(B"),
    ("\x98The \x9cend", b"\x88The \x89end"),
]


@pytest.mark.parametrize(("text", "data"), PAIRS)
def test_both_ways(text, data):
    assert marc8.decode(data) == text
    assert marc8.encode(text) == data
    assert marc8.encode(unicodedata.normalize("NFD", text)) == data


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"\x1b)N\xed\xcf\xd3\xcb\xd7\xc1", "Москва"),  # in the upper half
        (b"\x1b(NmIR\x1fbPeace", "Мир\x1fbPeace"),
        (b"\x1b(NmIR\x1fbmIR\x1b(B", "Мир\x1fbМир"),  # one escape for two subfields
        (b"\x1b(SAkjpa 2011 : Athens", "Αθηνα 2011 : Athens"),  # no way back to ASCII
        (b"\x1fb\x1b(N\x1fKSMO\x1b(B", "\x1fbЭксмо"),  # a letter's byte was taken for a delimiter
        (b"\x1b$1!04!B\x1b(B.", "中\ufffd."),
        (b"\x1b$1!0!BX!04\x1b(B", "一\ufffd中"),
        (b"cut\x1b$", "cut\ufffd$"),
        (b"&#x0915; &#xD800; &#x1F;", "क &#xD800; &#x1F;"),
    ],
)
def test_loose_and_broken_writing(data, text):
    assert marc8.decode(data) == text


def test_lost_escapes_come_back_only_before_known_signs():
    assert marc8.decode(marc8.restore_escapes(b"$1!D&amp;!0a(B : x")) == "東京 : x"
    assert marc8.restore_escapes(b"$15.00 (Bound)") == b"$15.00 (Bound)"


def test_what_it_lacks_is_an_error_in_terms_and_a_reference_in_records():
    with pytest.raises(UnicodeEncodeError):
        marc8.encode("aक")
    assert marc8.encode("aक", references=True) == b"a&#x0915;"


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("ab &#x41;éǖŁờ\u0301\u0323ЯїάשׁعپΩ中あ²₂€क😀"))
def test_no_text_is_lost(text):
    assert marc8.decode(marc8.encode(text, references=True)) == unicodedata.normalize("NFC", text)

from merge.formats.text import to_tagged, to_text
from tests.support.marc import BOOK, make


def test_labelled_display_with_holdings():
    shown = to_text(BOOK).splitlines()
    assert shown[0].startswith("Title:      The tenant of Wildfell Hall")
    assert "Held by:    alder, Main, Stacks, PR4162 .T4 (On loan; due 2027-01-05)" in shown
    assert "Held by:    birch" in shown
    assert max(map(len, shown)) <= 72


def test_tagged_view_has_no_controls():
    assert to_tagged(make("008 a  \x1bb", "245 10$aA\x07\n$bB")).splitlines()[1:] == [
        "008 a   b",
        "245 10 $a A $b B",
    ]

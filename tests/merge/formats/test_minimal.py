import pytest

from merge.formats.display import display
from merge.formats.minimal import from_grs1, from_sutrs
from merge.formats.text import to_tagged, to_text
from merge.marc.record import RecordError
from tests.support.marc import BOOK, lines, marcdump


def test_labelled_text():
    record = from_sutrs(
        "AUTHOR(S): Austen, Jane\r\nTitle ....: Emma, with a long\r\n    title: wrapped\r\nShelf: 12\r\n"
        "Imprint: London : Murray, 1816.\r\nISBN: 0141439580\r\nLanguage: English"
    )
    assert lines(record)[1:] == [
        "008 000000s1816    xx                  eng d",
        "020   $a0141439580",
        "100 1 $aAusten, Jane",
        "245 10$aEmma, with a long title: wrapped",
        "260   $aLondon$bMurray$c1816.",
    ]


def test_our_own_displays_read_back():
    ours, back = display(BOOK), from_sutrs(to_text(BOOK))
    assert (display(back).title, display(back).authors, back.control("001")) == (
        ours.title,
        ours.authors,
        "alder:7",
    )
    assert from_sutrs(to_tagged(BOOK)) == BOOK


def test_a_tagged_display_from_yaz(tmp_path):
    assert from_sutrs(marcdump(tmp_path, BOOK.raw).decode()) == BOOK


def test_free_text_keeps_its_words_and_gets_a_stable_id():
    record = from_sutrs("Emma\nby Jane Austen")
    assert lines(record, "245", "500") == ["245 00$aEmma", "500   $aby Jane Austen"]
    assert (
        record.control("001")
        == from_sutrs("Emma\nby Jane Austen").control("001")
        != from_sutrs("Emma").control("001")
    )


@pytest.mark.parametrize("text", ["", "record:\n  leader: x\n  datafield:\n    subfield: y"])
def test_text_with_no_title_is_refused(text):
    with pytest.raises(RecordError, match="title"):
        from_sutrs(text)


def test_grs1_with_standard_and_named_tags():
    record = from_grs1(
        [
            (1, 14, 7),
            (2, 1, [(1, 19, "Emma")]),
            (4, 99, [(3, "Author", "Austen")]),
            (2, 4, "1816"),
            (2, 9, None),
        ]
    )
    assert lines(record, "001", "100", "245", "260") == [
        "001 7",
        "100 1 $aAusten",
        "245 10$aEmma",
        "260   $c1816",
    ]


def test_marc_wrapped_in_grs1():
    record = from_grs1([(3, "001", "7"), (3, "245", [(3, "10", [(3, "a", "Emma /"), (3, "c", "Austen")])])])
    assert lines(record) == ["001 7", "245 10$aEmma /$cAusten"]


def test_grs1_depth_is_limited():
    tree = [(2, 1, "Emma")]
    for _ in range(100):
        tree = [(4, 1, tree)]
    with pytest.raises(RecordError, match="deeper"):
        from_grs1(tree)

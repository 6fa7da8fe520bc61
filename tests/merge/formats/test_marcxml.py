from lxml import etree

from merge.formats.marcxml import from_marcxml, to_marcxml
from tests.support.marc import BOOK, lines, make, marcdump


def test_yaz_reads_ours_and_we_read_its(tmp_path):
    assert marcdump(tmp_path, to_marcxml(BOOK), "-i", "marcxml", "-o", "marc") == BOOK.raw
    assert from_marcxml(marcdump(tmp_path, BOOK.raw, "-o", "marcxml")) == BOOK
    assert from_marcxml(marcdump(tmp_path, BOOK.raw, "-o", "marcxchange")) == BOOK


def test_what_the_schema_forbids_is_mended():
    root = etree.fromstring(to_marcxml(make("245 \x14|$a<b>\x1b$\x14x", "Cat   $ay", "001 1", "FMT BK")))
    assert [
        (child.get("tag"), child.get("ind1"), "".join(child.itertext()).strip()) for child in root[1:]
    ] == [
        ("001", None, "1"),
        ("245", " ", "<b>"),
        ("CAT", " ", "y"),
        ("FMT", " ", "BK"),
    ]


def test_unimarc_encoded_twice_with_no_leader_or_namespace():
    record = from_marcxml(
        '<record><datafield tag="200"><subfield code="a">CafÃ©</subfield></datafield></record>'
    )
    assert lines(record, "245") == ["245 00$aCafé"]

from merge.formats.display import display
from merge.marc.load import load
from merge.marc.record import Record
from merge.marc.write import to_unimarc
from tests.support.marc import BOOK, lines, make


def test_fields():
    written = Record(to_unimarc(BOOK))
    assert written.leader[5:10] + written.leader[20:] == "nam  450 "
    assert lines(written, "100", "101", "102", "200", "210", "606", "700", "712", "852") == [
        "100   $a20030521d2003    u  u0engy50      ba",
        "101 0 $aeng",
        "102   $aGB",
        "200 1 $a\x98The \x9ctenant of Wildfell Hall$ea novel$fAnne Brontë$gedited by Ann Editor",
        "210   $a[London]$cSmith & Sons$d2003",
        "606   $aMarried women$yEngland$jFiction",
        "700  1$aBrontë$bAnne$f1820-1849$4070",
        "712 02$aSmith and Sons",
        "852   $aalder$bMain$bStacks$jPR4162 .T4$m3901$xunavailable$yStatus: On loan$yDue: 2027-01-05",
        "852   $abirch",
    ]


def test_the_description_and_holdings_survive_the_way_back():
    back = load(to_unimarc(BOOK, "iso-5426"))
    assert display(back) == display(BOOK)
    assert lines(back, "852") == lines(BOOK, "852")


def test_rusmarc_names_its_charset():
    data = to_unimarc(make("001 1", "245 10$aМир"), "windows-1251")
    assert b"y0189" in data
    assert "Мир".encode("cp1251") in data

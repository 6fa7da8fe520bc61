import pytest

from merge.marc.charsets import NAMES
from merge.marc.load import inspect, load
from merge.marc.record import MAX_RECORD_BYTES, Record
from merge.marc.write import to_iso2709
from tests.support.marc import lines, make, marcdump

RECORD = make("001 1", "245 10$aÉté à Łódź, Việt Nam :$bВойна и мир, Їжак ; αγορά ; שלום ; عربي ; 中文 H₂O")


@pytest.mark.parametrize("charset", NAMES)
def test_every_charset_carries_every_character(charset):
    record = make(*lines(RECORD), "500   $aक 😀 x\u0301")
    data = to_iso2709(record, charset)
    assert data[9:10] == (b"a" if charset.startswith("utf-8") else b" ")
    assert lines(load(data, charset=charset)) == lines(record)


def test_yaz_reads_our_marc8(tmp_path):
    data = marcdump(tmp_path, to_iso2709(RECORD, "marc-8"), "-f", "marc8", "-t", "utf8", "-o", "marc")
    assert lines(Record(data)) == lines(RECORD)


def test_we_read_yaz_marc8(tmp_path):
    data = marcdump(tmp_path, to_iso2709(RECORD, "utf-8-nfd"), "-f", "utf8", "-t", "marc8", "-o", "marc")
    assert lines(load(data)) == lines(RECORD)


def test_a_record_that_grows_stays_within_the_limits():
    record = make("001 1", "245 10$aTitle", *[f"505 0 $a{'क' * 3000}"] * 10)
    data = to_iso2709(record, "marc-8")
    found = inspect(data)
    assert len(data) <= MAX_RECORD_BYTES
    assert found.repairs == ()
    assert found.record.first("245", "a") == "Title"
    assert "left out" in found.record.first("500", "a")

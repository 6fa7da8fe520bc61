from pathlib import Path

import pytest
from lxml import etree

from merge.formats.opac import to_opac_xml
from merge.formats.recognise import from_xml
from merge.marc.holdings import merged_holdings
from merge.source import Holding
from tests.support.marc import BOOK

SCHEMA = Path("/usr/share/yaz/etc/opacxml.xsd")


def test_valid_by_the_schema_of_yaz():
    if not SCHEMA.exists():
        pytest.skip(f"no {SCHEMA}")
    etree.XMLSchema(file=str(SCHEMA)).assertValid(etree.fromstring(to_opac_xml(BOOK)))


def test_reads_back():
    assert from_xml(to_opac_xml(BOOK)) == (BOOK, tuple(holding for _, holding in merged_holdings(BOOK)))


def test_a_status_in_the_note_and_several_copies():
    holdings = b"""<holdings><holding><localLocation>A</localLocation>
      <publicNote>AVAILABLE</publicNote></holding>
      <holding><localLocation>B</localLocation><enumAndChron> </enumAndChron><circulations>
        <circulation><availableNow value="1"/><itemId>1</itemId></circulation>
        <circulation><availableNow value="0"/><availabiltyDate>May</availabiltyDate></circulation>
      </circulations></holding></holdings></opacRecord>"""
    assert from_xml(to_opac_xml(BOOK).partition(b"<holdings>")[0] + holdings)[1] == (
        Holding("A", status="AVAILABLE", available=True),
        Holding("B", item_id="1", available=True),
        Holding("B", available=False, due="May"),
    )

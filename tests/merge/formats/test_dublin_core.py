from lxml import etree

from merge.formats.dublin_core import NAMESPACE, to_dublin_core
from merge.formats.recognise import from_xml
from tests.support.marc import BOOK, lines


def test_written():
    root = etree.fromstring(to_dublin_core(BOOK))
    assert root.tag == "{info:srw/schema/1/dc-schema}dc"
    assert root.findtext(f"{{{NAMESPACE}}}publisher") == "Smith & Sons"
    assert root.findtext(f"{{{NAMESPACE}}}identifier") == "urn:isbn:0141439513"


def test_read():
    record, _ = from_xml(
        f"""<metadata><dc xmlns="{NAMESPACE}"><title>Nature</title><type>Journal</type>
        <date>1869-11-04</date>
        <language>en-GB</language><identifier>ISSN 0028-0836</identifier>
        <identifier>doi:10.1000/1</identifier><identifier>123456789</identifier></dc></metadata>"""
    )
    assert record.leader[6:8] == "as"
    assert lines(record, "008", "020", "022", "024") == [
        "008 000000s1869    xx                  eng d",
        "022   $a0028-0836",
        "024 7 $a10.1000/1$2doi",
        "024 8 $a123456789",
    ]

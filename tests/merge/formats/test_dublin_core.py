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


def test_a_stated_type_decides_what_an_identifier_is():
    identifiers = {
        "x:ISBN": "978-0-306-40615-7 kart. : EUR 20.00",
        "x:ISSN": "00280836",
        "x:IDN": "123456789X",
        "": "ISBN 0-8044-2957-X : 9.50",
    }
    elements = "".join(
        f'<identifier i:type="{kind}">{text}</identifier>' for kind, text in identifiers.items()
    )
    xsi = "http://www.w3.org/2001/XMLSchema-instance"
    record, _ = from_xml(f'<dc xmlns="{NAMESPACE}" xmlns:i="{xsi}"><title>T</title>{elements}</dc>'.encode())
    assert [(each.tag, each.first("a")) for each in record.fields("020", "022", "024")] == [
        ("020", "9780306406157"),
        ("020", "080442957X"),
        ("022", "0028-0836"),
        ("024", "123456789X"),
    ]

from dataclasses import replace

from lxml import etree

from merge.formats.display import display
from merge.formats.mods import NAMESPACE, to_mods
from merge.formats.recognise import from_xml
from tests.support.marc import BOOK


def test_written():
    root = etree.fromstring(to_mods(BOOK))
    expected = {
        "titleInfo/nonSort": ["The "],
        "titleInfo/title": ["tenant of Wildfell Hall"],
        "name[@type='personal']/namePart": ["Brontë, Anne", "1820-1849"],
        "subject[@authority='lcsh']/*": ["Married women", "England", "Fiction"],
        "location/physicalLocation": ["alder", "birch"],
        "location/holdingSimple/copyInformation/shelfLocator": ["PR4162 .T4"],
    }
    assert {path: [one.text for one in root.findall(path, {"": NAMESPACE})] for path in expected} == expected


def test_the_description_reads_back():
    ours, back = display(BOOK), display(from_xml(to_mods(BOOK))[0])
    assert replace(back, responsibility=ours.responsibility, links=ours.links) == ours

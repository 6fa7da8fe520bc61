import re
from pathlib import Path

from broker.query.attributes import use_name, use_number
from tests.support.tools import need


def test_names_agree_with_zebra():
    need("zebraidx")
    listed = re.findall(r"(?m)^att\s+(\d+)\s+(\S+)", Path("/usr/share/idzebra-2.0/tab/bib1.att").read_text())
    assert len(listed) > 90
    assert [(use_number(name), use_name(int(use))) for use, name in listed] == [
        (int(u), n) for u, n in listed
    ]


def test_loose_and_unknown_names():
    assert use_number("identifier_STANDARD") == use_number("standard identifier") == 1007
    assert use_number("nothing") is None
    assert use_name(9999) == "9999"

import csv
import io
import re

import pytest
from lxml import etree

from merge.formats.export import FORMATS
from tests.support.marc import BOOK, make


def saved(name, records):
    return b"".join(FORMATS[name].write(iter(records)))


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_writes_every_record(name):
    assert saved(name, [BOOK, make("001 1"), BOOK]).count(b"Wildfell") == 2


@pytest.mark.parametrize("name", [name for name, one in FORMATS.items() if one.extension == "xml"])
@pytest.mark.parametrize("count", [0, 2])
def test_xml_files_have_one_root(name, count):
    assert len(etree.fromstring(saved(name, [BOOK] * count))) == count


def test_bibtex_keys_differ():
    assert re.findall(rb"@book\{(.*),", saved("bibtex", [BOOK, BOOK])) == [
        b"bronte2003tenant",
        b"bronte2003tenant-2",
    ]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-2", "'-2"),
        ("＝1", "'＝1"),
        ("a;=1", "a;'=1"),
        ('É, "b"', 'É, "b"'),
    ],
)
def test_csv_cells_are_never_formulas(title, cell):
    (row,) = csv.DictReader(io.StringIO(saved("csv", [make(f"245 10$a{title}")]).decode("utf-8-sig")))
    assert row["title"] == cell

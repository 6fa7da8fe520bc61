import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.values import Attribute, Charsets, RpnQuery, RpnTerm
from merge.marc import charsets
from tests.server.helpers import STOCK
from tests.support.serving import catalogue, condition

FIXED = {
    "server": {
        "databases": {
            "Ansel": {"database": "Default", "charset": "marc-8"},
            "cyrillic": {"database": "alder", "charset": "cp1251"},
        }
    }
}


def query(text, charset):
    return RpnQuery(RpnTerm(charsets.encode(text, charset)))


@pytest.mark.parametrize(
    ("database", "word", "sent_in", "record_in"),
    [
        ("Default", "misérables", "utf-8", "utf-8"),
        ("Default", "misérables", "latin-1", "utf-8"),
        ("ANSEL", "misérables", "marc-8", "marc-8"),
        ("ansel", "misérables", "utf-8", "marc-8"),
        ("ansel", "Война", "marc-8", "marc-8"),
        ("cyrillic", "Война", "cp1251", "cp1251"),
    ],
)
async def test_without_negotiation(database, word, sent_in, record_in):
    async with catalogue(FIXED, alder=STOCK) as broker:
        origin = await broker.connect()
        (record,) = (await origin.search(query(word, sent_in), [database], small_set_upper_bound=1)).records
    assert word in charsets.decode(record.data, record_in)
    assert (record.database, record.data[9:10]) == (database, b"a" if record_in == "utf-8" else b" ")


async def test_the_charset_of_other_terms_can_be_set():
    async with catalogue({"server": {"term_charset": "koi8-r"}}, alder=STOCK) as broker:
        assert (await (await broker.connect()).search(query("война", "koi8-r"))).count == 1


async def test_databases_of_two_charsets_cannot_be_mixed():
    async with catalogue(FIXED, alder=STOCK) as broker:
        assert condition(await (await broker.connect()).search("emma", ["ansel", "cyrillic"])) == 23


@pytest.mark.parametrize(("records_too", "record_in"), [(True, "koi8-r"), (False, "utf-8")])
async def test_negotiation(records_too, record_in):
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect(charsets=Charsets(("KOI8-R",), records_too))
        await origin.search(query("война", "koi8-r"))
        for syntax in (oids.MARC21, oids.UNIMARC, oids.OPAC, oids.SUTRS, oids.GRS1, oids.SUMMARY):
            assert "Война".encode(record_in) in (await origin.present(syntax=syntax)).records[0].data
        assert "Война".encode() in (await origin.present(syntax=oids.XML)).records[0].data
        start = RpnTerm("война".encode("koi8-r"), (Attribute(1, 4),))
        page = await origin.ask(m.ScanRequest(("Default",), start, 1))
    assert page.entries[0].term.decode("koi8-r").startswith("во")


async def test_a_term_that_breaks_the_agreed_charset_is_refused():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect(charsets=Charsets())
        assert condition(await origin.search(query("misérables", "latin-1"))) == 125


async def test_yaz_negotiates_and_reads_marc_8():
    async with catalogue(FIXED, alder=STOCK) as broker:
        agreed = await broker.yaz("find hugo", "show 1", before=["negcharset ISO-8859-1"])
        converted = await broker.zoomsh(
            "search 1869", "show 0 1 render;charset=marc-8,utf-8", database="ansel"
        )
    assert "Accepted character set : ISO-8859-1" in agreed
    assert "Les mis\udce9rables" in agreed
    assert "Толсто" in converted

"""The requests that library systems are documented to send. Those built on ZOOM are played by zoomsh."""

import re

import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import Option
from broker.z3950.formats import opac, sutrs
from broker.z3950.values import Attribute, RpnQuery, RpnTerm
from merge.marc import charsets
from merge.marc.record import Field, Record
from tests.server.helpers import EMMA, HISTORY, HOBBIT, STOCK
from tests.support.scripted import HANG_UP, Scripted, book, books
from tests.support.serving import catalogue, titles

NATURE = book(
    6,
    "Nature notes",
    "Holden, Edith",
    Field.of("022", "  ", ("a", "0028-0836")),
    Field.of("050", "00", ("a", "QH138"), ("b", ".H64")),
    year="1906",
)
KOHA = ["set elementSetName F", "set preferredRecordSyntax USMARC"]


def ids(said):
    return re.findall(r"^001 (\S+)", said, re.MULTILINE)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ('@attr 1=7 @attr 5=1 "9780141439587"', "alder:1"),
        ('@attr 1=8 @attr 5=1 "0028-0836"', "alder:6"),
        ('@attr 1=16 @attr 2=3 @attr 3=1 @attr 4=1 @attr 5=1 @attr 6=1 "QH138"', "alder:6"),
        ('@and @attr 1=4 "nature notes" @attr 1=1003 "holden"', "alder:6"),
        ('@and @attr 1=21 "dragons" @attr 1=31 "1937"', "alder:3"),
        ('@attr 1=1016 "misérables"', "alder:4"),
        ('@attr 1=12 "2"', "alder:2"),
        ('@attr 1=1007 "9780141439587"', "alder:1"),
    ],
)
async def test_kohas_searches_succeed_although_a_member_is_down(query, found):
    down = Scripted(on={m.InitRequest: lambda *_: HANG_UP})
    async with catalogue(alder=[*STOCK, NATURE], birch=down) as broker:
        said = await broker.zoomsh(f"search {query}", "show 0 20", before=KOHA)
    assert ids(said) == [found]
    assert "error" not in said


async def test_koha_searches_again_for_each_page_and_fetches_records_singly():
    settings = {"search": {"cache_seconds": 0, "window": 10}}
    async with catalogue(settings, alder=books(45)[:25], birch=books(45)[25:]) as broker:
        seen = []
        for page in range(3):
            shows = [f"show {position} 1" for position in range(page * 20, min(page * 20 + 20, 45))]
            seen += ids(await broker.zoomsh(f"search {HISTORY}", *shows, before=KOHA))
    assert sorted(int(each.partition(":")[2]) for each in seen) == list(range(1, 46))


@pytest.mark.parametrize("version", [2, 3])
async def test_endnote_sends_use_alone_in_ansel_and_downloads_in_batches(version):
    ansel = {"server": {"databases": {"marc8": {"database": "Default", "charset": "marc-8"}}}}
    author = RpnQuery(RpnTerm(charsets.encode("Émile", "marc-8"), (Attribute(1, 1003),)))
    async with catalogue(ansel, alder=STOCK, birch=books(25)) as broker:
        origin = await broker.connect(Option.SEARCH | Option.PRESENT, version=version)
        assert (await origin.search(author, ["marc8"])).count == 1
        for syntax, elements in (
            (oids.MARC21, "F"),
            (oids.UNIMARC, "B"),
            (oids.OPAC, "F"),
            (oids.SUTRS, "B"),
        ):
            (record,) = (await origin.present(syntax=syntax, elements=elements)).records
            assert (record.syntax, b"\xe2Emile" in record.data) == (syntax, True)
        assert sutrs.read(record).startswith(b"Title:")
        await origin.search(HISTORY, ["marc8"])
        batches = [titles(await origin.present(*each, elements="F")) for each in ((1, 10), (11, 10), (21, 5))]
    assert len({title for batch in batches for title in batch}) == 25


async def test_reshare_finds_one_record_with_every_holder_by_isbn_title_and_id():
    async with catalogue(alder=[HOBBIT, EMMA], birch=[EMMA]) as broker:
        origin = await broker.connect()
        queries = ["@attr 1=7 9780141439587", "@attr 1=4 emma"]
        for _ in range(3):
            assert (await origin.search(queries.pop(0))).count == 1
            record, *empty = (await origin.present(1, 3, syntax=oids.OPAC)).records
            assert [each.diagnostic.code for each in empty] == [13, 13]
            read = opac.read(record)
            assert sorted(each.nuc_code for each in read.holdings) == [b"alder", b"birch"]
            queries.append(f"@attr 1=12 {Record(read.bibliographic.data).control('001')}")


async def test_sisis_names_bib_1_on_every_attribute():
    bath = (Attribute(kind, value, oids.BIB1) for kind, value in enumerate((4, 3, 3, 2, 100, 1), 1))
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect(reference_id=b"InfoGuide 7")
        query = RpnQuery(RpnTerm(b"hobbit", tuple(bath)))
        found = await origin.search(query, reference_id=b"InfoGuide 8", small_set_upper_bound=1)
    assert (origin.agreed.reference_id, found.reference_id) == (b"InfoGuide 7", b"InfoGuide 8")
    assert titles(found) == ["The hobbit"]

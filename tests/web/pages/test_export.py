import csv

import pymarc
import pytest
from lxml import etree

from tests.support.members import book
from tests.support.web import website
from tests.web.shelves import two_libraries

MARKS = {
    "marc": b"\x1faPersuasion",
    "unimarc": b"\x1faPersuasion",
    "marcxml": b'<subfield code="a">Persuasion',
    "mods": b"<title>Persuasion",
    "ris": b"TI  - Persuasion",
    "bibtex": b"@book{",
    "csv": b"alder:3,Persuasion",
}


async def test_the_record_page_offers_every_format():
    async with website(**two_libraries()) as site:
        assert set((await site.read("/record/alder:3")).xpath("//option/@value")) == set(MARKS)
        for name, mark in MARKS.items():
            response = await site.get("/export", id="alder:3", format=name)
            assert mark in response.content
            assert response.headers["content-disposition"].startswith('attachment; filename="alder-3.')


@pytest.mark.parametrize("search", ["", "q=austen", "q=halperin"])
async def test_a_selection_keeps_its_order_whether_or_not_the_search_still_finds_it(search):
    ids = ["birch:4", "alder:1", "alder:3"]
    async with website(**two_libraries()) as site:
        response = await site.get("/export", id=ids, format="marc", search=search)
    records = list(pymarc.MARCReader(response.content))
    assert [each["001"].data for each in records] == ids
    assert [field["a"] for field in records[1].get_fields("852")] == ["alder", "birch"]


async def test_a_selection_is_never_cut_short_in_silence():
    async with website(**two_libraries()) as site:
        missing = await site.get("/export", id=["alder:1", "alder:99"])
        assert (missing.status_code, "alder:99" in missing.text) == (404, True)
        assert (await site.get("/export")).status_code == 400
        assert (await site.get("/export", id=[f"alder:{n}" for n in range(201)])).status_code == 400


async def test_a_title_is_never_a_formula():
    async with website(alder=[book(1, "=SUM(A1)")]) as site:
        response = await site.get("/export", id="alder:1", format="csv")
    assert next(csv.DictReader(response.text.splitlines()))["title"] == "'=SUM(A1)"


async def test_unapi_as_a_reference_manager_walks_it():
    async with website(**two_libraries()) as site:
        page = await site.read("/record/alder:3")
        server, id = page.xpath("//link[@rel='unapi-server']/@href | //abbr[@class='unapi-id']/@title")
        general, own = await site.get(server), await site.get(server, id=id)
        assert (general.status_code, own.status_code) == (200, 300)
        formats = etree.fromstring(own.content)
        assert (formats.get("id"), len(formats)) == (id, 5)
        for each in formats:
            assert MARKS[each.get("name")] in (await site.get(server, id=id, format=each.get("name"))).content
        assert (await site.get(server, id=id, format="pdf")).status_code == 406
        assert (await site.get(server, id="alder:99", format="ris")).status_code == 404


async def test_unapi_lists_its_formats_in_sound_xml_whatever_the_id():
    async with website(alder=[]) as site:
        listed = await site.get("/unapi", id="<\x00\uffff")
    assert etree.fromstring(listed.content).get("id") == "<"

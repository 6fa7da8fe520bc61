import pytest

from broker.server.capabilities import SYNTAXES, XML_SCHEMAS, XML_SYNTAXES
from broker.server.syntaxes import Form, writer
from broker.z3950 import oids
from broker.z3950.formats import opac
from merge.marc.holdings import to_852
from merge.source import Holding
from tests.server.helpers import GERMINAL, STOCK
from tests.support.scripted import book
from tests.support.serving import catalogue


@pytest.mark.parametrize(
    ("syntax", "elements", "present", "absent"),
    [
        ("usmarc", "F", "650  0 $a Miners", "Diagnostic"),
        ("usmarc", "b", "100 1  $a Zola, Émile", "Miners"),
        ("unimarc", "F", "200 1  $a Germinal", "245"),
        ("rusmarc", "F", "200 1  $a Germinal", "245"),
        ("opac", "F", "nucCode: alder", "Diagnostic"),
        ("sutrs", "F", "Subject:    Miners", "245"),
        ("grs-1", "F", "(2,1) Germinal", "245"),
        ("summary", "F", "title 'Germinal'", "245"),
        ("xml", "F", '<subfield code="a">Miners</subfield>', "<mods"),
        ("xml", "B", '<subfield code="a">Germinal</subfield>', "Miners"),
        ("application-xml", "marcxml", "http://www.loc.gov/MARC21/slim", "<mods"),
        ("xml", "mods", "<title>Germinal</title>", "subfield"),
        ("xml", "dc", "<dc:title>Germinal</dc:title>", "subfield"),
        ("xml", "opac", "<nucCode>alder</nucCode>", "<mods"),
        ("mab", "F", "[239]", "Germinal"),
        ("usmarc", "X", "[25]", "Germinal"),
        ("usmarc", "mods", "[25]", "Germinal"),
    ],
)
async def test_yaz_client_shows_each_syntax(syntax, elements, present, absent):
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz("find zola", f"format {syntax}", f"elements {elements}", "show 1")
    shown = said.partition("Sent presentRequest")[2].partition("Elapsed")[0]
    assert present in shown
    assert absent not in shown


async def test_zoom_asks_for_a_schema_by_its_identifier():
    async with catalogue(alder=STOCK) as broker:
        asked = ["set preferredRecordSyntax xml", "set elementSetName info:srw/schema/1/dc-v1.1"]
        assert "<dc:title>Germinal" in await broker.zoomsh(*asked, "search zola", "show 0 1")


def test_everything_on_offer_can_be_written():
    assert all(writer(Form((each,)), "utf-8")(GERMINAL).oid == each for each in SYNTAXES)
    for name, others in XML_SCHEMAS.items():
        assert (
            len({writer(Form(XML_SYNTAXES, schema=each), "utf-8")(GERMINAL) for each in (name, *others)}) == 1
        )


def test_opac_has_each_members_copies_in_the_charset_asked_for():
    out = Holding(library="Médiathèque", call_number="823", item_id="17", available=False, due="1 May")
    record = book(
        1,
        "Emma",
        "Austen",
        to_852("alder", out),
        to_852("birch", Holding(available=True)),
        to_852("cedar", None),
    )
    alder, birch, cedar = opac.read(writer(Form((oids.OPAC,)), "iso-8859-1")(record)).holdings
    assert (alder.nuc_code, alder.local_location, alder.call_number) == (
        b"alder",
        b"M\xe9diath\xe8que",
        b"823",
    )
    assert alder.circulation_data == (opac.Circulation(False, b"1 May", item_id=b"17"),)
    assert birch.circulation_data[0].available_now
    assert (cedar.local_location, cedar.circulation_data) == (b"cedar", ())

import pytest

from broker.web.sru.call import SOAP_1_1, SOAP_1_2
from tests.support.members import book
from tests.support.sru import OASIS, SRW, Reply, ask
from tests.support.web import website

BOOKS = [book(1, "Emma"), book(2, "Thérèse Raquin", "Zola, Émile")]


@pytest.fixture
async def site():
    async with website(alder=BOOKS) as running:
        yield running


async def test_each_version_is_answered_in_its_own_terms(site):
    for given, version, namespace, kind, packing in [
        ({"version": "1.1"}, "1.1", SRW, "text/xml", "recordPacking"),
        ({"operation": "searchRetrieve"}, "1.2", SRW, "text/xml", "recordPacking"),
        ({}, "2.0", OASIS + "sruResponse", "application/sru+xml", "recordXMLEscaping"),
        ({"httpAccept": "text/xml"}, "2.0", OASIS + "sruResponse", "text/xml", "recordXMLEscaping"),
    ]:
        reply = await ask(site, query="emma", **given)
        assert reply.root.tag == f"{{{namespace}}}searchRetrieveResponse"
        assert reply.response.headers["content-type"] == f"{kind}; charset=utf-8"
        assert (reply.texts("version"), reply.texts(packing), reply.titles) == ([version], ["xml"], ["Emma"])
        assert reply.texts("recordIdentifier") == ([] if version == "1.1" else ["alder:1"])


async def test_what_is_wrong_with_a_request_is_named(site):
    for parameters, refusal in {
        "version=1.0&query=emma": (5, "2.0"),
        "operation=update": (4, "update"),
        "operation=searchRetrieve": (7, "query"),
        "operation=searchRetrieve&query=": (7, "query"),
        "maximumRecords=3": (7, "query"),
        "operation=scan": (7, "scanClause"),
        "query=emma&maxRecords=3": (8, "maxRecords"),
        "query=emma&startRecord=0": (6, "startRecord"),
        "query=emma&maximumRecords=-1": (6, "maximumRecords"),
        "query=emma&maximumRecords=%D9%A3": (6, "maximumRecords"),
        "query=emma&startRecord=" + "9" * 5000: (6, "startRecord"),
        "query=emma&query=zola": (6, "query"),
        "query=Th%E9r%E8se": (6, "query"),
        "query=emma&queryType=sql": (6, "queryType"),
        "query=emma&httpAccept=application/json": (6, "httpAccept"),
        "query=emma&recordSchema=onix": (66, "onix"),
        "query=emma&recordSchema=%3C%00%26": (66, "<&"),
        "query=emma&version=1.2&recordPacking=packed": (71, "packed"),
        "query=emma&recordXPath=/a": (72, "recordXPath"),
        "query=emma&stylesheet=/a.xsl": (110, "stylesheet"),
        "&".join(f"x-{number}=1" for number in range(101)): (8, None),
        "query=emma&query=emma&x-mine=1&resultSetTTL=60&recordSchema=&recordPacking=packed": None,
    }.items():
        assert Reply(await site.client.get(f"/sru?{parameters}")).refusal == refusal, parameters


async def test_a_form_is_read_in_its_stated_charset(site):
    for body, charset in [
        ("Th%C3%A9r%C3%A8se", ""),
        ("Thérèse", ""),
        ("Th%E9r%E8se", "; charset=ISO-8859-1"),
    ]:
        headers = {"Content-Type": "application/x-www-form-urlencoded" + charset}
        reply = Reply(await site.client.post("/sru/alder/", content=f"query={body}", headers=headers))
        assert reply.titles == ["Thérèse Raquin"]


async def test_a_body_that_cannot_be_read_is_refused(site):
    for kind, body, status in [
        ("application/json", "{}", 415),
        ("application/x-www-form-urlencoded; charset=klingon", "query=emma", 415),
        ("application/x-www-form-urlencoded; charset=hex", "query=emma", 415),
        ("text/xml", "<Envelope>", 400),
        ("text/xml", "<Envelope/>", 400),
    ]:
        reply = Reply(await site.client.post("/sru", content=body, headers={"Content-Type": kind}))
        assert (reply.response.status_code, reply.refusal[0]) == (status, 6)


async def soap(site, envelope, query, prologue=""):
    request = f'<searchRetrieveRequest xmlns="{SRW}"><query>{query}</query></searchRetrieveRequest>'
    body = f'{prologue}<s:Envelope xmlns:s="{envelope}"><s:Body>{request}</s:Body></s:Envelope>'
    return Reply(await site.client.post("/sru", content=body, headers={"Content-Type": "text/xml"}))


async def test_soap_is_answered_in_the_envelope_that_it_came_in(site):
    for envelope in (SOAP_1_1, SOAP_1_2):
        reply = await soap(site, envelope, "emma")
        assert (reply.root.tag, reply.titles) == (f"{{{envelope}}}Envelope", ["Emma"])


async def test_soap_reads_no_file(site, tmp_path):
    (tmp_path / "word").write_text("emma")
    prologue = f'<!DOCTYPE a [<!ENTITY word SYSTEM "{(tmp_path / "word").as_uri()}">]>'
    assert (await soap(site, SOAP_1_1, "&word;", prologue)).titles == []


async def test_a_wish_for_one_facet_is_passed_over():
    async with website(alder=[]) as site:
        reply = await ask(site, query="emma", **{"facetLimit:dc.subject": 10})
    assert (reply.texts("numberOfRecords"), reply.texts("uri")) == (["0"], [])

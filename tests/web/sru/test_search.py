from lxml import etree

from broker.observe import metrics
from merge.marc.record import Field
from tests.support.access import SECRET, cheap_hash
from tests.support.members import Shelf, book, histories
from tests.support.sru import SECRET_HOST, ask, unreachable
from tests.support.web import website

EMMA = book(1, "Emma <b> & co", "Austen, Jane", 1990, Field.of("020", "  ", ("a", "9780141439587")))
SMALL_WINDOWS = {"search": {"window": 5}}


async def test_zoteros_request_gets_marcxml():
    async with website(alder=[EMMA, book(2, "Persuasion")]) as site:
        for query in ("bath.ISBN=^9780141439587", "BATH.isbn=9780141439587 AND dc.TITLE=emma"):
            reply = await ask(site, version="1.1", operation="searchRetrieve", query=query, maximumRecords=1)
            assert reply.all("recordData")[0][0].tag == "{http://www.loc.gov/MARC21/slim}record"
            assert (reply.count, reply.titles) == (1, ["Emma <b> & co"])


async def test_each_schema_comes_as_xml_or_as_text():
    roots = {
        "MODS": "{http://www.loc.gov/mods/v3}mods",
        "info:srw/schema/1/dc-v1.1": "{info:srw/schema/1/dc-schema}dc",
        "opacxml": "opacRecord",
    }
    async with website(alder=[EMMA]) as site:
        for schema, root in roots.items():
            inline = (await ask(site, query="emma", recordSchema=schema)).all("recordData")[0][0]
            assert inline.tag == root
            for way in ({"version": "1.2", "recordPacking": "string"}, {"recordXMLEscaping": "string"}):
                (text,) = (await ask(site, query="emma", recordSchema=schema, **way)).texts("recordData")
                assert list(etree.fromstring(text).itertext()) == list(inline.itertext())


async def test_other_query_languages():
    async with website(alder=[EMMA, book(2, "Persuasion")]) as site:
        for kind, query in {"pqf": "@attr 1=4 emma", "ccl": "ti=emma", "searchTerms": "austen emma"}.items():
            assert (await ask(site, query=query, queryType=kind)).count == 1


async def test_a_query_fault_says_what_and_where():
    async with website(alder=[EMMA]) as site:
        number, details = (await ask(site, query="dc.title=emma and )")).refusal
        assert number == 10 and details.endswith("(at character 19)")
        reply = await ask(site, query="emma or dc.colour=red")
        assert reply.refusal == (16, "dc.colour") and "character 9" in reply.texts("message")[0]
        assert (await ask(site, query="pica.isb=1")).refusal == (15, "pica")
        assert (await ask(site, query="emma and cql.resultSetId=a")).refusal[0] == 50


async def test_databases_in_any_case_and_several_at_once():
    members = {id: [book(1, f"Emma at {id}", id)] for id in ("alder", "birch", "cedar")}
    async with website(**members) as site:
        for path, count in {"/sru/": 3, "/sru/DEFAULT": 3, "/sru/Birch": 1, "/sru/alder+cedar": 2}.items():
            assert (await ask(site, path, query="emma")).count == count
        assert (await ask(site, "/sru/oak", query="emma")).refusal == (235, "oak")


async def test_an_estimate_becomes_exact_on_the_last_page():
    async with website(SMALL_WINDOWS, alder=histories(range(12)), birch=histories(range(12))) as site:
        pages, start = [], 1
        while start:
            pages.append(await ask(site, query="history", startRecord=start, maximumRecords=4))
            start = pages[-1].next
        assert [page.count for page in pages] == [19, 19, 12]
        assert [page.texts("resultCountPrecision")[0].split("/")[-1] for page in pages[1:]] == [
            "maximum",
            "exact",
        ]
        assert pages[0].all("report")[0].get("estimated") == "true"
        assert len({title for page in pages for title in page.titles}) == 12
        assert [text for page in pages for text in page.texts("recordPosition")] == [*map(str, range(1, 13))]
        assert not any(page.refusal for page in pages)

        emptied = await ask(site, query="history", startRecord=15)
        assert (emptied.count, emptied.refusal) == (
            12,
            (61, "duplicates were merged: the set has 12 records"),
        )
        assert (await ask(site, query="history", startRecord=20)).refusal == (61, "the set has 12 records")
        again = await ask(site, query="history", maximumRecords=4)
        assert again.response.content == pages[0].response.content


async def test_no_hits_is_no_error():
    async with website(alder=[EMMA]) as site:
        reply = await ask(site, query="ulysses")
        assert (reply.count, reply.refusal, reply.next, reply.all("records")) == (0, None, None, [])


async def test_a_page_is_cut_to_the_limit():
    async with website(alder=histories(range(105))) as site:
        reply = await ask(site, query="history", maximumRecords=10_000)
        assert (len(reply.titles), reply.next) == (100, 101)
        assert len((await ask(site, query="history")).titles) == 10
        counted = await ask(site, query="history", maximumRecords=0)
        assert (counted.count, counted.titles, counted.next) == (105, [], None)


async def test_partial_failure_is_success_with_a_report():
    async with website(alder=[EMMA], birch=Shelf([], error=unreachable(), name="Birch & Co")) as site:
        reply = await ask(site, query="emma")
        assert (reply.count, reply.refusal, reply.all("report")[0].get("partial")) == (1, None, "true")
        assert [dict(each.attrib) for each in reply.all("report/target")] == [
            {"id": "alder", "state": "ok", "hits": "1"},
            {"id": "birch", "state": "failed"},
        ]
        assert reply.texts("target/name") == ["alder", "Birch & Co"]
        none = await ask(site, "/sru/birch", query="emma")
        assert (none.refusal[0], none.texts("target/reason")) == (2, ["is not available just now"])
        assert SECRET_HOST not in reply.response.text + none.response.text


async def test_records_that_a_member_no_longer_gives_are_surrogates():
    async with website(SMALL_WINDOWS, alder=(shelf := Shelf(histories(range(12))))) as site:
        await ask(site, query="history", maximumRecords=0)
        shelf.error = unreachable()
        reply = await ask(site, query="history", startRecord=11)
        assert (reply.refusal, reply.texts("recordData/diagnostic/uri")) == (
            None,
            ["info:srw/diagnostic/1/64"] * 2,
        )
        assert SECRET_HOST not in reply.response.text


async def test_a_level_limits_records_and_searches():
    settings = {"access": {"anonymous": {"max_results": 3, "searches_per_minute": 2}}}
    async with website(settings, alder=histories(range(5))) as site:
        first = await ask(site, query="history")
        assert (first.count, len(first.titles), first.next) == (5, 3, None)
        assert "only the first 3" in first.texts("report/note")[0]
        beyond = await ask(site, query="history", startRecord=4)
        assert beyond.texts("recordData/diagnostic/uri") == ["info:srw/diagnostic/1/68"] * 2
        slowed = await ask(site, query="history")
        assert (slowed.response.status_code, slowed.refusal[0]) == (429, 2)
        assert int(slowed.response.headers["retry-after"]) > 0


async def test_a_login_is_asked_for_in_both_protocols():
    access = {"anonymous": {"enabled": False}, "accounts": {"reader": {"password_hash": cheap_hash(SECRET)}}}
    async with website({"access": access}, alder=[EMMA]) as site:
        refused = await ask(site, query="emma")
        assert (refused.response.status_code, refused.refusal[0]) == (401, 3)
        assert refused.response.headers["www-authenticate"].startswith("Basic")
        site.client.auth = ("reader", SECRET)
        assert (await ask(site, query="emma")).count == 1


async def test_requests_are_counted_by_outcome():
    counters = [metrics.REQUESTS.labels("sru", "search", outcome)._value for outcome in ("ok", "diagnostic")]
    before = [each.get() for each in counters]
    async with website(alder=[EMMA]) as site:
        for query in ("emma", "(", "("):
            await ask(site, query=query)
    assert [each.get() - was for each, was in zip(counters, before, strict=True)] == [1, 2]

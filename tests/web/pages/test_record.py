from urllib.parse import parse_qs

import pytest

from broker.query.tree import Use, terms
from broker.targets.connector import TargetError
from broker.z3950.diagnostics import Bib1, Diagnostic
from merge.marc.record import Field
from tests.support.members import Shelf, book, histories
from tests.support.web import link, texts, titles, website
from tests.web.shelves import EMMA, SECRET_HOST, dead, two_libraries


async def test_a_permanent_address_gathers_every_holder_and_says_why():
    settings = {"web": {"public_url": "https://search.example.org", "public_z3950": "z.example.org:210"}}
    async with website(settings, **two_libraries(), gone=dead()) as site:
        page = await site.read("/record/birch:1")
        by_author = await site.read(link(page, "Austen, Jane"))
        assert (await site.get("/api/v1/records/birch:1")).json()["unasked"] == ["gone"]
    assert sorted(texts(page, "//*[@id='holdings']//h3")) == ["Alder College", "Birch Library"]
    assert texts(page, "//*[@id='holdings']/p")[0].endswith("not listed: Dead Library.")
    assert page.xpath("//link[@rel='canonical']/@href") == ["https://search.example.org/record/birch:1"]
    assert "z39.50r://z.example.org:210/Default?birch%3A1" in texts(page, "//code")
    assert texts(page, "//tr[th='001']/td[2]") == ["birch:1", "1", "1"]
    assert (
        "Merged with Birch Library’s record 1: copies of one record" in texts(page, "//*[@id='sources']")[0]
    )
    assert parse_qs(page.xpath("//span[@class='Z3988']/@title")[0])["rft.btitle"] == ["Emma"]
    assert sorted(titles(by_author)) == ["Emma", "Persuasion"]


@pytest.mark.parametrize("number", ["a/b?c#d", "50% é", "../x", "ocm 123"])
async def test_any_record_number_makes_a_link_that_works(number):
    async with website(alder=[book(number, "Emma")]) as site:
        path = link(await site.read("/search", q="emma"), "Emma").partition("?")[0]
        assert texts(await site.read(path), "//h1") == ["Emma"]


async def test_a_record_that_is_gone_or_closed_differs_from_one_whose_library_is_down():
    closed = {"access": {"anonymous": {"databases": ["alder", "gone"]}}}
    async with website(closed, **two_libraries(), gone=dead()) as site:
        for id in ("alder:99", "alder:", "1", "nowhere:1", "birch:1"):
            assert (await site.get(f"/record/{id}")).status_code == 404
        assert texts(await site.read("/record/alder:1"), "//*[@id='holdings']//h3") == ["Alder College"]
        down = await site.get("/record/gone:1")
    assert down.status_code == 502
    assert "kept by Dead Library, which is not available" in down.text
    assert SECRET_HOST not in down.text


class WithoutNumbers(Shelf):
    async def fetch(self, query, dialect, window):
        if any(term.attributes.use == Use.LOCAL_NUMBER for term in terms(query)):
            raise TargetError.rejected(Diagnostic(Bib1(114), "12"))
        await super().fetch(query, dialect, window)


async def test_a_result_opens_even_if_its_library_cannot_search_by_number():
    async with website(alder=WithoutNumbers([EMMA])) as site:
        page = await site.read(link(await site.read("/search", q="emma"), "Emma"))
        saved = await site.get("/export", **dict(page.forms[0].form_values()))
    assert texts(page, "//h1") == ["Emma"]
    assert "There is no permanent link" in page.text_content()
    assert "TI  - Emma" in saved.text


async def test_a_catalogues_text_is_never_markup_or_a_script_link():
    text = "\"'><script>x</script>\u202e"
    fields = [Field.of(tag, "  ", ("a", text)) for tag in ("250", "490", "500", "520", "650", "700")]
    links = (
        "javascript:x()",
        " JavaScript://a/%0Ax()",
        "data:text/html,x",
        "http://[",
        "https://example.org/a",
    )
    fields += [Field.of("856", "40", ("u", url), ("y", text)) for url in links]
    async with website(
        alder=Shelf([book(text, f"Emma {text}", text, 1900, *fields)], name=text[:-1])
    ) as site:
        results = await site.read("/search", q="emma", author=text)
        record = await site.read(link(results, "Emma"))
    for page in (results, record):
        assert "<script>x</script>" in texts(page, "//h1 | //h3/a")[-1]
        assert page.xpath("//body//script") == []
        assert "\u202e" not in page.text_content()
        outward = {url for url in page.xpath("//a/@href") if not url.startswith(("/", "#", site.url))}
        assert outward == {"https://example.org/a"}


async def test_a_result_from_a_later_page_opens_although_the_search_is_made_afresh():
    settings = {"search": {"window": 5, "cache_seconds": 0}, "web": {"page_size": 5}}
    async with website(settings, alder=WithoutNumbers(histories(range(20)))) as site:
        results = await site.read("/search", q="history", page=3)
        assert texts(await site.read(link(results, "History of")), "//h1") == titles(results)[:1]


async def test_a_series_link_finds_the_other_numbers():
    def numbered(number, title):
        return book(
            number,
            title,
            "Austen, Jane",
            1900,
            Field.of("490", "0 ", ("a", "Classics ;"), ("v", f"no. {number}")),
        )

    async with website(alder=[numbered(1, "Emma"), numbered(2, "Persuasion")]) as site:
        series = await site.read(link(await site.read("/record/alder:1"), "Classics"))
    assert sorted(titles(series)) == ["Emma", "Persuasion"]

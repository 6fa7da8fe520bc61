from tests.support.members import Shelf, histories
from tests.support.web import link, texts, titles, website
from tests.web.shelves import two_libraries

CITATION = "Austen, J. (1818). Persuasoin. <b>Murray</b>."


async def test_the_page_says_what_was_searched_and_links_to_the_strict_search():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q=CITATION)
        assert titles(page) == ["Persuasion"]
        assert "These results are for “Persuasion Austen”" in texts(page, "//p[@class='notice relaxed']")[0]
        assert titles(await site.read(link(page, "Newest"))) == ["Persuasion"]
        assert texts(await site.read(link(page, "Persuasion")), "//h1") == ["Persuasion"]
        strict = await site.read(link(page, "Search only for what you typed"))
    assert texts(strict, "//div[@class='nothing']/h2") == ["Nothing was found"]


async def test_a_corrected_topic_links_to_all_its_results():
    async with website(a=Shelf(histories(range(150)))) as site:
        page = await site.read("/search", q="histroy")
        assert len({*titles(page), *titles(await site.read(link(page, "Next")))}) == 40
        assert link(page, "Show all results") == "/search?q=History"


async def test_json_is_relaxed_only_when_asked_and_sru_never():
    async with website(**two_libraries()) as site:
        strict = (await site.get("/api/v1/search", q=CITATION)).json()
        relaxed = (await site.get("/api/v1/search", q=CITATION, relax="true")).json()
        sru = await site.get("/sru", version="1.2", operation="searchRetrieve", query="persuasoin")
    assert (strict["count"], strict["relaxed"]) == (0, None)
    assert (relaxed["count"], relaxed["relaxed"]["corrected"]) == (1, {"persuasoin": "Persuasion"})
    assert "numberOfRecords>0<" in sru.text


async def test_a_rate_that_forbids_further_searches_leaves_the_strict_answer():
    async with website({"access": {"anonymous": {"searches_per_minute": 1}}}, **two_libraries()) as site:
        answer = await site.get("/search", q=CITATION)
    assert (answer.status_code, "Nothing was found" in answer.text) == (200, True)

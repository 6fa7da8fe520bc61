import pytest

from tests.support.members import book, histories
from tests.support.web import link, texts, titles, website
from tests.web.shelves import two_libraries


def facet(page, name):
    return texts(page, f"//section[@data-facet='{name}']//li")


async def test_editions_are_grouped_and_can_be_compared_or_listed_apart():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q="austen")
        assert sorted(titles(page)) == ["Emma", "Persuasion", "The life of Jane Austen"]
        assert texts(page, "//div[@class='bar']/h2") == ["4 results in 3 works"]
        assert titles(await site.read(link(page, "all 2 editions"))) == ["Emma", "Emma"]
        assert len(titles(await site.read(link(page, "every edition separately")))) == 4


async def test_facets_count_narrow_and_widen_again():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q="austen")
        assert facet(page, "library") == ["Alder College 3", "Birch Library 2"]
        assert facet(page, "year") == ["1996 1", "1984 1", "1818 1", "1816 1"]
        assert (facet(page, "format"), facet(page, "language")) == (["Book 4"], ["English 4"])
        assert facet(page, "subject") == ["Young women 1"]
        assert "Counts cover only" not in page.text_content()
        page = await site.read(link(page, "Birch Library 2"))
        page = await site.read(link(page, "Austen, Jane 1"))
        assert titles(page) == ["Emma"]
        assert len(titles(await site.read(link(page, "filter Library")))) == 2


async def test_sorting():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q="austen", editions="apart")
        newest, by_title = await site.read(link(page, "Newest")), await site.read(link(page, "Title"))
    assert titles(newest) == ["Emma", "The life of Jane Austen", "Persuasion", "Emma"]
    assert titles(by_title) == ["Emma", "Emma", "Persuasion", "The life of Jane Austen"]


async def test_paging_reaches_every_record_once_even_when_each_page_searches_afresh():
    settings = {"search": {"window": 7, "cache_seconds": 0}, "web": {"page_size": 10}}
    async with website(settings, a=histories(range(30)), b=histories(range(20, 45))) as site:
        seen, onward = [], ["/search?q=history"]
        while onward:
            page = await site.read(onward[0])
            seen, onward = seen + titles(page), page.xpath("//a[@rel='next']/@href")
        beyond = await site.read("/search", q="history", page=9)
    assert sorted(seen) == sorted(each.first("245", "a") for each in histories(range(45)))
    assert link(beyond, "last page").endswith("page=5")


async def test_a_facet_of_a_large_result_searches_all_of_it():
    async with website(a=histories(range(160)), b=histories(range(50, 180))) as site:
        page = await site.read("/search", q="history")
        assert "These choices come from the first results" in page.text_content()
        assert facet(page, "library") == ["a 160", "b 130"]
        assert "1850s" in facet(page, "year")
        narrowed = await site.read("/search", q="history", year="1950s")
        assert (len(titles(narrowed)), facet(narrowed, "library")) == (10, ["a 10", "b 10"])
        assert "130 results" in (await site.read(link(page, "b 130"))).text_content()
        page = await site.read(link(page, "Find more choices"))
    assert facet(page, "year") == [f"{decade}0s 10" for decade in range(197, 179, -1)]


async def test_a_large_result_has_a_realistic_count():
    async with website(a=histories(range(150)), b=histories(reversed(range(150)))) as site:
        assert "About 150 results" in (await site.read("/search", q="history")).text_content()


async def test_a_levels_limits_hold():
    async with website({"access": {"anonymous": {"max_results": 5}}}, a=histories(range(30))) as site:
        page = await site.read("/search", q="history", depth=100)
        assert len(titles(page)) == 5
        assert "after the first 5 cannot be shown" in page.text_content()
        assert titles(await site.read("/search", q="history", page=2)) == []
        assert "first 5 of about 30 results were sorted" in (await site.get(link(page, "Newest"))).text
    async with website({"access": {"anonymous": {"records_per_minute": 25}}}, a=histories(range(30))) as site:
        assert len(titles(await site.read("/search", q="history"))) == 20
        assert "The limit is 25 records a minute" in (await site.get("/search", q="history")).text


@pytest.mark.parametrize("cache_seconds", [0, 60])
async def test_an_edition_that_is_fetched_later_is_met_by_a_reader_who_pages_on(cache_seconds):
    books = histories(range(30))
    title, author = books[0].first("245", "a"), books[0].first("100", "a")
    books += [book(year, title, author, year) for year in (1950, 1990)]
    settings = {"search": {"window": 8, "cache_seconds": cache_seconds}, "web": {"page_size": 5}}
    async with website(settings, a=books) as site:
        met, onward = [], ["/search?q=history"]
        while onward:
            page = await site.read(onward[0])
            met += page.xpath("//input[@name='id']/@value")
            if page.xpath("//input[@value='a:1990']"):
                compared = await site.read(link(page, "all 3 editions"))
            onward = page.xpath("//a[@rel='next']/@href")
    assert sorted(met) == sorted(f"a:{each.control('001')}" for each in books)
    assert titles(compared) == [title] * 3


async def test_a_facet_on_a_later_page_finds_what_it_counted_when_it_searches_afresh():
    settings = {"search": {"window": 10, "cache_seconds": 0}, "web": {"page_size": 10}}
    async with website(settings, a=histories(range(60))) as site:
        page = await site.read("/search", q="history", page=3)
        assert len(titles(await site.read(link(page, "1820s")))) == 10


async def test_a_querys_own_sortby_holds_and_a_result_set_is_a_mistake():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q="dc.creator=austen sortBy dc.title/descending")
        assert titles(page) == ["Persuasion", "Emma"]
        assert page.xpath("//div[@class='bar']//a[@aria-current]") == []
        assert titles(await site.read(link(page, "Title"))) == ["Emma", "Persuasion"]
        assert (await site.get("/search", q="dc.creator=austen sortBy dc.subject")).status_code == 400
        refused = await site.get("/search", q="@set earlier")
    assert (refused.status_code, "Unsupported result set" in refused.text) == (400, True)


async def test_no_facets_are_offered_where_nothing_passes():
    async with website(**two_libraries()) as site:
        assert "Narrow the results" not in (await site.get("/search", q="austen", year="1066")).text


async def test_the_facets_of_a_result_that_the_level_cuts_off_filter_all_that_it_allows():
    settings = {"access": {"anonymous": {"max_results": 100}}}
    async with website(settings, a=histories(range(150)), b=histories(range(200, 350))) as site:
        page = await site.read("/search", q="history")
        assert "Counts cover only the first 32 results" in page.text_content()
        assert facet(page, "library") == ["a 16", "b 16"]
        page = await site.read("/search", q="history", year="1820s")
    assert len(titles(page)) == 20
    assert "first 100 of about 300 results were looked through" in page.text_content()


async def test_two_libraries_lead_to_what_both_hold():
    async with website(a=histories(range(150)), b=histories(range(140, 290))) as site:
        assert len(titles(await site.read("/search?q=history&library=a&library=b"))) == 10


async def test_another_order_or_a_facet_does_not_fetch_as_far_as_the_last_page_did():
    async with website(a=histories(range(150))) as site:
        page = await site.read("/search", q="history", sort="newest", page=2)
    assert "depth" in link(page, "Next")
    assert "depth" not in link(page, "Oldest") + link(page, "English")


async def test_editions_are_offered_in_other_orders_only_if_all_the_results_were_looked_through(monkeypatch):
    books = [book(number, "History", year=1990 + number) for number in (1, 2)] + histories(range(150))[2:]
    async with website({"search": {"cache_seconds": 0}}, a=books) as site:
        editions = link(await site.read("/search", q="history"), "all 2 editions")
        assert titles(await site.read(link(await site.read(editions), "Oldest"))) == ["History"] * 2
        monkeypatch.setattr("broker.web.paging.FILTERED_RECORDS", 50)
        page = await site.read(editions)
    assert (len(titles(page)), "Oldest" in page.text_content()) == (2, False)

from tests.support.indexes import Index
from tests.support.members import book
from tests.support.web import link, texts, titles, website
from tests.web.shelves import EMMA, LIFE, dead


def headings(page):
    return texts(page, "//td/a")


async def test_an_index_is_paged_both_ways_without_gaps():
    names = [f"Name {number:02}" for number in range(60)]
    members = {"a": Index(dict.fromkeys(names[:40], 1)), "b": Index(dict.fromkeys(names[10:], 2))}
    async with website(**members) as site:
        page = await site.read("/browse", q="name 12")
        assert headings(page) == names[10:34]
        assert texts(page, "//tr[@aria-current]/td") == ["Name 12", "2", "3"]
        before, after = await site.read(link(page, "Previous")), await site.read(link(page, "Next"))
        last = await site.read(link(after, "Next"))
    assert headings(before) + headings(page) + headings(after) + headings(last) == names
    assert before.xpath("//a[@rel='prev']") == []


async def test_a_heading_leads_to_its_records_and_a_missing_member_is_named():
    good, down = Index({"Emma": 1}), Index({}, error=dead().error, name="Dead Library")
    good.records = [EMMA, LIFE]
    async with website(good=good, down=down) as site:
        page = await site.read("/browse", by="title", start="a")
        assert "Dead Library is not available just now" in page.text_content()
        assert titles(await site.read(link(page, "Emma"))) == ["Emma"]
        assert (await site.get("/browse?q=a&in=down")).status_code == 502


async def test_an_author_is_listed_once_with_and_without_dates():
    plain = Index({"Austen, Jane": 1, "Eliot, T. S.": 1, "Smith, John": 1, "Smith, John, 1580-1631": 1})
    dated = Index(
        {"Austen, Jane, 1775-1817": 2, "Eliot, T. S. (Thomas Stearns), 1888-": 1, "Smith, John, 1938-": 1}
    )
    plain.records, dated.records = [EMMA], [book(7, "Sanditon", "Austen, Jane, 1775-1817")]
    async with website(plain=plain, dated=dated) as site:
        page = await site.read("/browse", q="austen jane")
        assert sorted(titles(await site.read(link(page, "Austen")))) == ["Emma", "Sanditon"]
    assert texts(page, "//tr[@aria-current]/td") == ["Austen, Jane, 1775-1817", "2", "3"]
    assert [each[:18] for each in headings(page)[1:]] == [
        "Eliot, T. S. (Thom",
        "Smith, John",
        "Smith, John, 1580-",
        "Smith, John, 1938-",
    ]


async def test_an_author_is_not_parted_by_the_edge_of_a_page():
    names = [f"Name {number:02}" for number in range(24)]
    async with website(a=Index(dict.fromkeys([*names, "Ortiz, Ana", "Ortiz, Ana, 1950-"], 1))) as site:
        page = await site.read("/browse", start="n")
        assert headings(page) == names
        assert headings(await site.read(link(page, "Next"))) == ["Ortiz, Ana, 1950-"]

from tests.support.indexes import Index
from tests.support.web import link, texts, titles, website
from tests.web.shelves import EMMA, LIFE, dead


def headings(page):
    return texts(page, "//td/a")


async def test_an_index_is_paged_both_ways_without_gaps():
    names = [f"Name {number:02}" for number in range(60)]
    members = {"a": Index(dict.fromkeys(names[:40], 1)), "b": Index(dict.fromkeys(names[10:], 2))}
    async with website(**members) as site:
        page = await site.read("/browse", q="name 12")
        assert headings(page) == names[10:35]
        assert texts(page, "//tr[@aria-current]/td") == ["Name 12", "2", "3"]
        before, after = await site.read(link(page, "Previous")), await site.read(link(page, "Next"))
    assert headings(before) + headings(page) + headings(after) == names
    assert before.xpath("//a[@rel='prev']") == []


async def test_a_heading_leads_to_its_records_and_a_missing_member_is_named():
    good, down = Index({"Emma": 1}), Index({}, error=dead().error, name="Dead Library")
    good.records = [EMMA, LIFE]
    async with website(good=good, down=down) as site:
        page = await site.read("/browse", by="title", start="a")
        assert "Dead Library is not available just now" in page.text_content()
        assert titles(await site.read(link(page, "Emma"))) == ["Emma"]
        assert (await site.get("/browse?q=a&in=down")).status_code == 502

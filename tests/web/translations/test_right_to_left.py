from tests.support.browser import PHONE, assert_accessible
from tests.support.web import website
from tests.web.shelves import two_libraries


async def test_persian_pages_run_from_the_right_but_queries_do_not(browser):
    def direction(page, selector):
        return page.locator(selector).first.evaluate("e => getComputedStyle(e).direction")

    def steps(page):
        page.goto("/")
        assert [direction(page, each) for each in ("h1", "[name=q]", ".tips code")] == ["rtl", "rtl", "ltr"]
        for path in ("/search?q=austen", "/record/alder:1"):
            page.goto(path)
            assert_accessible(page)

    async with website(**two_libraries()) as site:
        await browser.visit(site, steps, **PHONE, locale="fa")

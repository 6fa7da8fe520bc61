import pytest

from tests.support.browser import assert_accessible
from tests.support.web import website


@pytest.mark.parametrize(
    ("colour", "shown", "scheme"), [("#fd0", "255, 221, 0", "light"), ("#000080", "0, 0, 128", "dark")]
)
async def test_text_stays_readable_in_the_operators_colour(browser, colour, shown, scheme):
    def steps(page):
        page.goto("/")
        assert (
            page.locator(".masthead").evaluate("e => getComputedStyle(e).backgroundColor") == f"rgb({shown})"
        )
        assert_accessible(page)

    async with website({"web": {"colour": colour}}, alder=[], birch=[]) as site:
        await browser.visit(site, steps, color_scheme=scheme)

"""The pages in Chromium."""

import contextlib
from pathlib import Path

import pymarc
import pytest
from playwright.sync_api import expect

from broker.cli.samples import write_samples
from broker.federation.federation import open_federation
from broker.service import Service
from broker.settings.targets import Member, TargetSettings
from tests.support.access import SECRET, cheap_hash
from tests.support.browser import PHONE, assert_accessible
from tests.support.members import Shelf, book
from tests.support.serving import configured
from tests.support.web import serving_web, website
from tests.web.shelves import EMMA, EMMA_AGAIN, LIFE, PERSUASION, Gated, dead

TITLES = ".entries h3:visible"
expect.set_options(timeout=30_000)


@contextlib.asynccontextmanager
async def sample_site(folder):
    config = configured(access={"accounts": {"staff": {"password_hash": cheap_hash(SECRET)}}})
    members = [
        Member(
            each.id, Path(each.id), TargetSettings(file=str(each.path), name=each.name, groups=each.groups)
        )
        for each in write_samples(folder)
    ]
    async with open_federation(config, members) as federation:
        await federation.prepare(list(federation.targets.values()))
        async with serving_web(Service(federation)) as site:
            yield site


@contextlib.asynccontextmanager
async def slow_site():
    """The slow member has the best match, so its answer changes the top of the list."""
    slow = Gated([book(9, "Austen", "Cecil, David"), EMMA], name="Slow Library")
    async with website(quick=[EMMA, EMMA_AGAIN, PERSUASION, LIFE], slow=slow, dead=dead()) as site:
        yield site, slow.go.set


def begin_search(page):
    page.goto("/search?q=austen", wait_until="commit")
    expect(page.locator(TITLES)).to_have_count(3)
    expect(page.locator(".words")).to_have_text(
        "1 of 3 libraries answered. Waiting for Slow Library… Dead Library is not available just now."
    )


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["wide", "phone"])
async def test_results_appear_as_members_answer(browser, screen):
    async with slow_site() as (site, answer):

        def steps(page):
            begin_search(page)
            assert_accessible(page)
            browser.call(answer)
            expect(page.locator(TITLES)).to_have_count(4)
            expect(page.get_by_role("status")).to_contain_text("5 results in 4 works")
            expect(page.locator(TITLES).first).to_have_text("Austen")
            expect(page.locator("#newer, #cut-off").locator("visible=true")).to_have_count(0)

        await browser.visit(site, steps, **screen)


@pytest.mark.parametrize("reader", ["pointer", "keyboard", "finger"])
async def test_the_list_stays_still_while_it_is_in_use(browser, reader):
    async with slow_site() as (site, answer):

        def steps(page):
            begin_search(page)
            row = page.locator(".entries > li", has_text="Persuasion")
            if reader == "pointer":
                row.hover()
            elif reader == "keyboard":
                row.get_by_role("checkbox").press("Space")
            else:
                row.locator(".badge").tap()
            place = row.bounding_box()
            browser.call(answer)
            button = page.get_by_role("button", name="Show the complete results")
            expect(button).to_be_visible()
            expect(page.locator(".words")).to_contain_text("2 of 3 libraries answered.")
            assert (row.bounding_box(), page.locator(TITLES).count()) == (place, 3)
            button.click()
            expect(page.locator(TITLES)).to_have_count(4)
            expect(row.get_by_role("checkbox")).to_be_checked(checked=reader == "keyboard")

        await browser.visit(site, steps, **PHONE if reader == "finger" else {})


async def test_a_search_that_is_cut_off_says_so(browser):
    async with website({"web": {"drain_timeout": 0.01}}, slow=Gated([])) as site:

        def steps(page):
            page.clock.install()
            page.goto("/search?q=emma", wait_until="commit")
            expect(page.get_by_text("Searching…")).to_be_visible()
            with page.expect_event("requestfailed"):
                browser.call(site.draining.set)
            page.clock.run_for(11_000)
            expect(page.get_by_role("alert")).to_contain_text("The connection was lost")

        await browser.visit(site, steps)


async def test_a_slow_search_works_without_javascript(browser):
    async with slow_site() as (site, answer):

        def steps(page):
            page.goto("/search?q=austen", wait_until="commit")
            expect(page.get_by_text("Searching…")).to_be_visible()
            browser.call(answer)
            expect(page.locator(TITLES)).to_have_count(4)
            expect(page.locator(".live")).to_be_hidden()
            page.get_by_role("link", name="Persuasion").click()
            expect(page.locator("h1")).to_have_text("Persuasion")

        await browser.visit(site, steps, java_script_enabled=False)


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path().read_bytes()


async def test_from_the_box_by_a_facet_to_a_record_and_its_export(browser, tmp_path):
    def steps(page):
        page.goto("/")
        page.get_by_role("searchbox").fill("austen")
        page.keyboard.press("Enter")
        expect(page.locator(TITLES)).to_have_count(4)
        page.get_by_role("link", name="Skip to the results").press("Enter")
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name="Relevance")).to_be_focused()
        page.locator(".facets").get_by_role("link", name="Sisters").click()
        expect(page.locator(TITLES)).to_have_count(2)

        page.get_by_role("button", name="Export selected").click()
        expect(page.locator("[data-all]:invalid")).to_have_count(1)
        page.get_by_label("Select all").check()
        page.get_by_label("Export as").select_option("marc")
        found = sorted(each["245"]["a"][:9] for each in pymarc.MARCReader(saved(page, "Export selected")))
        assert found == ["Pride and", "Sense and"]

        page.locator(TITLES).get_by_role("link", name="Pride and prejudice").click()
        expect(page.locator("#holdings")).to_contain_text("Held by 5 libraries")
        expect(page.locator("#holdings .call").first).not_to_be_empty()
        expect(page.locator("#holdings .badge.good").first).to_have_text("Available")
        page.get_by_text("why it was merged").first.click()
        expect(page.get_by_text("Merged with").first).to_be_visible()
        assert b"TI  - Pride and prejudice" in saved(page, "Export")
        page.get_by_role("link", name="Back to the results").click()
        expect(page.locator(TITLES)).to_have_count(2)

    async with sample_site(tmp_path) as site:
        await browser.visit(site, steps)


ERRORS = ["/nowhere", "/search?q=ti%3D("]


@pytest.mark.parametrize(
    ("options", "paths"),
    [
        ({}, ["/", "/advanced", "/login"]),
        ({**PHONE, "color_scheme": "dark"}, ["/browse?q=austen", "/connect", *ERRORS]),
    ],
    ids=["wide", "dark phone"],
)
async def test_every_page_is_accessible(browser, tmp_path, options, paths):
    def check(page):
        page.evaluate("document.querySelectorAll('details:nth-of-type(odd)').forEach(e => e.open = true)")
        assert_accessible(page)

    def steps(page):
        for path in [*paths, "/search?q=pride&format=book"]:
            assert page.goto(path).ok == (path not in ERRORS)
            check(page)
        page.goto(page.locator(".entries h3 a").first.get_attribute("href"))
        check(page)

    async with sample_site(tmp_path) as site:
        await browser.visit(site, steps, **options)


async def test_a_right_to_left_title_reads_from_the_right(browser):
    def steps(page):
        page.goto("/record/a:1")
        assert page.locator("h1 bdi").evaluate("e => getComputedStyle(e).direction") == "rtl"

    async with website(a=Shelf([book(1, "ألف ليلة وليلة (2)")])) as site:
        await browser.visit(site, steps)

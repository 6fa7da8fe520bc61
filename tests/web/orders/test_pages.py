"""Requests, the staff's desk and saved searches: as forms over HTTP, and in Chromium."""

import contextlib
from urllib.parse import urlsplit

import httpx
import lxml.html
import pytest
from playwright.sync_api import expect

from broker.query.pqf import parse_pqf
from broker.tasks.model import Caller, Heading, QueryRequest
from tests.support.access import SECRET
from tests.support.browser import PHONE, assert_accessible
from tests.support.extended import settings
from tests.support.members import Shelf
from tests.support.web import BROWSER, link, texts, titles, website
from tests.web.shelves import EMMA, LIFE

FORM = "/request/alder:1"
ANN = {"name": "Ann", "email": "ann@example.org"}
MARKUP = '"><script>alert(1)</script>'


@contextlib.asynccontextmanager
async def library(folder, user=None, **tables):
    alder = Shelf([EMMA, LIFE], name="Alder College", order_email="loans@alder.example.org")
    async with website(
        settings(folder, **tables), alder=alder, birch=Shelf([EMMA], name="Birch Library")
    ) as site:
        site.client.auth = user and httpx.BasicAuth(user, SECRET)
        yield site


async def post(site, page, action=None, /, **fields):
    """Send a form that is on `page`, and follow where it leads."""
    await site.get("/login")
    token = (await site.read(page)).xpath("//input[@name='csrf']/@value") or (
        await site.read("/login")
    ).xpath("//input[@name='csrf']/@value")
    response = await site.client.post(
        action or page, data={"csrf": token[0], **fields}, headers=BROWSER, follow_redirects=True
    )
    return response, lxml.html.fromstring(response.text)


async def test_a_request_is_placed_once_listed_and_cancelled(tmp_path):
    async with library(tmp_path, "ann") as site:
        assert link(await site.read("/record/alder:1"), "Request this item") == FORM
        placed, page = await post(site, FORM, **ANN, note=MARKUP)
        assert (texts(page, "//h1"), placed.headers["cache-control"]) == (["Emma"], "no-store")
        assert MARKUP in texts(page, "//dd")
        again, page = await post(site, FORM, **ANN, note=MARKUP)
        assert (again.url.path, "not requested again" in page.text_content()) == (placed.url.path, True)
        assert texts(await site.read("/orders"), "//main//li//h2") == ["Emma"]
        _, page = await post(site, placed.url.path, f"{placed.url.path}/cancel")
        assert "You have no requests" in page.text_content()


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"name": " "}, "name"),
        ({"email": "a@example.org\r\nBcc: b@example.org"}, "email"),
        ({"email": ""}, "email"),
        ({"needed_by": "2001-01-01"}, "needed_by"),
        ({"needed_by": "Easter"}, "needed_by"),
        ({"phone": "5" * 600}, None),
    ],
)
async def test_a_mistake_is_marked_and_nothing_typed_is_lost(tmp_path, typed, field):
    async with library(tmp_path, anonymous={"order": True}) as site:
        response, page = await post(site, FORM, **(ANN | typed), note=MARKUP)
        assert (response.status_code, page.xpath("//*[@aria-invalid]/@name")) == (
            400,
            [field] if field else [],
        )
        assert page.xpath("//textarea[@name='note']/text()") == [MARKUP]
        assert texts(page, "//*[@role='alert']")


async def test_rights_ownership_and_forged_forms(tmp_path):
    async with library(tmp_path, "ann") as site:
        own = (await post(site, FORM, **ANN))[0].url.path
        site.client.auth = httpx.BasicAuth("sam", SECRET)
        for path in (
            FORM,
            f"{own}/cancel",
            f"/staff{own}",
            "/staff/mail",
            "/saved/new?search=q%3Demma",
            "/saved/x",
        ):
            assert (await site.client.post(path, data={**ANN, "change": "cancel"})).status_code == 403, path
        site.client.auth = httpx.BasicAuth("bob", SECRET)
        assert [
            (await site.get(path)).status_code
            for path in (own, "/staff/orders", f"/staff{own}", "/staff/mail")
        ] == [404, 403, 403, 403]
        assert (await post(site, FORM, f"{own}/cancel"))[0].status_code == 404
        site.client.auth = httpx.BasicAuth("guest", SECRET)
        assert [(await site.get(path)).status_code for path in (FORM, "/orders", "/saved")] == [403] * 3
        assert "/request/" not in (await site.get("/record/alder:1")).text
        site.client.auth = None
        assert (
            urlsplit(
                (await site.get(link(await site.read("/record/alder:1"), "Log in to request"))).headers[
                    "location"
                ]
            ).path
            == "/login"
        )


async def test_an_anonymous_request_belongs_to_its_browser(tmp_path):
    async with library(tmp_path, anonymous={"order": True}) as site:
        own = (await post(site, FORM, **ANN))[0].url.path
        assert (await site.get(own)).status_code == 200
        site.client.cookies.clear()
        assert (await site.get(own)).status_code == 404
        assert (await post(site, FORM, **ANN))[0].status_code == 409


async def test_staff_move_an_order_along(tmp_path):
    async with library(tmp_path, "sam") as site:
        own = (await post(site, FORM, **ANN))[0].url.path
        await site.service.tasks.work()
        assert texts(await site.read("/staff/orders", show="open"), "//p[contains(@class, 'standing')]") == [
            "Sent to a library Alder College"
        ]
        assert (await site.get("/staff/orders", reference=own.rpartition("/")[2])).headers[
            "location"
        ] == f"/staff{own}"
        await post(site, f"/staff{own}", change="refuse", note="Missing from the shelf")
        await site.service.tasks.work()
        assert texts(await site.read("/staff/orders", show="waiting"), "//main//li//h2") == ["Emma"]
        assert ["Missing from" in (await site.get(path)).text for path in (f"/staff{own}", own)] == [
            True,
            False,
        ]
        await post(site, f"/staff{own}", change="fill")
        late, page = await post(site, f"/staff{own}", change="refuse", note="Kept")
        assert (late.status_code, page.xpath("//textarea/text()")) == (409, ["Kept"])
        assert (await post(site, f"/staff{own}", change="burn"))[0].status_code == 400


async def test_staff_see_mail_that_has_not_gone_and_retry_it(tmp_path):
    (tmp_path / "mail").write_text("A file where the folder should be.")
    async with library(tmp_path, "sam") as site:
        await post(site, FORM, **ANN)
        await site.service.tasks.work()
        assert "1 message has not been sent" in (await site.get("/staff/orders")).text
        (id,) = (await site.read("/staff/mail")).xpath("//button[@name='id']/@value")
        (tmp_path / "mail").unlink()
        await post(site, "/staff/mail", id=id)
        await site.service.tasks.work()
        assert "No mail is waiting" in (await site.get("/staff/mail")).text
        assert len(list((tmp_path / "mail").glob("*.eml"))) == 1


async def test_searches_and_alerts_are_saved_run_and_managed(tmp_path):
    async with library(tmp_path, "ann") as site:
        form = link(await site.read("/search", q="emma", by="title"), "Save this search")
        await post(site, form, name="Emma")
        assert (await post(site, form, name="Emma"))[0].status_code == 409
        _, page = await post(site, form, name=MARKUP, every="week")
        assert (texts(page, "//h3"), link(page, "Emma")) == ([MARKUP, "Emma"], "/search?q=emma&by=title")
        alert, search = page.xpath("//main//form/@action")
        _, page = await post(site, "/saved", alert, kind="alert", action="period", every="day")
        assert page.xpath("//option[@selected]/@value") == ["day"]
        assert "Paused" in (await post(site, "/saved", alert, kind="alert", action="pause"))[0].text
        assert "Paused" not in (await post(site, "/saved", alert, kind="alert", action="resume"))[0].text
        await post(site, "/saved", alert, kind="alert", action="delete")
        assert (
            "saved nothing yet"
            in (await post(site, "/saved", search, kind="search", action="delete"))[0].text
        )


async def test_a_search_saved_by_another_client_can_be_run(tmp_path):
    async with library(tmp_path, "ann") as site:
        caller = Caller(site.service.gate.on_behalf("ann"), "")
        for name, pqf in (("plain", '"life of jane"'), ("fielded", "@attr 1=1003 halperin")):
            await site.service.tasks.create(
                caller, QueryRequest(parse_pqf(pqf)), Heading(name, "/search?q=emma")
            )
            assert titles(await site.read(link(await site.read("/saved"), name))) == [
                "The life of Jane Austen"
            ]


@pytest.mark.parametrize("options", [{}, {**PHONE, "color_scheme": "dark"}], ids=["wide", "phone"])
async def test_from_the_results_to_the_desk_in_a_browser(tmp_path, browser, options):
    (tmp_path / "mail").write_text("So that the mail queue has something in it.")
    everyone = {
        "addresses": ["127.0.0.1"],
        "email": "ann@example.org",
        "order": True,
        "save": True,
        "staff": True,
    }
    async with library(tmp_path, access={"accounts": {"ann": everyone}}) as site:

        def order(page):
            def follow(role, name):
                page.get_by_role(role, name=name).first.click()
                page.wait_for_load_state()

            page.goto("/search?q=emma")
            follow("link", "Save this search")
            assert_accessible(page)
            page.get_by_label("Once a week").check()
            follow("button", "Save")
            expect(page.get_by_role("status")).to_contain_text("alert has been set")
            assert_accessible(page)
            page.goto("/record/alder:1")
            follow("link", "Request this item")
            expect(page.get_by_label("Pages")).to_be_hidden()
            page.get_by_label("A copy of part").check()
            page.get_by_label("Pages").fill("12-30")
            page.get_by_label("Name (required)").fill("Ann")
            assert_accessible(page)
            follow("button", "Send the request")
            expect(page.get_by_role("status")).to_contain_text("has been received")
            expect(page.get_by_text("12-30")).to_be_visible()
            assert_accessible(page)

        def manage(page):
            for path in ("/orders", "/staff/mail", "/staff/orders"):
                page.goto(path)
                assert_accessible(page)
            page.get_by_role("link", name="Emma").click()
            page.get_by_role("button", name="Mark as supplied").click()
            expect(page.locator(".heading .badge")).to_have_text("Supplied")
            assert_accessible(page)

        await browser.visit(site, order, **options)
        await site.service.tasks.work()
        await browser.visit(site, manage, **options)

"""Loans and copies through reader, borrowing staff and lender, with a real SMTP server."""

import contextlib
import re
import time
import tomllib
from datetime import date, timedelta
from urllib.parse import urlsplit

import httpx
import lxml.html
import pytest
import trio
from playwright.sync_api import expect

from tests.support.access import SECRET, cheap_hash
from tests.support.browser import PHONE, assert_accessible
from tests.support.iso18626 import OURS, answer, lender_system, said, valid
from tests.support.members import Shelf
from tests.support.smtp import smtp_server
from tests.support.web import BROWSER, link, texts, website
from tests.web.shelves import EMMA

READER, DESK = "reader@example.org", "desk@home.example.org"
DUE = date.today() + timedelta(60)
PDF = b"%PDF-1.4\n<script>alert(1)</script>" + b"\0" * 500_000
ARTICLE = (
    "/openurl?genre=article&jtitle=Ant+Studies&atitle=On+nests&volume=12&issue=3&spage=3&epage=9&aulast=Ito"
)
PLACED = {"name": "Ann", "email": READER, "pickup": "home/Main desk"}


class Consortium:
    def __init__(self, site, mailbox):
        self.site, self.mailbox, self.ahead = site, mailbox, 0
        site.service.tasks.context.store.clock = lambda: time.time() + self.ahead

    async def mail(self, to, subject):
        """The one new message of this kind, and the path of its link."""
        await self.site.service.tasks.work()
        (found,) = [
            each for each in self.mailbox.received if each[0] == [to] and subject in each[1]["Subject"]
        ]
        self.mailbox.received.remove(found)
        text = found[1].get_content()
        return text, re.search(rf"{self.site.url}(\S+)", text)[1]

    async def post(self, path, headers=None, **fields):
        """Send the form of a page."""
        headers = BROWSER | (headers or {})
        form = lxml.html.fromstring((await self.site.client.get(path, headers=headers)).text)
        fields["csrf"] = form.xpath("string(//input[@name='csrf']/@value)")
        return await self.site.client.post(path, data=fields, headers=headers, follow_redirects=True)


@contextlib.asynccontextmanager
async def consortium(folder, approve=True, alder=None, web=None, access=None):
    staff = {"password_hash": cheap_hash(SECRET), "staff": True}
    members = {
        id: Shelf([EMMA], name=id.title(), order_email=f"{id}@example.org") for id in ("birch", "cedar")
    }
    members = {
        "alder": Shelf([EMMA], name="Alder", order_email="alder@example.org", **alder or {}),
        **members,
    }
    members["home"] = Shelf(
        [EMMA], name="Home", pickup=("Main desk", "Annexe"), staff_email=DESK, approve=approve
    )
    accounts = {id: staff | {"library": id} for id in members}
    with smtp_server(folder) as mailbox:
        tables = {
            "state": str(folder / "state"),
            "mail": tomllib.loads(mailbox.settings),
            "web": {"public_url": "http://127.0.0.1", **(web or {})},
            "access": {"anonymous": {"order": True}, "accounts": accounts, **(access or {})},
            "orders": {"lender_links": True, "reader_mail": True, "silent_days": 2, "agency": OURS},
        }
        tables["orders"] |= {"downloads": 2, "max_upload_mb": 1}
        async with website(tables, **members) as site:
            object.__setattr__(site.service.config.web, "public_url", site.url)
            yield Consortium(site, mailbox)


class People:
    """They take turns at one browser, which forgets each before the next."""

    def __init__(self, consortium, page, token):
        self.consortium, self.page, self.token = consortium, page, token

    def mail(self, to, subject):
        return trio.from_thread.run(self.consortium.mail, to, subject, trio_token=self.token)

    def visit(self, path, *steps, shows, user=None):
        """A step is a button or a link to press, a label and its value, or a function."""
        page = self.page
        page.context.clear_cookies()
        page.goto(path)
        if user:
            page.locator("[name=user]").fill(user)
            page.locator("[name=password]").fill(SECRET)
            page.locator("main button").click()
        for step in steps:
            page.wait_for_load_state()
            if callable(step):
                step(page)
            elif isinstance(step, tuple):
                page.get_by_label(step[0]).fill(step[1])
            else:
                page.get_by_role("button", name=step).or_(page.get_by_role("link", name=step)).click()
        expect(page.locator("main")).to_contain_text(shows)


async def play(folder, browser, story, **options):
    token = trio.lowlevel.current_trio_token()
    async with consortium(folder) as c:
        await browser.visit(c.site, lambda page: story(People(c, page, token)), **options)
    return c.mailbox.received


def choose_pickup(page):
    page.get_by_label("Your library").select_option(label="Annexe")


ABOUT_ANN = (("Name (required)", "Ann"), ("E-mail", READER), choose_pickup)


async def test_a_loan_past_a_refusal_and_a_silent_lender_to_its_return(tmp_path, browser):
    def story(c):
        c.visit(
            "/record/alder:1",
            "Request this item",
            *ABOUT_ANN,
            "Send the request",
            shows="Please open the link",
        )
        _, own = c.mail(READER, "Please confirm")
        c.visit(own, assert_accessible, "Confirm the request", shows="Your own library, Home, holds")
        _, desk = c.mail(DESK, "waits for approval")
        c.visit(desk, "Approve", user="home", shows="has been recorded")

        _, alder = c.mail("alder@example.org", "Emma")
        c.visit(alder, ("Note", "At the bindery"), "We cannot supply it", shows="no longer with you")
        text, birch = c.mail("birch@example.org", "Emma")
        assert "in 2 working days" in text and "Annexe" in text
        c.consortium.ahead += 6 * 86_400
        assert (c.mail("birch@example.org", "passed over"))[1] == birch
        c.visit(birch, shows="There was no answer in time")
        c.mail("cedar@example.org", "Emma")
        steps = ("Emma", "We will supply it", "Pull slip", assert_accessible)
        c.visit("/staff/lending", *steps, user="cedar", shows="Annexe")
        assert "Cedar" in (c.mail(READER, "Accepted"))[0]
        c.visit(
            "/staff/lending",
            "Emma",
            ("Due back", str(DUE)),
            "We have shipped it",
            user="cedar",
            shows="On its way",
        )
        c.mail(READER, "On its way")

        c.visit(desk, "It has arrived", user="home", shows="At the bindery")
        assert "Collect it at: Annexe" in (c.mail(READER, "Ready to collect"))[0]
        c.visit(own, "Ask for a renewal", shows="Renewal requested")
        _, cedar = c.mail("cedar@example.org", "renewal requested")
        c.visit(cedar, ("Due back", str(DUE + timedelta(30))), "Renew until", shows="recorded")
        assert "Due back" in (c.mail(READER, "Renewed"))[0]
        c.visit(desk, "We have sent it back", user="home", shows="Returned")
        c.mail("cedar@example.org", "returned")
        c.visit(cedar, "We have it back", shows="Completed")
        c.mail(READER, "Completed")
        c.mail(READER, "Found in your own library")
        c.visit(own, shows="Refused by Alder")
        assert "bindery" not in c.page.content()

    assert await play(tmp_path, browser, story) == []


async def test_a_copy_past_a_refusal_and_a_silent_lender_to_its_download(tmp_path, browser):
    def declare(page):
        expect(page.get_by_text("only with this declaration")).to_be_visible()
        expect(page.get_by_label("Pages")).to_have_value("3-9")
        assert_accessible(page)
        page.get_by_label("private study").check()

    def attach(page):
        page.get_by_label("A PDF file").set_input_files(
            {"name": "x.html", "mimeType": "text/html", "buffer": PDF}
        )

    def download(page):
        with page.expect_download() as started:
            page.get_by_role("button", name="Download your copy").click()
        assert (started.value.path().read_bytes(), started.value.suggested_filename[-4:]) == (PDF, ".pdf")
        page.reload()

    def story(c):
        chapter = "/openurl?genre=bookitem&title=Emma&atitle=Box+Hill&pages=3-9"
        steps = ("Request this item", *ABOUT_ANN, "Send the request", declare, "Send the request")
        c.visit(chapter, *steps, shows="Box Hill")
        c.visit((c.mail(READER, "Please confirm"))[1], "Confirm the request", shows="Waiting for approval")
        c.visit((c.mail(DESK, "approval"))[1], "Approve", user="home", shows="private study")
        c.visit((c.mail("alder@example.org", "Emma"))[1], "We cannot supply it", shows="recorded")
        c.mail("birch@example.org", "Emma")
        c.consortium.ahead += 6 * 86_400
        text, cedar = c.mail("cedar@example.org", "Emma")
        assert "Pagination: 3-9" in text and "Copyright-declaration: I will use" in text
        c.visit(cedar, attach, "Deliver", assert_accessible, shows="Replace the copy")
        text, own = c.mail(READER, "Ready to download")
        assert "Downloads left: 2" in text
        c.visit(own, assert_accessible, download, download, shows="no longer kept")

    await play(tmp_path, browser, story, **PHONE)


async def test_links_change_nothing_when_opened_and_speak_for_nobody_else(tmp_path):
    async with consortium(tmp_path, approve=False) as c:
        client = c.site.client
        placed = await c.post("/request/alder:1?lang=de", **PLACED, service="copy", pages="1", declared="yes")
        text, own = await c.mail(READER, placed.url.path[-14:])
        assert "open this link" not in text and "key=" not in placed.text
        client.cookies.clear()
        assert [(await c.site.get(path)).status_code for path in (own, own, own[:-1], placed.url.path)] == [
            200,
            200,
            404,
            404,
        ]
        await c.site.service.tasks.work()
        assert c.mailbox.received == []
        await c.post(own, change="confirm")
        _, alder = await c.mail("alder@example.org", "Emma")
        assert "We will supply" in (await client.get(f"{alder}?change=refuse")).text
        for path in (
            alder[:-1],
            alder.replace("/1/", "/2/"),
            alder.replace("/1/", "/x/"),
            alder[:-32] + own[-32:],
        ):
            assert (await client.post(path, data={"change": "refuse"})).status_code == 404
        for path, file, status in (
            (alder, b"<html>", 400),
            (alder, PDF + b"\0" * 600_000, 400),
            (alder, PDF * 3, 413),
            (alder[:-1], PDF, 413),
        ):
            assert (await client.post(f"{path}/copy", files={"file": ("a.pdf", file)})).status_code == status
        await c.post(own, change="cancel")
        await c.mail("alder@example.org", "cancelled")
        assert (await client.post(f"{alder}/copy", files={"file": ("a.pdf", PDF)})).status_code == 409
        assert READER not in (await client.get(alder)).text
        assert "was not kept" in (await c.mail(DESK, "message from a lender"))[0]


async def test_staff_see_only_their_own_library(tmp_path):
    async with consortium(tmp_path, approve=False) as c:
        path = (await c.post("/request/alder:1", **PLACED)).url.path
        await c.post((await c.mail(READER, "Please confirm"))[1], change="confirm")
        await c.site.service.tasks.work()
        seen = {}
        for user in ("home", "alder", "birch"):
            c.site.client.auth = httpx.BasicAuth(user, SECRET)
            lists = [
                len(texts(await c.site.read(f"/staff/{each}"), "//main//li//h2"))
                for each in ("orders", "lending")
            ]
            pages = [await c.site.get(each) for each in (f"/staff{path}", f"/staff{path}/slip")]
            found = await c.site.get("/staff/orders", reference=path[-14:])
            seen[user] = (
                *lists,
                *(each.status_code for each in pages),
                found.headers.get("location", "")[:5],
            )
            assert "/lend/" not in pages[0].text
        token = (await c.site.read("/login")).xpath("//input[@name='csrf']/@value")[0]
        assert (
            await c.site.client.post(f"/staff{path}", data={"csrf": token, "change": "cancel"})
        ).status_code == 404
    assert seen == {
        "home": (1, 0, 200, 200, "/staf"),
        "alder": (0, 1, 404, 404, "/lend"),
        "birch": (0, 0, 404, 404, ""),
    }


async def test_what_nobody_holds_is_requested_from_its_citation(tmp_path):
    async with consortium(tmp_path, approve=False) as c:
        form = (await c.site.get(ARTICLE)).headers["location"]
        typed = {
            name: value
            for name, value in (await c.site.read(form)).forms[-1].form_values()
            if value and name != "csrf"
        }
        assert typed == {
            "title": "Ant Studies",
            "service": "copy",
            "article_title": "On nests",
            "article_author": "Ito",
            "pages": "3-9",
            "volume": "12(3)",
        }
        wrong = lxml.html.fromstring(
            (await c.post("/request", name="Ann", service="copy", pickup="alder/x")).text
        )
        assert wrong.xpath("//*[@aria-invalid]/@name") == ["title", "email", "pages", "declared", "pickup"]
        await c.post(form, **typed, **PLACED, declared="yes")
        await c.post((await c.mail(READER, "Please confirm"))[1], change="confirm")
        assert "no single title" in (await c.mail(DESK, "waits for staff"))[0]
        assert link(await c.site.read("/search", q="zzz"), "request it all the same") == "/request"


@pytest.mark.parametrize("trusted", ["127.0.0.1", "192.0.2.1"])
async def test_a_trusted_proxy_logs_readers_in(tmp_path, trusted):
    web = {"trusted_proxies": [trusted], "login_header": "X-User", "login_email_header": "X-Mail"}
    web["login_library_header"] = "X-Library"
    access = {"anonymous": {}, "proxy": {"order": True}}
    # The name is also that of a staff account, which it must not open.
    ann = {"X-Forwarded-For": "198.51.100.7", "X-User": "home", "X-Mail": READER, "X-Library": "home"}
    async with consortium(tmp_path, web=web, access=access) as c:
        get = c.site.client.get
        if trusted != "127.0.0.1":
            assert (await get("/request", headers=ann)).status_code == 401
            return
        assert (await get("/login?next=/request", headers=ann)).headers["location"] == "/request"
        path = (await c.post("/request/alder:1", ann, **PLACED | {"email": "stranger@example.org"})).url.path
        await c.mail(READER, "Received")
        assert [to for to, _ in c.mailbox.received] == [[DESK]]
        c.site.client.cookies.clear()
        assert [
            (await get(page, headers=headers)).status_code
            for page, headers in (
                (path, ann),
                (path, ann | {"X-User": "bob"}),
                ("/staff/orders", ann),
                ("/request", [*ann.items(), ("X-User", "bob")]),
            )
        ] == [200, 404, 403, 401]


async def test_iso_18626_comes_in_over_http_and_a_link_is_shown_only_for_a_download(tmp_path):
    secret, url = "sixteen-characters", "https://lender.example.org/copy/1"
    with lender_system() as system:
        async with consortium(
            tmp_path, approve=False, alder=system.keys("XX-A", iso18626_secret=secret)
        ) as c:
            placed = await c.post("/request/alder:1", **PLACED, service="copy", pages="1", declared="yes")
            _, own = await c.mail(READER, "Please confirm")
            await c.post(own, change="confirm")
            await c.site.service.tasks.work()
            message = answer("XX-A", placed.url.path[-14:], "CopyCompleted", item=url)
            for how, expected in (
                ({}, (403, "ERROR")),
                ({"params": {"secret": secret}}, (200, "OK")),
                ({"auth": ("XX-A", secret)}, (200, "OK")),
                ({"headers": {"Authorization": f"Bearer {secret}"}}, (200, "OK")),
            ):
                response = await c.site.client.post("/iso18626", content=message, **how)
                assert (response.status_code, said(valid(response.content), "messageStatus")) == expected
            page = await c.site.read(own)
            assert (
                url
                not in lxml.html.tostring(page, encoding=str) + (await c.mail(READER, "Ready to download"))[0]
            )
            (form,) = [each for each in page.forms if urlsplit(each.action).path.endswith("/copy")]
            shown = await c.site.client.post(form.action, data=dict(form.form_values()))
            assert link(lxml.html.fromstring(shown.text), "Open your copy") == url

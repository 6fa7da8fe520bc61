import pytest
from playwright.sync_api import expect

from broker.observe import status
from tests.support.browser import PHONE, assert_accessible
from tests.support.members import Shelf, histories
from tests.support.scripted import Scripted, books
from tests.support.serving import serving
from tests.support.sru import unreachable
from tests.support.web import serving_web, website


@pytest.fixture(autouse=True)
def no_earlier_reports(monkeypatch):
    monkeypatch.setattr(status, "_own", {})


def publish(site):
    status.publish({id: each.health.report() for id, each in site.service.federation.targets.items()})


async def test_the_page_follows_the_broker_without_a_reload(browser):
    members = {
        "yew": histories(range(4)),
        "lime": histories(range(4)),
        "larch": Shelf([], error=unreachable()),
    }
    async with website(**members) as site:

        def steps(page):
            page.clock.install()
            page.goto("/status")
            expect(page.locator("#summary")).to_have_text("No member is failing.")
            page.locator("#member-yew a").focus()
            assert page.request.get("/sru?query=history").ok
            browser.call(lambda: publish(site))
            page.clock.fast_forward(2_000)
            expect(page.locator("#member-larch")).to_contain_text("cannot connect")
            expect(page.locator("#chart-merging [data-summary]")).to_have_text("50% on average")
            expect(page.locator("#chart-latency .first :is(circle, path[d*=L])")).to_have_count(1)
            expect(page.locator("#member-yew a")).to_be_focused()
            page.reload()
            expect(page.locator("#chart-merging [data-summary]")).to_have_text("50% on average")

            page.route("**/status", lambda route: route.abort())
            page.clock.fast_forward(2_000)
            expect(page.locator("#stale")).to_contain_text("The broker does not answer")

        await browser.visit(site, steps)


@pytest.mark.parametrize("screen", [{}, PHONE | {"color_scheme": "dark"}], ids=["wide", "phone"])
async def test_every_page_is_accessible(browser, screen):
    async with Scripted(books(3), uses={1, 4}) as target, Scripted(login="another") as closed:
        members = [target.member("yew", name="مكتبة الطقسوس"), closed.member("larch")]
        async with serving(members, learn=True) as broker, serving_web(broker.service) as site:
            await site.get("/sru", query="title=history")
            publish(site)

            def steps(page):
                page.goto("/status")
                expect(page.locator("#summary")).to_contain_text("larch")
                assert_accessible(page)
                page.get_by_label("Query", exact=True).fill("au=austen")
                page.get_by_role("button", name="Show the plan").click()
                expect(page.get_by_text("Author is searched as Personal-name")).to_be_visible()
                assert_accessible(page)
                for path in ("/status/targets/yew", "/status/plan?q=dc.title%3D("):
                    page.goto(path)
                    assert_accessible(page)

            await browser.visit(site, steps, **screen)

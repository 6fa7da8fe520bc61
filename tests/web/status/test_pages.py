import httpx
import pytest
import trio

from broker.observe import status
from broker.web.app import create_app
from tests.support.access import SECRET, cheap_hash
from tests.support.members import Shelf, book
from tests.support.scripted import Scripted, books
from tests.support.serving import serving
from tests.support.sru import SECRET_HOST, unreachable
from tests.support.web import serving_web, website

PAGES = ("/status", "/status/plan?q=emma", "/status/targets/alder")
HASH = cheap_hash(SECRET)
ACCOUNTS = {"boss": {"password_hash": HASH, "operator": True}, "reader": {"password_hash": HASH}}


async def statuses(client, **how):
    return {(await client.get(path, **how)).status_code for path in PAGES}


async def test_open_on_loopback_even_where_searching_needs_a_login():
    async with website({"access": {"anonymous": {"enabled": False}, "accounts": ACCOUNTS}}, alder=[]) as site:
        assert await statuses(site.client) == {200}
        assert (await site.get("/status")).headers["cache-control"] == "no-store"


@pytest.mark.parametrize(
    "headers",
    [{"Host": "rebound.example.org"}, {"X-Forwarded-For": "192.0.2.1"}, {"Forwarded": "for=192.0.2.1"}],
)
async def test_another_name_or_a_proxy_needs_an_operator(headers):
    async with website({"access": {"accounts": ACCOUNTS}}, alder=[]) as site:
        assert await statuses(site.client, headers=headers) == {401}
        assert await statuses(site.client, headers=headers, auth=("reader", SECRET)) == {403}
        assert await statuses(site.client, headers=headers, auth=("boss", SECRET)) == {200}


async def test_a_listener_beyond_loopback_is_closed_even_to_its_own_machine():
    async with website(alder=[]) as site:
        transport = httpx.ASGITransport(create_app(site.service, "0.0.0.0", site.draining))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            assert await statuses(client) == {403}


async def test_a_public_address_means_that_there_is_a_proxy():
    async with website({"web": {"public_url": "https://search.example.org"}}, alder=[]) as site:
        assert await statuses(site.client) == {403}


async def test_so_does_http_1_0():
    async with website() as site, await trio.open_tcp_stream("127.0.0.1", site.port) as stream:
        await stream.send_all(b"GET /status HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
        assert (await stream.receive_some()).split()[1] == b"403"


async def test_a_failing_member_is_named_with_its_error(monkeypatch):
    monkeypatch.setattr(status, "_own", {})
    async with website(yew=[book(1, "Emma")], larch=Shelf([], error=unreachable(), name="<Larch>")) as site:
        assert "No member is failing" in (await site.get("/status")).text
        await site.get("/sru", query="emma")
        status.publish({id: each.health.report() for id, each in site.service.federation.targets.items()})
        text = (await site.get("/status")).text
        assert "1 of 2 members is not answering" in text and SECRET_HOST in text
        assert ">Answering<" in text and ">Failing<" in text and "<Larch>" not in text
        assert SECRET_HOST in (await site.get("/status/targets/larch")).text
        assert (await site.get("/status/targets/oak")).status_code == 404


async def test_the_profile_has_evidence_and_the_plan_its_reasons():
    async with Scripted(books(3), uses={1, 4}) as target:
        member = target.member("alder", user="clerk", password="hunter2")
        async with serving([member], learn=True) as broker, serving_web(broker.service) as site:
            profile = (await site.get("/status/targets/alder")).text
            assert "Author (1003)" in profile and "diagnostic 114" in profile and "hunter2" not in profile
            asked = len(target.requests)
            plan = (await site.get("/status/plan", q="au=austen")).text
            assert "Author is searched as Personal-name" in plan and "@attr 1=1 " in plan
            assert len(target.requests) == asked
            fault = await site.get("/status/plan", q="dc.title=<b> and", language="cql")
            assert fault.status_code == 400 and "<mark>&lt;</mark>b&gt;" in fault.text


async def test_the_operator_is_told_when_the_store_is_unusable():
    async with website(alder=[]) as site:
        assert "cannot be stored" not in (await site.get("/status")).text
        site.service.tasks.worker.trouble = "the disk is full"
        assert "cannot be stored: the disk is full" in (await site.get("/status")).text


async def test_the_operator_is_told_when_mail_is_stuck():
    async with website(alder=[]) as site:
        for stuck in (False, True):
            site.service.tasks.worker.mail_stuck = stuck
            assert ("Mail is not going out" in (await site.get("/status")).text) is stuck

import pytest

from tests.support.web import texts, website

BLOCKED = {"blocked": ["192.0.2.0/24"]}


@pytest.mark.parametrize(
    ("trusted", "forwarded", "status"),
    [
        ([], "192.0.2.7", 200),
        (["127.0.0.1"], "192.0.2.7", 403),
        (["127.0.0.1"], "192.0.2.7:4711", 403),
        (["127.0.0.1"], "198.51.100.1, 192.0.2.7", 403),
        (["127.0.0.1"], "192.0.2.7, 198.51.100.1", 200),
        (["127.0.0.1", "198.51.100.0/24"], "192.0.2.7, 198.51.100.1", 403),
    ],
)
async def test_only_trusted_proxies_say_who_the_client_is(trusted, forwarded, status):
    async with website({"web": {"trusted_proxies": trusted}, "access": BLOCKED}) as site:
        assert (await site.client.get("/", headers={"X-Forwarded-For": forwarded})).status_code == status


@pytest.mark.parametrize(
    ("headers", "local"), [({}, True), ({"Host": "example.org"}, False), ({"Via": "1.1 proxy"}, False)]
)
async def test_only_a_direct_visit_on_loopback_is_offered_the_status_page(headers, local):
    async with website() as site:
        assert ('href="/status"' in (await site.client.get("/", headers=headers)).text) == local


async def test_the_connect_page_gives_the_public_addresses_and_only_open_databases():
    web = {"public_url": "https://search.example.org/", "public_z3950": "z.example.org"}
    async with website({"web": web, "access": {"anonymous": {"databases": ["a"]}}}, a=[], b=[]) as site:
        page = await site.read("/connect")
    assert {"z.example.org", "210", "https://search.example.org/sru/Default"} <= set(texts(page, "//code"))
    assert texts(page, "//td/code") == ["Default", "a"]


async def test_the_status_page_is_not_offered_through_a_proxy_that_does_not_announce_itself():
    async with website({"web": {"public_url": "https://search.example.org"}}) as site:
        assert 'href="/status"' not in (await site.get("/")).text


@pytest.mark.parametrize(
    ("trusted", "headers", "access", "status"),
    [
        ([], {}, {"anonymous": {"addresses": ["127.0.0.1"]}}, 200),
        ([], {"X-Forwarded-For": "192.0.2.7"}, {"anonymous": {"addresses": ["127.0.0.1"]}}, 403),
        (["127.0.0.1"], {}, {"anonymous": {"addresses": ["127.0.0.1"]}}, 403),
        (["127.0.0.1"], {"X-Real-IP": "192.0.2.7"}, BLOCKED, 403),
        (["127.0.0.1"], {}, {}, 200),
    ],
)
async def test_a_client_that_a_proxy_does_not_name_gains_nothing(trusted, headers, access, status):
    async with website({"web": {"trusted_proxies": trusted}, "access": access}) as site:
        assert (await site.client.get("/", headers=headers)).status_code == status

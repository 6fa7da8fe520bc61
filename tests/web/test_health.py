import pytest

from broker.service import Service
from tests.support.members import Shelf, federation_of
from tests.support.serving import configured
from tests.support.web import serving_web, website


async def test_metrics_are_for_the_allowed_addresses_and_health_for_all():
    config = configured(web={"trusted_proxies": ["127.0.0.1"]})
    async with (
        federation_of({"a": Shelf([])}, config) as federation,
        serving_web(Service(federation)) as site,
    ):
        for address, expected in (("10.1.2.3", 200), ("192.0.2.7", 403), ("nonsense", 403)):
            answers = [
                await site.client.get(path, headers={"X-Forwarded-For": address})
                for path in ("/healthz", "/readyz", "/metrics")
            ]
            assert [each.status_code for each in answers] == [200, 200, expected]
            assert ("zbroker_searches_total" in answers[2].text) == (expected == 200)


async def test_metrics_are_not_given_through_a_proxy_that_is_not_trusted():
    async with federation_of({"a": Shelf([])}) as federation, serving_web(Service(federation)) as site:
        assert (await site.client.get("/metrics")).status_code == 200
        answer = await site.client.get("/metrics", headers={"X-Forwarded-For": "192.0.2.7"})
    assert (answer.status_code, answer.text) == (403, "This proxy is not in [web] trusted_proxies.\n")


PUBLIC = {"Host": "search.example.org"}


@pytest.mark.parametrize(
    ("trusted", "headers", "status"),
    [
        (["127.0.0.1"], {}, 403),
        (["127.0.0.1"], {"X-Real-IP": "203.0.113.9"}, 403),
        (["127.0.0.1"], {"Forwarded": "for=203.0.113.9"}, 403),
        (["127.0.0.1"], {"X-Real-IP": "203.0.113.9", "X-Forwarded-For": "10.1.2.3"}, 403),
        (["127.0.0.1"], {"Forwarded": 'proto=https;For="[2001:db8::9]:80"', "X-Forwarded-For": "::1"}, 403),
        (["127.0.0.1"], {"X-Real-IP": "10.1.2.3", "X-Forwarded-For": "10.1.2.3"}, 200),
        (["127.0.0.1"], {"X-Forwarded-For": "127.0.0.1"}, 200),
        ([], PUBLIC, 403),
        ([], {"X-Forwarded-Proto": "https"}, 403),
        ([], {"X-Forwarded-Port": "443"}, 403),
        ([], {"CF-Connecting-IP": "203.0.113.9"}, 403),
        ([], {"Host": "localhost:9999"}, 200),
    ],
)
async def test_a_proxy_does_not_lend_its_address_for_metrics(trusted, headers, status):
    async with website({"web": {"trusted_proxies": trusted}}) as site:
        assert (await site.client.get("/metrics", headers=headers)).status_code == status

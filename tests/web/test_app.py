import pytest

from tests.support.access import SECRET, cheap_hash
from tests.support.web import website
from tests.web.shelves import two_libraries


async def test_an_unknown_address_gets_a_page_or_json_with_the_security_headers():
    async with website() as site:
        page, data = await site.get("/nowhere"), await site.client.get("/nowhere")
    assert (page.status_code, data.status_code) == (404, 404)
    assert "<h1>Not found</h1>" in page.text
    assert data.json()["error"]["message"] == "There is no page at this address."
    assert page.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert "server" not in page.headers


RECORD_ROUTES = [
    "/search?q=halperin",
    "/record/birch:4",
    "/record/birch:4?search=q%3Dhalperin",
    "/export?format=ris&id=birch:4",
    "/export?format=ris&id=birch:4&search=q%3Dhalperin",
    "/unapi?format=ris&id=birch:4",
    "/sru?query=halperin",
    "/api/v1/search?q=halperin",
    "/api/v1/search?q=halperin&filter=format:book",
    "/api/v1/search/stream?q=halperin",
    "/api/v1/records/birch:4",
]


@pytest.mark.parametrize(
    "level",
    [
        {"enabled": False},
        {"databases": ["alder"]},
        {"searches_per_minute": 1},
        {"records_per_minute": 1},
        {"searches_per_month": 1},
        {"records_per_month": 1},
    ],
    ids=lambda level: next(iter(level)),
)
async def test_a_level_holds_on_every_route_that_gives_records(level):
    async def giving(**how):
        return [
            path for path in RECORD_ROUTES if "of Jane Austen" in (await site.client.get(path, **how)).text
        ]

    access = {"anonymous": level, "accounts": {"staff": {"password_hash": cheap_hash(SECRET)}}}
    async with website({"access": access}, **two_libraries()) as site:
        await site.get("/record/alder:1")  # which uses up an allowance of one
        assert await giving(auth=("staff", SECRET)) == RECORD_ROUTES
        assert await giving() == []

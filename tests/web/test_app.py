from tests.support.web import website


async def test_an_unknown_address_gets_a_page_or_json_with_the_security_headers():
    async with website() as site:
        page, data = await site.get("/nowhere"), await site.client.get("/nowhere")
    assert (page.status_code, data.status_code) == (404, 404)
    assert "<h1>Not found</h1>" in page.text
    assert data.json()["error"]["message"] == "There is no page at this address."
    assert page.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert "server" not in page.headers

from tests.support.web import texts, website


async def test_the_name_and_logo_come_from_the_settings(tmp_path):
    (logo := tmp_path / "logo.SVG").write_text("<svg/>")
    async with website({"name": "Rivers & <Lakes>", "web": {"logo": str(logo)}}) as site:
        page = await site.read("/")
        image = await site.get(page.xpath("//header//img/@src")[0])
        style = await site.get(page.xpath("//link[@rel='stylesheet']/@href")[0])
        assert (await site.get("/static/..%2Fapp.py")).status_code == 404
    assert texts(page, "//title") == ["Rivers & <Lakes>"]
    assert (image.text, image.headers["content-type"]) == ("<svg/>", "image/svg+xml")
    assert "sandbox" in image.headers["content-security-policy"]
    assert "immutable" in style.headers["cache-control"]

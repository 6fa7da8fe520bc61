import os
from datetime import datetime

from broker.federation.federation import open_federation
from broker.service import Service
from broker.settings.config import Config
from broker.settings.targets import member_from
from merge.marc.record import Field
from tests.support.members import book
from tests.support.web import serving_web, texts


async def test_pages_give_the_date_of_an_export_and_the_status_page_its_trouble(tmp_path):
    export = tmp_path / "elm.mrc"
    export.write_bytes(book(1, "Emma", "Austen", 1900, Field.of("852", "  ", ("x", "available"))).raw)
    os.utime(export, (noon := datetime(2026, 3, 14, 12).timestamp(), noon))
    member = member_from({"file": "elm.mrc"}, tmp_path / "elm.toml")
    async with (
        open_federation(Config(state=str(tmp_path)), [member]) as federation,
        serving_web(Service(federation)) as site,
    ):
        await federation.targets["elm"].prepare()
        for page in (await site.read("/search", q="emma"), await site.read("/record/elm:1")):
            (dated,) = texts(page, "//*[contains(@class, 'dated')]")
            assert all(part in dated for part in ("as of", "14", "2026"))
        found = (await site.get("/api/v1/search", q="emma")).json()
        assert found["records"][0]["as_of"] == {"elm": "2026-03-14"}
        export.write_bytes(b"title,author\nEmma,Austen\n")
        await federation.targets["elm"].prepare()
        for path in ("/status", "/status/targets/elm"):
            said = (await site.get(path)).text
            assert "Out of date" in said and "spreadsheet" in said

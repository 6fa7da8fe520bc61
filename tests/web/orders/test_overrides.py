import contextlib

import httpx

from tests.support.access import SECRET
from tests.support.extended import settings
from tests.support.members import Shelf
from tests.support.web import BROWSER, website
from tests.web.shelves import EMMA, LIFE


@contextlib.asynccontextmanager
async def node(folder, user):
    async with website(settings(folder), alder=Shelf([EMMA]), birch=Shelf([EMMA, LIFE])) as site:
        site.client.auth = httpx.BasicAuth(user, SECRET)
        yield site


async def press(site, page, button, **typed):
    (found,) = (await site.read(page)).xpath(f"//button[contains(., '{button}')]")[:1]
    form = next(found.iterancestors("form"))
    fields = {"action": [found.get("value")]}
    for name, value in form.form_values():
        fields.setdefault(name, []).append(typed.get(name, value))
    fields |= {name: [value] for name, value in typed.items()}
    return await site.client.post(form.action, data=fields, headers=BROWSER, follow_redirects=True)


async def hits(site):
    return len((await site.client.get("/api/v1/search", params={"q": "emma"})).json()["records"])


async def test_staff_part_two_records_and_another_node_follows_despite_its_cache(tmp_path):
    async with node(tmp_path, "sam") as site, node(tmp_path, "ann") as other:
        assert await hits(other) == 1
        assert "Kept apart" in (await press(site, "/record/alder:1", "apart")).text
        assert (await hits(site), await hits(other)) == (2, 2)
        (tmp_path / "state/overrides.toml").rename(tmp_path / "good")
        (tmp_path / "state/overrides.toml").write_text("[[override")
        assert await hits(other) == 2
        assert (await site.get("/staff/overrides")).status_code == 503
        (tmp_path / "good").rename(tmp_path / "state/overrides.toml")
        await press(site, "/staff/overrides", "Forget")
        assert await hits(other) == 1


async def test_a_record_that_is_merged_by_its_address_appears_on_the_page(tmp_path):
    async with node(tmp_path, "sam") as site:
        refused = await press(site, "/record/alder:1", "Merge with", other="cedar:4")
        assert (refused.status_code, "no member" in refused.text) == (400, True)
        await press(site, "/record/alder:1", "Merge with", other="https://example.org/record/birch%3A4?a=b")
        page = (await site.read("/record/alder:1")).text_content()
        assert ("merges 3 records" in page, "cataloguer's override" in page) == (True, True)


async def test_only_staff_may_override_and_only_by_this_sites_form(tmp_path):
    data = {"action": "apart", "id": "alder:1", "other": "birch:1"}
    for user in ("ann", "sam"):
        async with node(tmp_path, user) as site:
            assert ("Correct the merging" in (await site.get("/record/alder:1")).text) == (user == "sam")
            assert (await site.client.post("/staff/overrides", data=data, headers=BROWSER)).status_code == 403
    assert not (tmp_path / "state/overrides.toml").exists()

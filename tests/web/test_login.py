from dataclasses import replace

import pytest

from tests.support.access import SECRET, cheap_hash
from tests.support.serving import configured
from tests.support.web import BROWSER, texts, titles, website
from tests.web.shelves import two_libraries

HASH = cheap_hash(SECRET)


def closed(hashed=HASH):
    return {"access": {"anonymous": {"enabled": False}, "accounts": {"Zoë": {"password_hash": hashed}}}}


async def post(site, page, action, headers=None, **fields):
    (token,) = set((await site.read(page)).xpath("//input[@name='csrf']/@value"))
    return await site.client.post(action, data={"csrf": token, **fields}, headers=BROWSER | (headers or {}))


async def log_in(site, **fields):
    return await post(site, "/login", "/login", **{"user": "zoë", "password": SECRET, **fields})


async def test_a_reader_is_sent_to_log_in_comes_back_and_logs_out():
    async with website(closed(), **two_libraries()) as site:
        sent = await site.get("/search", q="persuasion")
        (onward,) = (await site.read(sent.headers["location"])).xpath("//input[@name='next']/@value")
        done = await log_in(site, next=onward)
        assert "httponly" in done.headers["set-cookie"].lower()
        page = await site.read(done.headers["location"])
        assert titles(page) == ["Persuasion"]
        assert texts(page, "//nav//button") == ["Log out Zoë"]
        await post(site, "/", "/logout")
        assert (await site.get("/")).status_code == 303


async def test_a_login_holds_in_another_worker_until_it_is_altered_expires_or_the_password_changes(
    monkeypatch,
):
    async with website(closed()) as first, website(closed()) as second:
        await log_in(first)
        cookie = first.client.cookies["zbroker_login"]

        async def status(value):
            return (await second.client.get("/", headers={"Cookie": f"zbroker_login={value}"})).status_code

        assert await status(cookie) == 200
        version, name, until, signature = cookie.split("|")
        assert await status(f"{version}|{name}|{int(until) + 1}|{signature}") == 401
        with monkeypatch.context() as later:
            later.setattr("time.time", lambda: int(until))
            assert await status(cookie) == 401
        federation = second.service.federation
        federation.config = replace(federation.config, access=configured(**closed(cheap_hash("new"))).access)
        assert await status(cookie) == 401


@pytest.mark.parametrize("fields", [{"password": "wrong"}, {"user": ""}, {"user": "Anonymous"}])
async def test_a_wrong_login_sets_no_cookie(fields):
    async with website({"access": {"accounts": closed()["access"]["accounts"]}}) as site:
        response = await log_in(site, **fields)
    assert response.status_code == 403
    assert "do not match an account" in response.text
    assert "set-cookie" not in response.headers


@pytest.mark.parametrize(
    "onward", ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org"]
)
async def test_logging_in_never_leads_to_another_site(onward):
    async with website(closed()) as site:
        assert (await log_in(site, next=onward)).headers["location"] == "/"


async def test_a_form_from_elsewhere_is_refused():
    async with website(closed()) as site:
        assert (await log_in(site, csrf="é")).status_code == 403
        assert (await log_in(site, headers={"Sec-Fetch-Site": "cross-site"})).status_code == 403
        (token,) = (await site.read("/login")).xpath("//input[@name='csrf']/@value")
        site.client.cookies.clear()
        assert (await log_in(site, csrf=token)).status_code == 403  # another browser's
        assert (await site.client.post("/login", json={})).status_code == 415
        assert (await log_in(site)).status_code == 303


async def test_programs_use_basic_authentication_and_guessing_is_slowed():
    async with website(closed()) as site:
        assert (await site.client.get("/")).headers["www-authenticate"].startswith("Basic ")
        assert (await site.client.get("/", auth=("Zoë", SECRET))).status_code == 200
        assert (await site.client.get("/", headers={"Authorization": "Basic !"})).status_code == 401
        tries = [await site.client.get("/", auth=("Zoë", "guess")) for _ in range(6)]
    assert [each.status_code for each in tries] == [401] * 5 + [429]
    assert int(tries[-1].headers["retry-after"]) > 0

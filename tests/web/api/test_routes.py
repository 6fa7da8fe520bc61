"""Every response here is also checked against the OpenAPI description."""

from urllib.parse import quote

import pytest
from openapi_spec_validator import validate

from broker.access.visit import Visit
from merge.marc.record import Field
from tests.support import scripted
from tests.support.access import SECRET, cheap_hash
from tests.support.api import conforming, get
from tests.support.members import Shelf, book
from tests.support.serving import catalogue
from tests.support.sru import SECRET_HOST, unreachable
from tests.support.web import serving_web, website


def emma(number, shelf):
    more = Field.of("020", "  ", ("a", "9780141439587")), Field.of("852", "  ", ("b", shelf), ("h", "PR4034"))
    return book(number, "Emma", "Austen, Jane", 1990, *more)


async def test_the_description_is_valid_openapi():
    async with website() as site:
        described = (await site.client.get("/api/v1/openapi.json")).json()
    validate(described)
    assert set(described["paths"]) == {"/search", "/search/stream", "/records/{id}", "/scan", "/databases"}
    parameters = {each["name"]: each for each in described["paths"]["/search"]["get"]["parameters"]}
    assert parameters["q"]["required"] and parameters["limit"]["schema"]["maximum"] == 100


def test_the_check_of_responses_can_fail():
    with pytest.raises(Exception, match="required property"):
        conforming("/databases", "application/json", {"databases": [{"name": "a"}]})


async def test_a_record_has_holdings_marc_and_reasons():
    async with website(alder=[emma("a/1 ?", "Stacks")], birch=[emma(7, "Annex")]) as site:
        record = await get(site, "/records/" + quote("alder:a/1 ?", safe=""))
        assert (record["id"], record["title"], record["isbns"]) == ("alder:a/1 ?", "Emma", ["9780141439587"])
        assert [each["target"] for each in record["holdings"]] == ["alder", "birch"]
        assert {"001": "alder:a/1 ?"} in record["marc"]["fields"]
        (reason,) = record["reasons"]
        assert (reason["record"], reason["partner"]) == ("birch:7", "alder:a/1 ?") and reason["summary"]
        for id in ("alder:2", "oak:1", "emma", ""):
            assert (await get(site, f"/records/{id}"))["status"] == 404


async def test_scan_pages_and_gives_searches():
    titles = ["ash", "elm", "fir", "oak"]
    books = [scripted.book(number, title) for number, title in enumerate(titles)]
    async with catalogue(alder=books) as broker, serving_web(broker.service) as site:
        first = await get(site, "/scan", index="title", term="b", limit=2, unit="words")
        assert [each["term"] for each in first["terms"]] == ["elm", "fir"]
        rest = await get(site, "/scan", index="dc.title", term="fir", position=0, unit="words")
        assert ([each["term"] for each in rest["terms"]], rest["ended"]) == (["oak"], True)
        found = await get(site, "/search", q=first["terms"][0]["query"])
        assert [each["title"] for each in found["records"]] == ["elm"]
        assert "colour" in (await get(site, "/scan", index="colour"))["detail"]


async def test_databases_follow_the_login():
    access = {
        "anonymous": {"databases": ["alder"]},
        "accounts": {"reader": {"password_hash": cheap_hash(SECRET), "databases": ["town"]}},
    }
    members = {"alder": Shelf([]), "birch": Shelf([], groups=("town",), name="Birch")}
    async with website({"access": access}, **members) as site:
        assert [each["name"] for each in (await get(site, "/databases"))["databases"]] == ["Default", "alder"]
        assert (await get(site, "/search", q="emma", database="birch"))["status"] == 404
        site.client.auth = ("reader", SECRET)
        assert (await get(site, "/databases"))["databases"][1:] == [
            {"name": "town", "title": "town", "targets": ["birch"]},
            {"name": "birch", "title": "Birch", "targets": ["birch"]},
        ]
        site.client.auth = ("reader", "wrong")
        response = await site.client.get("/api/v1/search/stream?q=emma")
        assert response.status_code == 401 and response.headers["www-authenticate"].startswith("Basic")


async def test_errors_are_problem_details():
    async with website(alder=Shelf([], error=unreachable())) as site:
        for path in ("/search", "/search/stream"):
            fault = await get(site, path, q="dc.title=emma and )")
            assert (fault["status"], fault["title"], fault["position"]) == (400, "Bad Request", 19)
        silent = await get(site, "/search", q="emma")
        assert (silent["status"], silent["targets"][0]["state"]) == (502, "failed")
        assert SECRET_HOST not in str(silent)
        for method, path, status in [("GET", "/nothing", 404), ("GET", "", 404), ("POST", "/search", 405)]:
            response = await site.client.request(method, "/api/v1" + path)
            assert response.headers["content-type"] == "application/problem+json"
            assert response.status_code == response.json()["status"] == status


async def test_a_fault_of_ours_is_logged_and_not_shown(monkeypatch, caplog):
    monkeypatch.setattr(Visit, "databases", lambda _: {}["inner detail"])
    async with website() as site:
        problem = await get(site, "/databases")
    assert problem["status"] == 500 and "inner detail" not in str(problem)
    assert "failed in the broker" in caplog.text

import json

import pytest
import trio

from tests.support.api import conforming, get
from tests.support.members import Shelf, book, histories
from tests.support.sru import unreachable
from tests.support.web import website

TREES = [
    book(1, "Beech trees", "Young, A", 1950),
    book(2, "Cedar trees", "Abel, B", 1990),
    book(3, "Alder trees", "Young, A", 1970),
]


class Held(Shelf):
    """It answers only once it is let go."""

    def __init__(self, *given, **settings):
        super().__init__(*given, **settings)
        self.let_go, self.left = trio.Event(), trio.Event()

    async def fetch(self, query, dialect, window):
        try:
            await self.let_go.wait()
        finally:
            self.left.set()
        await super().fetch(query, dialect, window)


def initials(answer):
    return "".join(each["title"][0] for each in answer["records"])


async def test_each_language_and_order():
    async with website(alder=TREES) as site:
        queries = {"words": "cedar", "cql": "dc.title=cedar", "ccl": "ti=cedar", "pqf": "@attr 1=4 cedar"}
        for language, q in queries.items():
            assert initials(await get(site, "/search", q=q, language=language)) == "C"
            assert initials(await get(site, "/search", q=q)) == "C"
        for sort, expected in {"title": "ABC", "newest": "CAB", "oldest": "BAC"}.items():
            assert initials(await get(site, "/search", q="trees", sort=sort)) == expected
        assert initials(await get(site, "/search", q="dc.title=trees sortBy dc.title/descending")) == "CBA"
        assert (await get(site, "/search", q="dc.title=trees sortBy dc.subject"))["status"] == 400


async def test_paging_reaches_every_record_once():
    shelves = {"alder": histories(range(12)), "birch": histories(range(6, 18))}
    async with website({"search": {"window": 5}}, **shelves) as site:
        pages = [await get(site, "/search", q="history", limit=4)]
        while start := pages[-1]["next"]:
            pages.append(await get(site, "/search", q="history", limit=4, start=start))
        titles = [each["title"] for page in pages for each in page["records"]]
        assert len(titles) == len(set(titles)) == 18
        assert (pages[0]["precision"], pages[-1]["precision"], pages[-1]["count"]) == ("maximum", "exact", 18)


async def test_facets_and_filters():
    async with website(alder=TREES, birch=TREES[:1]) as site:
        facets = (await get(site, "/search", q="trees", facets="true", limit=0))["facets"]
        assert (facets["examined"], facets["complete"]) == (3, True)
        assert facets["values"]["language"] == [{"value": "eng", "label": "English", "count": 3}]
        asked = {"q": "trees", "filter": "author:young a", "sort": "title", "limit": 1}
        first, second = await get(site, "/search", **asked), await get(site, "/search", **asked, start=2)
        assert (initials(first), first["count"], first["precision"], first["next"]) == ("A", 2, "exact", 2)
        assert (initials(second), second["next"]) == ("B", None)
        assert initials(await get(site, "/search", q="trees", filter=["library:birch", "year:1950s"])) == "B"


async def test_a_filter_of_a_large_result_reaches_every_record_that_fits():
    async with website(alder=histories(range(700)), birch=histories(range(100, 250))) as site:
        broad = await get(site, "/search", q="history", facets="true")
        assert (broad["count"], broad["precision"], broad["facets"]["complete"]) == (850, "maximum", False)
        assert 400 < broad["likely"] < 850
        libraries = [(each["value"], each["count"]) for each in broad["facets"]["values"]["library"]]
        assert libraries == [("alder", 700), ("birch", 150)]
        for limits, count in (
            (["year:1950s"], 30),
            (["library:birch"], 150),
            (["library:birch", "year:1840"], 1),
        ):
            found = await get(site, "/search", q="history", filter=limits, limit=100)
            assert (found["count"], found["precision"], found["likely"]) == (count, "exact", None)
        assert [each["target"] for each in found["records"][0]["sources"]] == ["birch", "alder"]


async def test_filters_keep_to_the_level():
    level = {"max_results": 4, "records_per_minute": 6}
    async with website({"access": {"anonymous": level}}, alder=histories(range(12))) as site:
        found = await get(site, "/search", q="history", filter="format:book", depth=50)
        assert (len(found["records"]), found["next"], found["precision"]) == (4, None, "minimum")
        assert (await get(site, "/search", q="history", filter="format:book"))["status"] == 429


async def test_the_stream_gives_records_before_the_slow_member_answers():
    slow = Held(TREES[1:])
    async with (
        website({"access": {"anonymous": {"records_per_minute": 3}}}, alder=TREES[:1], birch=slow) as site,
        site.client.stream("GET", "/api/v1/search/stream?q=trees") as response,
    ):
        async for line in response.aiter_lines():
            event = conforming("/search/stream", response.headers["content-type"], json.loads(line))
            if event["type"] == "progress" and event["records"] and not slow.let_go.is_set():
                assert (initials(event), [each["state"] for each in event["targets"]]) == (
                    "B",
                    ["ok", "searching"],
                )
                slow.let_go.set()
        assert (event["type"], sorted(initials(event)), event["partial"]) == ("result", [*"ABC"], False)


async def test_a_stream_that_fails_says_so_at_its_end():
    async with website(alder=Shelf([], error=unreachable())) as site:
        *_, last = await get(site, "/search/stream", q="trees")
        assert (last["type"], last["problem"]["status"]) == ("failure", 502)


async def test_hanging_up_ends_the_search():
    async with website({"search": {"timeout": 600}}, alder=TREES, birch=(slow := Held([]))) as site:
        async with await trio.open_tcp_stream("127.0.0.1", site.port) as stream:
            await stream.send_all(b"GET /api/v1/search/stream?q=trees HTTP/1.1\r\nHost: localhost\r\n\r\n")
            received = b""
            while b"Beech" not in received:
                received += await stream.receive_some() or pytest.fail("the stream ended early")
        with trio.fail_after(30):
            await slow.left.wait()


async def test_progress_gives_no_records_past_a_monthly_quota():
    level, slow = {"records_per_month": 2}, Held([])
    async with (
        website({"access": {"anonymous": level}}, alder=TREES, birch=slow) as site,
        site.client.stream("GET", "/api/v1/search/stream?q=trees") as response,
    ):
        async for line in response.aiter_lines():
            event = json.loads(line)
            assert not event.get("records")
            if event.get("count"):
                slow.let_go.set()
    assert event["problem"]["status"] == 429


async def test_a_filter_that_a_slow_member_cannot_take_is_answered_in_time(monkeypatch):
    monkeypatch.setattr("broker.web.api.search.NARROWING_SECONDS", 0)
    async with website({"search": {"window": 10}}, alder=histories(range(60))) as site:
        found = await get(site, "/search", q="history", filter="format:map")
    assert (found["records"], found["precision"], found["next"]) == ([], "maximum", None)
    assert "no time to look through" in found["notes"][0]

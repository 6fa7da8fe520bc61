"""Koha offers a page for each position counted, and shows an empty one as a blank row. zoomsh plays it."""

import re

from tests.support.members import histories
from tests.support.serving import catalogue

SEARCH = "search @attr 1=4 history"


def twins(count):
    return {"alder": histories(range(count)), "birch": histories(reversed(range(count)))}


def count_in(said):
    return int(re.search(r"(\d+) hits", said)[1])


async def test_a_result_that_is_quick_to_merge_is_counted_exactly():
    async with catalogue(**twins(200)) as broker:
        said = await broker.zoomsh(SEARCH, "show 180 20")
    assert (count_in(said), len(re.findall("^245 ", said, re.MULTILINE))) == (200, 20)


async def test_a_database_can_count_only_filled_positions(monkeypatch):
    monkeypatch.setattr("broker.federation.extent.QUICK_HITS", 200)
    settings = {"server": {"databases": {"koha": {"database": "Default", "count": "filled"}}}}
    async with catalogue(settings | {"search": {"cache_seconds": 0}}, **twins(120)) as broker:
        assert count_in(await broker.zoomsh(SEARCH)) == 240
        assert count_in(await broker.zoomsh(SEARCH, database="koha")) == 120
        monkeypatch.setattr("broker.server.counts.FILLED_POSITIONS", 50)
        count = count_in(await broker.zoomsh(SEARCH, database="koha"))
        said = await broker.zoomsh(SEARCH, f"show {count - 5} 5", database="koha")
    assert (50 <= count < 120, len(re.findall("^245 ", said, re.MULTILINE))) == (True, 5)

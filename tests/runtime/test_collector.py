import gc

import pytest
import trio

from broker.query.pqf import parse_pqf
from broker.runtime.collector import collect_garbage
from tests.support.members import Shelf, federation_of


@pytest.mark.parametrize(
    ("searching", "expected"), [(False, [600, 1200, 1800, 2400, 3000, 3600]), (True, [3600])]
)
async def test_everything_is_examined_when_quiet_and_at_least_hourly(
    autojump_clock, monkeypatch, searching, expected
):
    runs = {1: [], 2: []}
    monkeypatch.setattr(gc, "collect", lambda generation=2: runs[generation].append(trio.current_time()))
    async with federation_of({"a": Shelf([])}, cache_seconds=0) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(collect_garbage, federation)
        while trio.current_time() < 3_610:
            if searching:
                await federation.search(parse_pqf("history"), federation.resolve([]))
            await trio.sleep(20)
        nursery.cancel_scope.cancel()
    assert runs[2] == expected
    assert runs[1][:3] == [1, 2, 3]

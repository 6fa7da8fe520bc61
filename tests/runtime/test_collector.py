import gc
import subprocess
import sys

import pytest
import trio

from broker.query.pqf import parse_pqf
from broker.runtime.collector import collect_garbage
from tests.support.members import Shelf, federation_of
from tests.support.tools import ROOT

BURSTS = """
import gc
from broker.runtime.collector import YOUNG_OBJECTS, tune_collector
tune_collector()
before, kept = gc.get_stats()[2]["collections"], []
for _ in range(13):
    kept += [[] for _ in range(YOUNG_OBJECTS + 1)]
    gc.collect(1)
print(gc.get_stats()[2]["collections"] - before)
"""


def test_a_burst_of_new_objects_starts_no_full_collection():
    assert subprocess.check_output([sys.executable, "-c", BURSTS], cwd=ROOT, text=True).strip() == "0"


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

import subprocess

import trio
from prometheus_client import generate_latest

from broker.observe import metrics
from broker.observe.status import status
from broker.query.pqf import parse_pqf
from broker.runtime import vitals
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import Diagnostic
from tests.support.members import Shelf, federation_of, histories
from tests.support.tools import need


async def test_totals_and_members_health_follow_the_searches(autojump_clock):
    shelves = {
        "sound": Shelf(histories([1, 2]), delay=2),
        "twin": Shelf(histories([2])),
        "fussy": Shelf([], error=TargetError.rejected(Diagnostic(125, "private"))),
        "dead": Shelf([], error=TargetError(Failure.UNREACHABLE, "cannot connect")),
    }
    before = await status([])
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        for databases in ([], [], ["twin"], ["twin"]):
            await federation.search(parse_pqf("@attr 1=4 history"), federation.resolve(databases))
        nursery.start_soon(vitals.report, federation)
        await trio.sleep(0.1)
        nursery.cancel_scope.cancel()
    after = await status(shelves)
    names = "searches", "cached", "fanouts", "partial", "records_in", "records_out"
    assert [getattr(after, name) - getattr(before, name) for name in names] == [4, 1, 3, 2, 7, 5]
    sound, _, fussy, dead = after.members.values()
    assert (sound.median_seconds, sound.records, sound.failures, sound.resting) == (2, 4, 0, False)
    assert (dead.resting, dead.failures, dead.last_error) == (True, 2, "cannot connect")
    assert ("125" in fussy.last_error, "private" in fussy.last_error) == (True, False)


def test_prometheus_finds_no_fault_in_the_metrics():
    need("promtool")
    subprocess.run(["promtool", "check", "metrics"], input=generate_latest(metrics), check=True)

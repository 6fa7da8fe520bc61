import trio.testing

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import Option, ReportStatus, ResultSetStatus, TriggerAction
from broker.z3950.formats import resources, search_result
from broker.z3950.formats.resources import Estimate
from tests.server.helpers import EMMA, EVERYTHING, HOBBIT, STOCK, Stalling, dissected
from tests.support.serving import USUAL, catalogue, condition, search_request, titles

CONTROLLED = USUAL | Option.RESOURCE_CONTROL | Option.TRIGGER_RESOURCE_CONTROL | Option.RESOURCE_REPORT


def figures(report):
    return {kind: amount.value for kind, amount in resources.read(report).estimates}


async def half_answered(broker, **fields):
    """An origin whose search alder has answered and birch has not."""
    origin = await broker.connect(CONTROLLED)
    await origin.send(search_request(EVERYTHING, **fields))
    await broker.members["birch"].asked.wait()
    trigger = m.TriggerRequest(TriggerAction.RESOURCE_REPORT, **fields)
    while figures((await origin.ask(trigger)).report)[Estimate.PERCENT_COMPLETE] < 50:
        await trio.testing.wait_all_tasks_blocked()
    return origin


async def test_progress_is_reported_while_a_member_is_slow(mock_clock, tmp_path):
    async with catalogue(alder=[EMMA], birch=Stalling([HOBBIT])) as broker:
        origin = await half_answered(broker, reference_id=b"slow")
        mock_clock.jump(1)
        progress = await origin.receive()
        assert (progress.reference_id, progress.response_required, progress.triggered) == (
            b"slow",
            False,
            False,
        )
        assert resources.read(progress.report).message == "1 of 2 members done; waiting for birch"
        broker.members["birch"].release.set()
        assert (await origin.receive()).count == 2
        after = await origin.ask(m.ResourceReportRequest(b"slow", oids.RESOURCE1))
        assert after.report.oid == oids.RESOURCE1
        assert figures(after.report) == {
            Estimate.SEARCH_RECORDS_SO_FAR: 2,
            Estimate.PERCENT_COMPLETE: 100,
            Estimate.ELAPSED_TIME: 1_000,
        }
    read = dissected(origin, tmp_path)
    assert all(
        name in read for name in ("triggerResourceControl", "resourceControlRequest", "resourceReportResp")
    )


async def test_cancel_keeps_the_partial_set(mock_clock):
    async with catalogue(alder=[EMMA], birch=Stalling([HOBBIT])) as broker:
        origin = await half_answered(broker)
        found = await origin.ask(m.TriggerRequest(TriggerAction.CANCEL))
        assert (found.succeeded, found.count, found.result_set_status) == (True, 1, ResultSetStatus.SUBSET)
        assert search_result.read(found.search_info)[1].reason == "stopped by the client"
        assert titles(await origin.present()) == ["Emma"]
        broker.members["birch"].release.set()
        assert (await origin.search(EVERYTHING)).count == 2


async def test_an_origin_that_is_asked_may_stop_and_want_no_set(mock_clock):
    async with catalogue(alder=[EMMA], birch=Stalling([HOBBIT])) as broker:
        origin = await half_answered(broker)
        assert (await origin.ask(m.TriggerRequest(TriggerAction.RESOURCE_CONTROL))).response_required
        assert condition(await origin.ask(m.ResourceControlResponse(False, result_set_wanted=False))) == 105
        assert condition(await origin.present()) == 30


async def test_yaz_client_cancels():
    async with catalogue(birch=Stalling([HOBBIT])) as broker:
        said = await broker.yaz("cancel_find hobbit", "wait_response 1")
    assert "Received SearchResponse" in said
    assert "[105]" in said  # it says that it wants no result set


async def test_reports_on_the_association():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect(CONTROLLED)
        await origin.search(EVERYTHING)
        await origin.present(1, 3)
        used = figures((await origin.ask(m.ResourceReportRequest())).report)
        assert (used["searches"], used["records"]) == (1, 3)
        assert (await origin.ask(m.ResourceReportRequest(b"never"))).status is ReportStatus.NO_SUCH_OPERATION
        assert (await origin.ask(m.ResourceReportRequest(None, "1.2.3"))).status is ReportStatus.PARTIAL
        assert figures((await origin.ask(m.Close(report_format=oids.RESOURCE2))).report)["records"] == 3

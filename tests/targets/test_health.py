import pytest

from broker.observe.logs import Formatter
from broker.targets.health import Health


@pytest.mark.parametrize(
    ("events", "breaker_open"), [("ff", True), ("f", False), ("ffs", False), ("fsf", False)]
)
def test_workers_add_up_their_failures_since_anyones_last_success(events, breaker_open):
    workers = [Health("alder") for _ in events]
    for worker, event in zip(workers, events, strict=True):
        worker.failed("timed out") if event == "f" else worker.succeeded(0.1)
    bystander = Health("alder")
    bystander.confer([worker.report() for worker in workers])
    assert (bystander.breaker_open, bystander.last_error) == (breaker_open, "timed out" * breaker_open)


@pytest.mark.parametrize("terms", [False, True])
def test_a_members_reason_is_logged_only_with_search_terms(caplog, terms):
    health = Health("alder")
    for _ in range(2):
        health.failed('it closed the association: cannot search for "divorce"')
    (line,) = map(Formatter(as_json=True, terms=terms).format, caplog.records)
    assert ("alder: passed by" in line, "divorce" in line) == (True, terms)

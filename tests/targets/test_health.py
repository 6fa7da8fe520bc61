import pytest

from broker.targets.health import Health


@pytest.mark.parametrize(("events", "resting"), [("ff", True), ("f", False), ("ffs", False), ("fsf", False)])
def test_workers_add_up_their_failures_since_anyones_last_success(events, resting):
    workers = [Health("alder") for _ in events]
    for worker, event in zip(workers, events, strict=True):
        worker.failed("timed out") if event == "f" else worker.succeeded(0.1)
    bystander = Health("alder")
    bystander.confer([worker.report() for worker in workers])
    assert (bystander.resting, bystander.last_error) == (resting, "timed out" * resting)

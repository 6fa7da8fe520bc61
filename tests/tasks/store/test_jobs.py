from contextlib import closing

from broker.tasks.store import jobs
from broker.tasks.store.database import Store


def test_a_worker_that_outstays_its_lease_can_no_longer_touch_the_job(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        store.clock = lambda: 1000
        with store.transaction(writing=True) as tx:
            jobs.put(tx, "x", jobs.Work.MAIL)
            slow = jobs.claim(tx)
            assert jobs.claim(tx) is None
        store.clock = lambda: 1000 + jobs.LEASE_SECONDS
        with store.transaction(writing=True) as tx:
            second = jobs.claim(tx)
            jobs.retry(tx, slow)
            assert (jobs.holds(tx, slow), jobs.holds(tx, second), second.attempts) == (False, True, 2)

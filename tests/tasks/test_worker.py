import pytest

from broker.observe import metrics
from broker.tasks.model import Citation, OrderRequest
from broker.tasks.store.database import StoreError
from tests.support.members import histories
from tests.support.tasks import holder, office


def value(metric):
    return next(iter(metric.collect())).samples[0].value


async def test_stuck_mail_and_orders_for_staff_are_reported(tmp_path):
    (blocked := tmp_path / "mail").write_text("not a folder")
    async with office(tmp_path, shelves={"a": holder(histories([1]), order_email="a@example.org")}) as o:
        ann, worker = o.caller("ann"), o.tasks.worker
        await o.tasks.create(ann, OrderRequest(await o.hit(ann)))
        await o.tasks.create(ann, OrderRequest(citation=Citation("Kim")))
        await o.later()
        await o.later(minutes=20)
        await worker.survey()
        assert worker.mail_stuck and value(metrics.OUTBOX_WAIT) >= 1_200
        assert value(metrics.ORDERS_WAITING) == 1
        blocked.unlink()
        await o.later(hours=1)
        await worker.survey()
        assert (worker.mail_stuck, value(metrics.OUTBOX_WAIT)) == (False, 0)


async def test_a_failed_transaction_is_counted(tmp_path):
    (tmp_path / "state").write_text("not a folder")
    async with office(tmp_path) as o:
        before = value(metrics.STORE_ERRORS)
        with pytest.raises(StoreError):
            await o.tasks.work()
        assert value(metrics.STORE_ERRORS) == before + 1

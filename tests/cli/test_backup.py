from broker.tasks.model import Citation, OrderRequest
from tests.support.tasks import office, zbroker


async def test_back_up_a_store_in_use_and_restore_it(tmp_path):
    async with office(tmp_path) as o:
        await o.tasks.create(o.caller("ann"), OrderRequest(citation=Citation("Emma")))
        assert zbroker(tmp_path, "backup", "copy", "--state", "state").returncode == 0
    assert zbroker(tmp_path, "backup", "copy", "--restore", "--state", "new").returncode == 0
    assert "Emma" in zbroker(tmp_path, "orders", "--state", "new").stdout

from broker.z3950 import messages as m
from broker.z3950.enums import DeleteFunction, DeleteStatus
from tests.server.helpers import STOCK
from tests.support.serving import catalogue, condition


async def test_delete_by_list_with_yaz_client():
    async with catalogue(alder=STOCK) as broker:
        said = await broker.yaz(
            "find emma", "find hobbit", "delete 1 7", "show 1+1+1", "show 1+1+2", "delete 2"
        )
    assert "status=9\n1 status=0\n7 status=1" in said
    assert "[30]" in said
    assert "$a The hobbit" in said
    assert "status=0\n2 status=0" in said


async def test_delete_in_bulk():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        for name in "ab":
            await origin.search("emma", result_set=name)
        assert (await origin.ask(m.DeleteRequest(DeleteFunction(5)))).status is DeleteStatus.SYSTEM_PROBLEM
        assert (await origin.present(result_set="a")).records
        assert (await origin.ask(m.DeleteRequest(DeleteFunction.ALL))).status is DeleteStatus.SUCCESS
        assert [condition(await origin.present(result_set=name)) for name in "ab"] == [30, 30]

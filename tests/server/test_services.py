from broker.server import services
from broker.z3950 import messages as m
from tests.server.helpers import STOCK
from tests.support.serving import catalogue, condition, titles


async def test_an_unknown_extended_service_gets_its_diagnostic():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        assert condition(await origin.ask(m.ExtendedServicesRequest("1.2.840.10003.9.99"))) == 221
        assert (await origin.search("emma")).count == 1


async def test_a_fault_in_a_service_costs_one_operation(monkeypatch, caplog):
    async def faulty(*_):
        raise KeyError("secret detail")

    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        await origin.search("emma")
        handler = services.SERVICES[m.SearchRequest]._replace(answer=faulty)
        monkeypatch.setitem(services.SERVICES, m.SearchRequest, handler)
        failed = await origin.search("hobbit", result_set="other")
        assert titles(await origin.present()) == ["Emma"]
    assert condition(failed) == 2
    assert "secret detail" in caplog.text
    assert "secret detail" not in failed.diagnostics[0].addinfo

import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import OperationStatus, TaskFunction, WaitAction
from broker.z3950.formats import ill, resources
from broker.z3950.values import External
from tests.server.helpers import EMMA
from tests.support.extended import ask, consortium, described, lender, log_in, package_of, parts
from tests.support.serving import condition, serve_command
from tests.support.tools import need

ORDER = oids.ITEM_ORDER
FIRST = {"resultSetItem": {"resultSetId": "default", "item": 1}}
XML = """<ill-request><item-id><title>Germinal</title><ISBN>9780140447422</ISBN></item-id>
<client-id><client-name>Émile</client-name></client-id>
<iLL-service-type>copy-non-returnable</iLL-service-type></ill-request>"""


@pytest.mark.parametrize("allowed", [True, False])
def test_yaz_clients_order_is_listed_by_the_command_only_if_anonymous_may_order(tmp_path, allowed):
    need("yaz-client")
    (tmp_path / "targets").mkdir()
    (tmp_path / "export.mrc").write_bytes(EMMA.raw)
    (tmp_path / "targets/alder.toml").write_text('file = "../export.mrc"')
    (tmp_path / "zbroker.toml").write_text("[access.anonymous]\norder = true" if allowed else "")
    with serve_command(tmp_path / "targets", tmp_path / "state", cwd=tmp_path) as served:
        script = f"open 127.0.0.1:{served.port}\nfind emma\nitemorder item 1\nquit\n"
        said = subprocess.run(["yaz-client"], input=script, capture_output=True, text=True, check=True).stdout
    command = [sys.executable, "-m", "broker", "orders", "--state", "state", "--json"]
    listed = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    if allowed:
        assert "Status: accepted" in said
        (order,) = map(json.loads, listed)
        assert order["id"] == re.search(r"Target Reference: (\S+)", said)[1]
        assert "Emma" in listed[0]
    else:
        assert ("Status: failure" in said, "[222]" in said, listed) == (True, True, [])


async def test_yaz_clients_two_forms_of_request_are_the_same_order(tmp_path):
    async with consortium(tmp_path, anonymous={"order": True}) as broker:
        said = await broker.yaz("find emma", *(f"itemorder {form} 1" for form in ("item", "ill")))
    references = re.findall(r"Target Reference: (\S+)", said)
    assert (len(references), len(set(references))) == (2, 1)


async def test_an_ill_request_alone_finds_a_holder_and_waits_for_it(tmp_path):
    wanted = ill.IllRequest(
        {"title": "Emma", "iSBN": "0141439580"}, "town", "7", client_name="Ann", copy=True
    )
    async with (
        lender() as alder,
        consortium(tmp_path, alder.member("alder", item_order=True), working=True) as broker,
    ):
        origin = await log_in(broker)
        given = {"itemRequest": ill.write(wanted, datetime.now(UTC))}
        response = await ask(origin, ORDER, None, given, wait_action=WaitAction.WAIT)
        package = package_of(response)
        assert (response.status, parts(package)[1]["auxiliaryStatus"]) == (OperationStatus.DONE, 3)
        assert "State: accepted\nLibrary: alder\n" in await described(origin, package.reference)
        withdrawal = m.ExtendedServicesRequest(
            ORDER, None, TaskFunction.DELETE, package_name=package.reference.decode()
        )
        assert condition(await origin.ask(withdrawal)) == 223


async def test_an_ill_request_in_xml(tmp_path):
    async with consortium(tmp_path) as broker:
        response = await ask(
            await log_in(broker), ORDER, None, {"itemRequest": External(oids.XML, XML.encode())}
        )
    kept = ill.read(parts(package_of(response))[1]["itemRequest"])
    assert (kept.item, kept.client_name, kept.copy) == (
        {"title": "Germinal", "iSBN": "0140447423"},
        "Émile",
        True,
    )


async def test_a_card_is_never_stored(tmp_path):
    card = {"nameOnCard": "A. Reader", "expirationDate": "01/31", "cardNumber": "4111111111111111"}
    kept = {
        "contact": {"name": "Ann"},
        "addlBilling": {"paymentMethod": ("creditCard", card), "customerPONumber": "PO-77"},
    }
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        await origin.search("emma")
        response = await ask(origin, ORDER, kept, FIRST)
        assert parts(package_of(response))[0] == {"contact": {"name": "Ann"}}
        stored = b"".join(each.read_bytes() for each in (tmp_path / "state").rglob("*") if each.is_file())
    assert b"PO-77" in stored
    assert b"4111111111111111" not in stored + response.package.data


async def test_orders_that_name_no_item(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        await origin.search("emma")
        for code, given in [
            (1008, {}),
            (30, {"resultSetItem": {"resultSetId": "other", "item": 1}}),
            *((13, {"resultSetItem": {"resultSetId": "default", "item": at}}) for at in (0, 2, -1, 2**80)),
            (1009, {"itemRequest": External(oids.MARC21, EMMA.raw)}),
            (1009, {"itemRequest": External(oids.XML, b"<order/>")}),
            (
                1008,
                {
                    "itemRequest": External(
                        oids.XML, b"<a><item-id>Emma</item-id><client-id><b/></client-id></a>"
                    )
                },
            ),
            (1057, {"itemRequest": External(oids.XML, b"no markup")}),
            (1057, {"itemRequest": External(oids.ILL, b"\x02\x01\x07", True)}),
            (1050, {"itemRequest": External(oids.XML, b" " * 70_000)}),
        ]:
            assert condition(await ask(origin, ORDER, None, given)) == code, given


async def test_the_resource_report_has_the_cost(tmp_path):
    prices = {"currency": "EUR", "search_price": "0.25", "order_price": "4"}
    async with consortium(tmp_path, usage=prices) as broker:
        origin = await log_in(broker)
        await origin.search("emma")
        await ask(origin, ORDER, None, FIRST)
        report = resources.read((await origin.ask(m.ResourceReportRequest())).report)
    estimates = dict(report.estimates)
    cost = estimates[resources.Estimate.ASSOCIATION_COST]
    assert (cost.value, cost.scale, cost.unit, estimates["orders"].value) == (425, -2, "EUR", 1)
    assert report.message.endswith("orders: 1; cost: 4.25 EUR")

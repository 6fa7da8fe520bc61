import json
import subprocess
import sys

from broker.tasks.model import Citation, OrderRequest, Requester
from tests.support.tasks import office, zbroker


async def test_orders_are_listed_and_changed_while_the_store_is_in_use(tmp_path):
    async with office(tmp_path) as o:
        request = OrderRequest(citation=Citation("[bold]Émma\x1b[2J"), requester=Requester("Ann"))
        reference = (await o.tasks.create(o.caller("ann"), request)).package.reference
        await o.later()
        (order,) = map(
            json.loads, zbroker(tmp_path, "orders", "--state", "state", "--json").stdout.splitlines()
        )
        assert (order["id"], order["status"], order["requester"]["name"]) == (reference, "waiting", "Ann")
        shown = zbroker(
            tmp_path, "orders", reference, "--state", "state", "--change", "fill", "--note", "by post"
        )
        assert all(text in shown.stdout for text in ("[bold]Émma [2J", "Filled", "by post"))
        assert (await o.order(reference)).state == "filled"


def test_a_folder_with_no_store_is_named_and_left_alone(tmp_path):
    done = zbroker(tmp_path, "orders", "--state", "typo", "--json")
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (0, "", [])
    assert "typo: nothing has been stored here" in done.stderr


def test_no_command_loads_the_database_libraries_by_being_listed():
    code = """if True:
        import sys
        from broker.cli import backup, mail, orders, serve, usage
        sys.exit("sqlalchemy" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

import json
import re
import shlex
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
import trio

from broker.z3950 import oids
from broker.z3950.enums import WaitAction
from merge.compose import contributors
from merge.marc.record import Record
from tests.support.extended import ask
from tests.support.serving import Origin
from tests.support.tools import need

COMMAND = [sys.executable, "-m", "broker", "demo", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def welcome(tmp_path_factory):
    """What a running demo printed. It must end cleanly on Ctrl-C."""
    with subprocess.Popen(
        COMMAND, stdout=subprocess.PIPE, text=True, cwd=tmp_path_factory.mktemp("empty")
    ) as demo:
        text = ""
        try:
            while "Ctrl-C" not in text:
                line = demo.stdout.readline()
                assert line, text
                text += line
            folder = Path(re.search(r"--config (\S+)", text)[1]).parent
            assert len(list(folder.glob("state/profiles/*.toml"))) == 5, "learning comes before the welcome"
            yield text
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(30) == 0
    assert not Path(re.search(r"--config (\S+)", text)[1]).exists()


def test_stopping_during_learning_is_quiet():
    with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as demo:
        first = demo.stdout.readline()
        demo.send_signal(signal.SIGINT)
        _, complaints = demo.communicate(timeout=30)
    assert (first.split()[0], complaints, demo.returncode) == ("Learning", "", 0)


def run(command, script=""):
    return subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout


def test_the_yaz_client_lines_show_a_record_merged_from_every_library(welcome):
    need("yaz-client")
    address, script = re.search(r"yaz-client (\S+)\n(.*\n.*\n)", welcome).groups()
    holders = set(re.findall(r"^852 .*?\$a (\w+)", run(["yaz-client", address], script), re.MULTILINE))
    assert holders == {"atlantis", "erewhon", "lilliput", "ruritania", "utopia"}


def test_the_zoomsh_line_shows_records(welcome):
    need("zoomsh")
    assert "Tolstoy" in run(shlex.split(re.search("zoomsh .*", welcome)[0]))


def test_each_library_is_a_target_of_its_own(welcome):
    need("zoomsh")
    address = re.search(r"utopia +(\S+)", welcome)[1]
    shown = run(["zoomsh", f"connect {address}", "search @attr 1=4 prejudice", "show 0", "quit"])
    assert "Pride and prejudice" in shown
    assert "(utopia)" not in shown


def test_the_search_line_shows_a_table_and_the_same_as_json(welcome):
    command = shlex.split(re.search(r".* search --config .*", welcome)[0])
    table, answer = run(command), json.loads(run([*command, "--format", "json"]))
    assert re.search(r"utopia +ok +\d+ +[\d,]+ ms", table)
    assert (
        f"of {answer['count']}, merged from {sum(each['hits'] for each in answer['targets'])} hits" in table
    )
    assert max(len(record["sources"]) for record in answer["records"]) == 5


def test_the_page_finds_a_book(welcome):
    with urllib.request.urlopen(re.search(r"(http://\S+) +search", welcome)[1] + "search?q=dracula") as page:
        assert "Stoker" in page.read().decode()


def listed_orders(welcome):
    command = shlex.split(re.search(r".* orders --config .*", welcome)[0])
    return [json.loads(line) for line in run([*command, "--json"]).splitlines()]


def test_a_loan_and_an_article_have_been_completed_and_their_mail_can_be_read(welcome):
    orders = {order["id"]: order for order in listed_orders(welcome)}
    shown = [orders[id] for id in re.findall(r"/staff/orders/(\S+)", welcome)]
    assert [(each["member"], each["stage"], each["history"][-1]["text"]) for each in shown] == [
        ("utopia", "LoanCompleted", "Completed"),
        ("erewhon", "CopyCompleted", "Downloaded"),
    ]
    assert "Refused by Atlantis" in str(shown[0]["history"])
    with urllib.request.urlopen(re.search(r"(http://\S+) +everyone's mail", welcome)[1]) as page:
        assert re.search(r'<a href="http://[^"]+/lend/', page.read().decode())


def test_the_order_from_yaz_client_is_in_the_command_and_the_staff_list(welcome):
    need("yaz-client")
    address, script = re.search(r"yaz-client (\S+)\n((?:    .*\n)+)", welcome).groups()
    reference = re.search(r"Target Reference: (\S+)", run(["yaz-client", address], script))[1]
    assert reference in [order["id"] for order in listed_orders(welcome)]
    with urllib.request.urlopen(re.search(r"(http://\S+/staff/orders) ", welcome)[1]) as page:
        assert reference in page.read().decode()


async def test_orders_are_accepted_refused_mailed_and_left_for_staff(welcome):
    port = int(re.search(r"yaz-client \S+:(\d+)", welcome)[1])
    async with await trio.open_tcp_stream("127.0.0.1", port) as stream:
        origin = Origin(stream)
        await origin.init()
        count = (await origin.search("@attr 1=31 @attr 2=5 1000")).count
        records = (await origin.present(1, count)).records
        by_holders = {
            frozenset(dict(contributors(Record(each.data)))): at
            for at, each in enumerate(records, 1)
            if hasattr(each, "data")
        }
        for position in by_holders.values():
            item = {"resultSetItem": {"resultSetId": "default", "item": position}}
            await ask(origin, oids.ITEM_ORDER, None, item, wait_action=WaitAction.WAIT)
    orders = listed_orders(welcome)
    assert {order["status"] for order in orders} >= {"accepted", "sent", "waiting"}
    assert "for use in the library only" in str(orders)
    assert list(Path(re.search(r"a file in (.+)\.\n", welcome)[1]).glob("*.eml"))

"""Nothing acknowledged is lost to SIGKILL, or applied twice.

    python -m benchmarks.durability [--rounds 100] [--store URL]

In each round, as fast as they can, clients order from a real `zbroker serve` while lenders answer by
ISO 18626, answer by signed links and upload copies. The broker is killed at a random moment. The next round
first repeats what got no answer.
"""

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import trio

from benchmarks.lenders import Lenders
from benchmarks.processes import HOST, ZBROKER, Broker, Verdicts
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import OperationStatus, Option
from broker.z3950.formats import item_order
from tests.support.iso18626 import lender_system
from tests.support.members import book
from tests.support.serving import USUAL, Origin
from tests.support.tools import ROOT

CLIENTS = 3
LONGEST_ROUND = 0.3  # seconds after each kind of client has had an acknowledgement


@dataclass
class Tally:
    """Orders are told apart by their readers' names."""

    acknowledged: set = field(default_factory=set)
    unanswered: list = field(default_factory=list)
    cut_off: int = 0
    listed: Counter = field(default_factory=Counter)
    answers: dict = field(default_factory=dict)  # a Score for each way of answering


async def _round(broker, tally, lenders, names, seconds):
    flowing, again = trio.Event(), list(tally.unanswered)
    tally.unanswered.clear()

    async def order_until_cut_off(origin):
        async with origin.stream:
            while True:
                name = again.pop() if again else next(names)
                order = item_order.write(item_order.ItemOrder(("default", 1), name=name))
                try:
                    response = await origin.ask(m.ExtendedServicesRequest(oids.ITEM_ORDER, order))
                except trio.BrokenResourceError:
                    response = None
                if response is None:
                    tally.unanswered.append(name)
                    tally.cut_off += 1
                    return
                assert response.status != OperationStatus.FAILURE, response.diagnostics
                tally.acknowledged.add(name)
                flowing.set()

    with trio.fail_after(120):
        origins = [Origin(await trio.open_tcp_stream(HOST, broker.port)) for _ in range(CLIENTS)]
        for origin in origins:
            await origin.init(USUAL | Option.EXTENDED_SERVICES)
            assert (await origin.search("@attr 1=4 emma")).count == 1
        async with trio.open_nursery() as nursery:
            for origin in origins:
                nursery.start_soon(order_until_cut_off, origin)
            await nursery.start(lenders.answer_until_cut_off, broker)
            await flowing.wait()
            await trio.sleep(seconds)
            broker.kill()


def run(folder: Path, rounds: int, store: str = "") -> Tally:
    targets = folder / "targets.d"
    targets.mkdir()
    (targets / "alder.mrc").write_bytes(book(1, "Emma").raw)
    (targets / "alder.toml").write_text('file = "alder.mrc"\norder_email = "ill@example.org"')
    settings = {
        "access": {"anonymous": {"order": True}},
        "mail": {"folder": "mail"},
        "store": {"url": store, "max_tasks_per_day": 1_000_000},
    }
    tally, names, moments = Tally(), (f"Reader {number}" for number in itertools.count()), random.Random(1)
    with lender_system() as system:
        lenders = Lenders(folder, targets, system, orders_each=rounds)
        settings |= lenders.settings
        with Broker(folder, targets, settings) as broker:
            trio.run(lenders.place_orders, broker)
        for _ in range(rounds):
            with Broker(folder, targets, settings) as broker:
                trio.run(_round, broker, tally, lenders, names, moments.uniform(0, LONGEST_ROUND))
    command = [*ZBROKER, "orders", "--json", "--config", folder / "zbroker.toml"]
    lines = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout.splitlines()
    orders = list(map(json.loads, lines))
    tally.listed = Counter(order["requester"]["name"] for order in orders)
    tally.answers = lenders.scores(orders)
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--store", default="", metavar="URL", help="an empty PostgreSQL database")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally = run(Path(folder), given.rounds, given.store)
    print(f"{given.rounds} kills, {len(tally.acknowledged)} orders acknowledged, {tally.cut_off} cut off")
    lost, twice = tally.acknowledged - tally.listed.keys(), tally.listed.total() - len(tally.listed)
    verdicts = Verdicts()
    verdicts.check(not lost, f"acknowledged orders lost: {len(lost)}")
    verdicts.check(not twice, f"orders made twice by a repeated request: {twice}")
    for way, score in tally.answers.items():
        print(f"{way}: {score.acknowledged} acknowledged, {score.cut_off} cut off")
        verdicts.check(not score.lost, f"{way} lost: {score.lost}")
        verdicts.check(not score.twice, f"{way} applied twice: {score.twice}")
        verdicts.check(
            not score.wrong, f"{way}, orders whose due date or file is not the last one's: {score.wrong}"
        )
    sys.exit(1 if verdicts.missed else 0)


if __name__ == "__main__":
    main()

"""CPU and latency of an uncached search with its first page, beside the floor and, if given, Pazpar2.

    python -m benchmarks.search --lab DIR [--pazpar2 BINARY]    (a running plain lab)

The contenders take turns at each word. A server's CPU is its whole process's over a round, idle time
included. The floor's is this process's own, for fetching and decoding the same records.
zbroker remembers what it has read from records, so the first round, in which most are new, is given too.
"""

import random
import statistics
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.direct import WINDOW, Direct
from benchmarks.pazpar2 import STOCK, TURBO, Pazpar2
from benchmarks.processes import HOST, Broker, command_line, run
from benchmarks.workload import common_words, title, typical
from broker.load.client import Client, search_request
from broker.load.figures import percentile
from broker.z3950 import messages as m

PAGE = 20
WARM_UP = 5
MOST_OF_PAZPAR2 = 0.5


@dataclass
class Contender:
    name: str
    search: Any  # async (word)
    cpu: Any  # seconds so far
    fetched: Any  # member records so far
    rounds: list = field(default_factory=list)  # CPU seconds a search
    latencies: list = field(default_factory=list)
    records: float = 0  # a search


async def choose_words(lab, direct, count):
    """Typical title words that fit every window, and some that do not fit."""
    fitting, past = {}, []
    for word in common_words(lab):
        hits = [hits for hits, _ in (await direct.fetch(title(word), 0)).values()]
        if max(hits) <= WINDOW:
            fitting[word] = sum(hits)
        else:
            past.append(word)
    return typical(fitting, count), random.Random(1).sample(past, min(len(past), max(2, count // 4)))


def floor(direct):
    spent = Counter()

    async def search(word):
        began = time.process_time()
        answers = await direct.fetch(title(word))
        spent.update(cpu=time.process_time() - began, records=sum(len(each) for _, each in answers.values()))

    return Contender("direct, no merging", search, lambda: spent["cpu"], lambda: spent["records"])


async def zbroker(broker, name="zbroker"):
    client = await Client.connect(HOST, broker.port)

    async def search(word):
        found = await client.ask(search_request(title(word), "Default", PAGE), m.SearchResponse)
        assert len(found.records) == PAGE, found.diagnostics

    return Contender(name, search, broker.cpu, lambda: broker.metrics()["target_records_total"])


def pazpar2(name, peer):
    return Contender(name, lambda word: peer.search(word, PAGE), peer.cpu, lambda: peer.records)


async def race(contenders, words, rounds):
    for each in contenders:
        each.rounds, each.latencies = [], []
        for word in words[-WARM_UP:]:
            await each.search(word)
    fetched = [each.fetched() for each in contenders]
    for _ in range(rounds):
        before = [each.cpu() for each in contenders]
        for turn, word in enumerate(words):
            first = turn % len(contenders)  # so that nobody always finds the members' caches cold
            for each in contenders[first:] + contenders[:first]:
                began = time.perf_counter()
                await each.search(word)
                each.latencies.append(time.perf_counter() - began)
        for each, cpu in zip(contenders, before, strict=True):
            each.rounds.append((each.cpu() - cpu) / len(words))
    print(
        f"{'':22}{'records':>8}{'CPU ms':>8}{'(range)':>14}{'first':>7}"
        f"{'µs/record':>11}{'p50 ms':>8}{'p95':>6}{'p99':>6}"
    )
    for each, already in zip(contenders, fetched, strict=True):
        each.records = (each.fetched() - already) / rounds / len(words)
        cpu, spread = (
            statistics.median(each.rounds),
            f"{min(each.rounds) * 1e3:.1f}-{max(each.rounds) * 1e3:.1f}",
        )
        p50, p95, p99 = (percentile(sorted(each.latencies), share) * 1e3 for share in (0.5, 0.95, 0.99))
        print(
            f"{each.name:22}{each.records:8.1f}{cpu * 1e3:8.1f}{spread:>14}{each.rounds[0] * 1e3:7.1f}"
            f"{cpu / each.records * 1e6:11.0f}"
            f"{p50:8.0f}{p95:6.0f}{p99:6.0f}",
            flush=True,
        )


def ratio(ours, theirs):
    return statistics.median(a / b for a, b in zip(ours.rounds, theirs.rounds, strict=True))


async def poll_cost(peer):
    before, polls = peer.cpu(), 500
    for _ in range(polls):
        await peer.command("stat")
    return (peer.cpu() - before) / polls


async def measure(arguments, folder, stack, verdicts):
    targets = arguments.lab / "targets.d"
    direct = await Direct.connect(targets)
    fitting, past = await choose_words(arguments.lab, direct, arguments.words)
    uncached = {"search": {"cache_seconds": 0}}
    broker = stack.enter_context(Broker(folder / "broker", targets, uncached, learn=True))
    contenders, peers = [await zbroker(broker), floor(direct)], []
    for name, reading in (("Pazpar2", STOCK), ("Pazpar2, turbomarc", TURBO)) if arguments.pazpar2 else ():
        etc = arguments.etc or arguments.pazpar2.absolute().parents[1] / "etc"
        peers.append(stack.enter_context(Pazpar2(folder / name, arguments.pazpar2, etc, targets, reading)))
        await peers[-1].start()
        contenders.append(pazpar2(name, peers[-1]))
    for number, root in enumerate(arguments.beside):
        other = Broker(folder / f"other{number}", targets, uncached, learn=True, root=root)
        contenders.append(await zbroker(stack.enter_context(other), root.name))
    print(f"{len(fitting)} title words that fit the window, {arguments.rounds} rounds, a page of {PAGE}")
    await race(contenders, fitting, arguments.rounds)
    verdicts.check(len({each.records for each in contenders}) == 1, "all fetched the same number of records")
    if peers:
        ours, _, stock, turbo = contenders[:4]
        polls = peers[0].polls / (len(stock.latencies) + len(fitting[-WARM_UP:]))
        cost = await poll_cost(peers[0]) * 1e3
        print(f"Pazpar2's CPU includes {polls:.1f} polls a search, at {cost:.2f} ms each")
        print(f"zbroker's CPU is {ratio(ours, turbo):.2f} of Pazpar2's with turbomarc")
        claim = f"zbroker's CPU is {ratio(ours, stock):.2f} of stock Pazpar2's (at most {MOST_OF_PAZPAR2})"
        verdicts.check(ratio(ours, stock) <= MOST_OF_PAZPAR2, claim)
    if not arguments.fitting_only:
        print(f"\n{len(past)} title words past the window (zbroker also asks for exact titles and holdings)")
        await race(contenders, past, arguments.rounds)
    verdicts.check(not broker.metrics()["searches_total", "cache"], "no search came from the cache")


def main():
    parser = command_line(__doc__)
    parser.add_argument("--pazpar2", type=Path, metavar="BINARY")
    parser.add_argument("--etc", type=Path, help="Pazpar2's folder with default.xml and xsl (../etc)")
    parser.add_argument(
        "--beside",
        type=Path,
        action="append",
        default=[],
        metavar="CHECKOUT",
        help="another version of zbroker",
    )
    parser.add_argument("--words", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--fitting-only", action="store_true", help="leave out the words past the window")
    run(measure, parser.parse_args())


if __name__ == "__main__":
    main()

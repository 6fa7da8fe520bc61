"""A first page from 50 members at 100 ms against fetching the same records directly; and a cached search.

    python -m benchmarks.distant --lab DIR

The lab's records are replayed, so it need not be running. With --running its own servers are the members:
start it with as many, and as far away, as you want to measure.
"""

import itertools
import statistics

from benchmarks.direct import Direct
from benchmarks.processes import Broker, Meter, Replay, command_line, lab_files, run
from benchmarks.search import floor, race, zbroker
from benchmarks.workload import WORDS, common_words, title, typical
from broker.load.figures import percentile

MOST_OF_FLOOR = 1.3
MOST_CACHED_MS = 2.0


def print_by_size(ratios, sizes):
    ordered = sorted(zip(sizes, ratios, strict=True))
    for third in range(3):
        part = ordered[third * len(ordered) // 3 : (third + 1) * len(ordered) // 3]
        if part:
            median = statistics.median(ratio for _, ratio in part)
            print(f"{part[0][0]} to {part[-1][0]} records: {median:.2f} times the direct fetch")


async def measure(arguments, folder, stack, verdicts):
    targets = arguments.lab / "targets.d"
    if not arguments.running:
        files = lab_files(arguments.lab)
        targets = stack.enter_context(Replay(folder, files, arguments.members, arguments.delay_ms)).targets
        print(f"{arguments.members} replayed members at {arguments.delay_ms} ms")
    words = typical(common_words(arguments.lab), arguments.words)

    with Broker(folder, targets, {"search": {"cache_seconds": 0}}, learn=True) as broker:
        members = await Direct.connect(targets)
        sizes = [sum(hits for hits, _ in (await members.fetch(title(word), 0)).values()) for word in words]
        ours, direct = await zbroker(broker), floor(members)
        meter = Meter(broker)
        await race([ours, direct], words, arguments.rounds)
        print(meter.tell(0))
    verdicts.check(ours.records == direct.records, "both fetched the same number of records")
    ratios = [a / b for a, b in zip(ours.latencies, direct.latencies, strict=True)]
    print_by_size(ratios, sizes * arguments.rounds)
    ratios.sort()
    median = percentile(ratios, 0.5)
    verdicts.check(
        median <= MOST_OF_FLOOR,
        f"the median first page takes {median:.2f} times the direct fetch (at most {MOST_OF_FLOOR}; "
        f"p90 {percentile(ratios, 0.9):.2f})",
    )

    with Broker(folder, targets, {"search": {"cache_seconds": 3_600}}) as broker:
        ours = await zbroker(broker)
        for word in words:
            await ours.search(word)
        before = broker.cpu()
        for word in itertools.islice(itertools.cycle(words), arguments.cached):
            await ours.search(word)
        cost = (broker.cpu() - before) / arguments.cached * 1e3
        verdicts.check(
            broker.metrics()["searches_total", "cache"] == arguments.cached, "every repeat was cached"
        )
    claim = f"a cached search with its first page costs {cost:.2f} ms of CPU (under {MOST_CACHED_MS:g})"
    verdicts.check(cost < MOST_CACHED_MS, claim)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--running", action="store_true", help="search the lab's own servers")
    parser.add_argument("--members", type=int, default=50)
    parser.add_argument("--delay-ms", type=int, default=100)
    parser.add_argument("--words", type=int, default=WORDS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cached", type=int, default=3_000, help="searches")
    run(measure, parser.parse_args())

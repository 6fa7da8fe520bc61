"""One process's capacity; then three times it, 70% of it for 15 minutes on 1,000 associations, and idleness.

    python -m benchmarks.capacity --lab DIR [--parts overload sustained idle] [--follow] [--report FOLDER]

The lab's records are replayed, so it need not be running. The members are 100 ms away and allow enough
connections for the broker's CPU to be the limit. The broker has default settings and a core of its own.
Every search is new to it and merges about 320 records, and every record that it gives is compared with the
members' own answers.

On a machine whose speed drifts, a fixed rate does not stay at 70% of capacity. With --follow, the sustained
rate is 70% of what a core would give at the CPU that a search has cost over the last 15 seconds.
"""

import json
import statistics
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import trio

from benchmarks.processes import HOST, Broker, Meter, Replay, command_line, lab_files, run
from benchmarks.readings import Reading, busy, capacity_now, cost, thirds, usual_memory
from benchmarks.workload import WORDS, Workload, title
from broker.load import figures
from broker.load.client import Client, search_request
from broker.load.figures import PAGE, Outcome
from broker.load.generator import PAGE_SIZE
from broker.load.report import render
from broker.z3950 import messages as m

PARTS = ("overload", "sustained", "idle")
MEMBERS, CONNECTIONS = 8, 32
CROWD = 16  # clients that search without a pause, which is several times enough to keep the broker busy
SATURATED = 0.9  # of a core, with what the host steals
SUSTAINED, OVERLOAD = 0.7, 3.0  # of capacity
LEAST_SHARE = 0.68  # with less, the machine has sped up and the run proves nothing
MOST_SLOWING = 0.1
MOST_P99 = 3.0  # times p50
MOST_GROWTH = 0.05  # of memory, from the middle third of the run to the last
LEAST_OF_PEAK = 0.8
TURNS, TURN_SECONDS = 4, 12  # of the peak and of overload, so that both meet the same machine
MOST_IDLE_KB = 100
READING_SECONDS = 2


def is_whole(sample):
    """A search with every member's answer."""
    return sample.outcome is Outcome.OK and sample.kind != PAGE


def whole_per_second(samples, start, end):
    """Searches are counted by when they were answered."""
    done = (each.at + each.seconds for each in samples if is_whole(each))
    return sum(start <= at < end for at in done) / (end - start)


class Bench:
    def __init__(self, arguments, replay, workload, verdicts):
        self.arguments, self.replay, self.workload, self.verdicts = arguments, replay, workload, verdicts
        self.capacity = arguments.capacity
        self.members_cost = None  # their CPU for a search while capacity was measured

    async def saturate(self, generator, going):
        asks = self.workload.asks()

        async def search_on():
            while going():
                await generator.perform(next(asks), trio.current_time())

        async with trio.open_nursery() as nursery:
            for _ in range(CROWD):
                nursery.start_soon(search_on)

    async def filled(self, broker):
        """Associations that each hold a result set, as after a long run."""
        generator = await self.workload.generator(broker.port, count := self.arguments.associations)
        await self.saturate(generator, lambda: sum(each.kind != PAGE for each in generator.samples) < count)
        generator.samples, generator.began = [], trio.current_time()
        return generator

    async def measure_capacity(self, broker):
        with closing(await self.filled(broker)) as generator:
            meter, members_cpu = Meter(broker), self.replay.cpu()
            await self.saturate(generator, lambda: meter.seconds < self.arguments.capacity_seconds)
        whole = whole_per_second(generator.samples, 0, took := meter.seconds)
        print(f"capacity: {whole:.1f} searches a second; {meter.tell(whole * took)}", flush=True)
        self.verdicts.check(meter.busy >= SATURATED, "that kept the broker busy")
        self.capacity, self.members_cost = whole, (self.replay.cpu() - members_cpu) / (whole * took)

    async def drive(self, name, broker, generator, share, seconds, *, follow=False):
        """The samples, their summary, and readings over time."""
        rate, count, readings = self.capacity * share, self.arguments.associations, []
        pace = f"{rate:.1f} searches a second{' at first' if follow else ''}"
        print(f"\n{name}: {pace} for {seconds:g} s on {count:,} associations", flush=True)
        about = {"address": f"{HOST}:{broker.port}", "rate": round(rate, 1), "associations": count}
        about["started"] = datetime.now(UTC).isoformat(timespec="seconds")

        async def take_readings():
            began, searches, counted = trio.current_time(), 0, 0
            while (at := trio.current_time() - began) < seconds:
                searches += sum(map(is_whole, generator.samples[counted:]))
                counted = len(generator.samples)
                readings.append(Reading(at, searches, broker.cpu(), self.replay.cpu(), broker.memory() / 1e6))
                if follow and (capacity := capacity_now(readings)):
                    generator.rate = capacity * share
                await trio.sleep(min(READING_SECONDS, seconds / 30))

        meter = Meter(broker)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(take_readings)
            samples = await generator.run(self.workload.asks(), rate, seconds)
        if follow:
            about["rate"] = round(sum(each.kind != PAGE for each in samples) / seconds, 1)
        summary = figures.summarise(samples, seconds, about)
        print(*figures.lines(summary), sep="\n")
        print(meter.tell(summary["searches"]["outcomes"][Outcome.OK]))
        print(f"the generator was at most {generator.late:.2f} s late")
        memory = [(each.at, each.megabytes) for each in readings]
        print("memory in MB:", *(f"{size:.0f}" for _, size in memory[:: max(1, len(memory) // 15)]))
        if folder := self.arguments.report:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.html").write_text(render(summary, {"Memory (MB)": {"resident": memory}}))
            extra = {"memory_mb": memory, "readings": [each._asdict() for each in readings]}
            (folder / f"{name}.json").write_text(json.dumps(summary | extra))
        return samples, summary, readings

    def check_load(self, share, readings):
        print(f"that was {share:.1%} of the capacity measured")
        if self.members_cost:  # a broker that wastes time when not saturated would be busy with less load
            share *= (slower := cost(readings, "members_cpu") / self.members_cost)
            claim = f"the members' work took {slower:.2f} times as long as then, which makes it {share:.1%}"
            self.verdicts.check(share >= LEAST_SHARE, f"{claim} (at least {LEAST_SHARE:.0%})")
        claim = f"it kept the broker {busy(readings):.1%} busy (at least {LEAST_SHARE:.0%})"
        self.verdicts.check(busy(readings) >= LEAST_SHARE, claim)

    async def sustained(self, broker):
        seconds, follow, check = self.arguments.minutes * 60, self.arguments.follow, self.verdicts.check
        with closing(await self.workload.generator(broker.port, self.arguments.associations)) as generator:
            samples, summary, readings = await self.drive(
                "sustained", broker, generator, SUSTAINED, seconds, follow=follow
            )
        self.check_load(summary["answered_per_second"] / self.capacity, readings)
        bad = sum(each.outcome is not Outcome.OK for each in samples)
        check(not bad, f"{bad} of {len(samples):,} requests were partial, refused, in error or wrong")
        p50, p99 = (summary["searches"]["latency_ms"][name] for name in ("p50", "p99"))
        check(p99 <= MOST_P99 * p50, f"p99 is {p99 / p50:.2f} times p50 (at most {MOST_P99:g})")
        _, middle, last = map(usual_memory, thirds(readings))
        claim = f"memory went from {middle:.0f} MB in the middle third to {last:.0f} MB in the last"
        check(last <= middle * (1 + MOST_GROWTH), f"{claim} (at most {MOST_GROWTH:.0%} more)")
        # Following the capacity would hide a broker that grows slower.
        first, _, last = (cost(part) / cost(part, "members_cpu") for part in thirds(readings))
        claim = f"its CPU was {first:.1f} times the members' in the first third and {last:.1f} in the last"
        check(last <= first * (1 + MOST_SLOWING), f"{claim} (at most {MOST_SLOWING:.0%} more)")

    async def take_turns(self, generator):
        """The samples of one turn at the peak, and of one at three times the rate that it gave."""
        generator.samples, generator.began = [], trio.current_time()
        await self.saturate(generator, lambda: trio.current_time() < generator.began + TURN_SECONDS)
        peak, generator.samples = generator.samples, []
        rate = OVERLOAD * whole_per_second(peak, 0, TURN_SECONDS)
        return peak, await generator.run(self.workload.asks(), rate, TURN_SECONDS)

    async def overload(self, broker):
        seconds = self.arguments.overload_seconds
        with closing(await self.filled(broker)) as generator:
            samples, *_ = await self.drive("overload", broker, generator, OVERLOAD, seconds)
            rate = whole_per_second(samples, 0, seconds)
            print(
                f"{rate:.1f} whole answers a second are {rate / self.capacity:.0%} of the capacity measured"
            )
            turns = [await self.take_turns(generator) for _ in range(TURNS)]
        peak, rate = (
            statistics.mean(whole_per_second(turn, 0, TURN_SECONDS) for turn in side)
            for side in zip(*turns, strict=True)
        )
        claim = f"in turns with the peak of {peak:.1f}, {rate:.1f} a second are {rate / peak:.0%} of it"
        self.verdicts.check(rate > LEAST_OF_PEAK * peak, f"{claim} (above {LEAST_OF_PEAK:.0%})")
        samples += [each for _, turn in turns for each in turn]
        bad = sum(each.outcome in (Outcome.ERROR, Outcome.WRONG) for each in samples)
        self.verdicts.check(not bad, f"{bad} requests were in error or wrong, and not just refused")

    async def idle(self, broker):
        """They share one result set, since those have a budget of their own."""
        request, clients = search_request(title(self.workload.words[0]), "Default", PAGE_SIZE), []
        for number in range(self.arguments.associations + 1):
            clients.append(await Client.connect(HOST, broker.port))
            assert len((await clients[-1].ask(request, m.SearchResponse)).records) == PAGE_SIZE
            if not number:
                before = broker.memory()
        size = (broker.memory() - before) / self.arguments.associations / 1e3
        claim = f"an idle association that has had a page takes {size:.0f} KB (under {MOST_IDLE_KB})"
        self.verdicts.check(size < MOST_IDLE_KB, claim)
        for client in clients:
            client.close()


async def measure(arguments, folder, stack, verdicts):
    replay = stack.enter_context(
        Replay(folder, lab_files(arguments.lab), MEMBERS, arguments.delay_ms, CONNECTIONS)
    )
    workload = await Workload.learn(arguments.lab, replay.targets, arguments.words, steady=True)
    print(f"{MEMBERS} replayed members at {arguments.delay_ms} ms; {workload.records:.0f} records a search")
    bench = Bench(arguments, replay, workload, verdicts)
    parts = [getattr(bench, name) for name in PARTS if name in arguments.parts]
    if not bench.capacity and arguments.parts != ["idle"]:
        parts.insert(0, bench.measure_capacity)
    for part in parts:  # each on a new process, whose memory is its own
        with Broker(folder, replay.targets, learn=part == parts[0]) as broker:
            broker.keep_apart(replay)
            await part(broker)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS, help="none: capacity alone")
    parser.add_argument("--capacity", type=float, help="searches a second, as measured by an earlier run")
    parser.add_argument("--follow", action="store_true", help="hold 70%% while the machine's speed drifts")
    parser.add_argument("--associations", type=int, default=1_000)
    parser.add_argument("--minutes", type=float, default=15, help="of sustained load")
    parser.add_argument("--overload-seconds", type=float, default=60)
    parser.add_argument("--capacity-seconds", type=float, default=120, help="once memory is full")
    parser.add_argument("--delay-ms", type=int, default=100)
    parser.add_argument("--words", type=int, default=WORDS)
    parser.add_argument("--report", type=Path, metavar="FOLDER", help="for HTML and JSON")
    run(measure, parser.parse_args())

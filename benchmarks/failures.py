"""Under load, members fail in four ways; then a worker, Redis and one of two nodes are killed in turn.

    python -m benchmarks.failures --lab DIR [--parts killed stalled trickling rubbish worker redis node]

The lab's records are replayed, so it need not be running. It needs haproxy and redis-server. The first node
has two workers, and the second one. The members, Redis and the node are started again, as a service manager
would do; nothing is done to the brokers that lived.
"""

import shutil
import sys
from collections import Counter
from contextlib import closing

import psutil
import trio

from benchmarks.balancer import BEHIND_PROXY, Balancer
from benchmarks.direct import addresses
from benchmarks.processes import Broker, Replay, command_line, lab_files, run
from benchmarks.saboteur import FAULTS, Saboteur
from benchmarks.workload import WORDS, Workload
from broker.load.figures import PAGE, Outcome, percentile
from broker.targets.target import SILENCE_SECONDS
from tests.support.lab import free_ports
from tests.support.redis_server import RedisServer

PARTS = (*FAULTS, "worker", "redis", "node")
MEMBERS, VICTIMS, DELAY_MS, CONNECTIONS = 8, 2, 50, 12
RECOVERY_SECONDS = 60
IN_A_ROW = 30  # whole answers that show recovery


def sessions_on(process, port):
    return sum(
        each.laddr.port == port and each.status == psutil.CONN_ESTABLISHED
        for each in process.net_connections()
    )


async def until(condition):
    """Whether it came true in time. It is asked in a thread, so that the load goes on."""
    with trio.move_on_after(RECOVERY_SECONDS):
        while not await trio.to_thread.run_sync(condition):
            await trio.sleep(0.5)
        return True
    return False


class Trial:
    def __init__(self, arguments, folder, stack, verdicts):
        self.arguments, self.folder, self.stack, self.check = arguments, folder, stack, verdicts.check

    async def start(self, nursery):
        arguments, folder, enter = self.arguments, self.folder, self.stack.enter_context
        self.targets = enter(Replay(folder, lab_files(arguments.lab), MEMBERS, DELAY_MS, CONNECTIONS)).targets
        self.workload = await Workload.learn(arguments.lab, self.targets, arguments.words, steady=False)
        self.saboteurs = {}
        for id, (_, port, _) in list(addresses(self.targets).items())[:VICTIMS]:
            self.saboteurs[id] = saboteur = Saboteur(port)
            await nursery.start(saboteur.run)
            path = self.targets / f"{id}.toml"
            path.write_text(path.read_text().replace(f":{port}/", f":{saboteur.port}/"))
        self.cache = enter(RedisServer(folder))
        first = free_ports(2)
        self.nodes = [
            await self.start_node(2, learn=True),
            await self.start_node(1, ports=(first, first + 1)),
        ]
        self.balancer = enter(Balancer(folder, self.nodes))
        assert await until(lambda: self.balancer.nodes_up() == 2)
        self.load = await self.workload.generator(self.balancer.port, arguments.associations)
        nursery.start_soon(self.load.run, self.workload.asks(cacheable=0.2), arguments.rate, 86_400)
        assert await self.settles(IN_A_ROW), f"even before any fault: {self.load.samples[-5:]}"

    async def start_node(self, workers, **options):
        settings = {**BEHIND_PROXY, "workers": workers, "redis": {"url": self.cache.url}}
        settings["state"] = str(self.folder / "state")  # so that the members are learned once
        folder = self.folder / f"node of {workers}"
        node = await trio.to_thread.run_sync(lambda: Broker(folder, self.targets, settings, **options))
        return self.stack.enter_context(node)

    async def settles(self, count):
        """Whether this many searches in a row, all begun from now on, get a whole answer in time."""
        since, samples = trio.current_time() - self.load.began, self.load.samples

        def settled():
            last = [each for each in samples if each.at >= since and each.kind != PAGE][-count:]
            return len(last) == count and all(each.outcome is Outcome.OK for each in last)

        return await until(settled)

    async def suffer(self, part):
        first, lost = len(self.load.samples), self.load.lost
        print(f"\n{part}", flush=True)
        doomed = await (self.members(part) if part in FAULTS else getattr(self, part)())
        mended = trio.current_time() - self.load.began
        # Associations are used in turn, so a run longer than their number has tried every one.
        recovered = await self.settles(IN_A_ROW + (0 if part in FAULTS else self.arguments.associations))
        samples, lost = self.load.samples[first:], self.load.lost - lost
        counts = Counter(each.outcome for each in samples)
        print(", ".join(f"{counts[outcome]} {outcome}" for outcome in Outcome))
        for reason, count in Counter(each.reason for each in samples if each.reason).most_common(5):
            print(f"{count:7} {reason}")
        self.check(lost == doomed, f"{lost} sessions ended, and {doomed} were on a killed process")
        others = counts[Outcome.ERROR] - lost + counts[Outcome.REFUSED] + counts[Outcome.WRONG]
        self.check(not others, f"{others} other requests were refused, in error or wrong")
        last = max((each.at for each in samples if each.outcome is Outcome.PARTIAL), default=mended)
        self.check(recovered, f"answers were whole again {max(0, last - mended):.1f} s after the fault ended")

    async def members(self, fault):
        first, deadline = len(self.load.samples), SILENCE_SECONDS
        for saboteur in self.saboteurs.values():
            saboteur.inflict(fault)
        await trio.sleep(self.arguments.fault_seconds)
        for saboteur in self.saboteurs.values():
            saboteur.inflict(None)
        partial = [each for each in self.load.samples[first:] if each.outcome is Outcome.PARTIAL]
        named = {name for each in partial for name in each.reason.removeprefix("without ").split(", ")}
        self.check(
            named == self.saboteurs.keys(), f"the answers lacked just the failing members: {sorted(named)}"
        )
        if times := [each.seconds for each in sorted(partial)]:
            late = percentile(sorted(times[-10:]), 0.5)
            claim = f"they stopped costing the deadline: the slowest search took {max(times):.1f} s"
            self.check(late < deadline / 2, f"{claim}, and the last ones {late:.2f} s")
        return 0

    async def worker(self):
        node = self.nodes[0]
        worker = max(node.family()[1:], key=lambda each: sessions_on(each, node.port))
        doomed = sessions_on(worker, node.port)
        worker.kill()

        def replaced():
            now = node.metrics()
            return now["worker_restarts_total"] and now["workers"] == 2

        self.check(await until(replaced), "another worker took its place")
        return doomed

    async def redis(self):
        def all_say(down):
            return all(node.metrics()["redis_down"] == down for node in self.nodes)

        self.cache.kill()
        self.check(
            await until(lambda: all_say(1)) and await self.settles(IN_A_ROW), "searches went on without it"
        )
        await trio.to_thread.run_sync(self.cache.start)
        self.check(await until(lambda: all_say(0)), "both nodes found it again")
        return 0

    async def node(self):
        node = self.nodes[1]
        doomed = sessions_on(node.family()[0], node.port)
        node.kill()
        alone = await self.settles(IN_A_ROW + self.arguments.associations)
        self.check(
            alone and await until(lambda: self.balancer.nodes_up() == 1), "the other node took the load"
        )
        self.nodes[1] = node = await self.start_node(1, ports=(node.port, node.web_port))

        async def gets_clients():
            with closing(await self.load.connect()):
                return sessions_on(node.family()[0], node.port)

        back = False
        with trio.move_on_after(RECOVERY_SECONDS):
            while not (back := await gets_clients()):
                await trio.sleep(0.5)
        self.check(back, "once started again, it got new clients")
        return doomed


async def measure(arguments, folder, stack, verdicts):
    trial = Trial(arguments, folder, stack, verdicts)
    print(f"{arguments.rate:g} searches a second on {arguments.associations} associations, through HAProxy")
    async with trio.open_nursery() as nursery:
        await trial.start(nursery)
        for part in arguments.parts:
            await trial.suffer(part)
        nursery.cancel_scope.cancel()
    trial.load.close()
    faults = [
        line
        for log in folder.glob("node*/log")
        for line in log.read_text().splitlines()
        if "Traceback" in line
    ]
    print()
    verdicts.check(not faults, "\n".join([f"{len(faults)} tracebacks in the nodes' logs", *faults[:3]]))


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rate", type=float, default=10, help="searches a second")
    parser.add_argument("--associations", type=int, default=100)
    parser.add_argument("--fault-seconds", type=float, default=20, help="for which members fail")
    parser.add_argument("--words", type=int, default=WORDS)
    if missing := [name for name in ("haproxy", "redis-server") if not shutil.which(name)]:
        sys.exit(f"skipped: not installed: {', '.join(missing)}")
    run(measure, parser.parse_args())

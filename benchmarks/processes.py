"""What the benchmarks share: a real broker as a child process, its CPU and metrics, and verdicts."""

import argparse
import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import httpx
import psutil
import tomli_w
import trio
from prometheus_client.parser import text_string_to_metric_families

from broker.runtime.open_files import raise_file_limit
from tests.support.tools import ROOT

HOST = "127.0.0.1"
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
ZBROKER = [sys.executable, "-m", "broker"]


class Child(contextlib.AbstractContextManager):
    """A process that is stopped with its `with` block."""

    def __init__(self, command, log: Path, **options):
        with log.open("a") as file:
            self.process = subprocess.Popen(command, stderr=file, **{"stdout": file, **options})
        self.log = log

    def family(self):
        root = psutil.Process(self.process.pid)
        return [root, *root.children(recursive=True)]

    def cpu(self):
        """Seconds so far, user and system, with its workers'."""
        return sum(sum(each.cpu_times()[:2]) for each in self.family())

    def memory(self):
        return sum(each.memory_info().rss for each in self.family())

    def keep_apart(self, *others):
        """Give it a core of its own. Otherwise this process and the others may be woken on the same."""
        if len(CORES) > 1:
            os.sched_setaffinity(self.process.pid, CORES[-1:])
            for pid in (0, *(each.process.pid for each in others)):
                os.sched_setaffinity(pid, CORES[:-1])

    def kill(self):
        for each in self.family():
            each.kill()
        self.process.wait()

    def __exit__(self, *error):
        with self.process:
            self.process.terminate()
            try:
                self.process.wait(20)
            except subprocess.TimeoutExpired:
                self.kill()


class Broker(Child):
    """`zbroker serve` from the checkout `root`, with its state and log in `folder`.

    `settings` are the tables of zbroker.toml.
    """

    def __init__(self, folder: Path, targets: Path, settings=None, *, learn=False, ports=(0, 0), root=ROOT):
        folder.mkdir(parents=True, exist_ok=True)
        config = folder / "zbroker.toml"
        config.write_text(
            tomli_w.dumps({"targets": str(targets.absolute()), "state": "state", **(settings or {})})
        )
        if learn:
            subprocess.run(
                [*ZBROKER, "learn", "--config", config], cwd=root, check=True, stdout=subprocess.DEVNULL
            )
        command = [*ZBROKER, "serve", "--config", config, "--listen", str(ports[0]), "--http", str(ports[1])]
        super().__init__(command, folder / "log", stdout=subprocess.PIPE, text=True, cwd=root)
        found = re.findall(r"127\.0\.0\.1:(\d+)", "".join(self.process.stdout.readline() for _ in range(2)))
        if len(found) != 2:
            raise RuntimeError(f"the broker did not start:\n{self.log.read_text()}")
        self.port, self.web_port = map(int, found)

    def metrics(self):
        """Totals by name, and by (name, value of a label)."""
        totals = Counter()
        url = f"http://{HOST}:{self.web_port}/metrics"
        text = httpx.get(url, trust_env=False, verify=False, timeout=30).raise_for_status().text
        for family in text_string_to_metric_families(text):
            for sample in family.samples:
                name = sample.name.removeprefix("zbroker_")
                for key in (name, *((name, label) for label in sample.labels.values())):
                    totals[key] += sample.value
        return totals


def stolen():
    """Seconds for which the host has kept a virtual machine's cores waiting."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


class Meter:
    """A child's CPU from now on, and the time that the host takes away meanwhile."""

    def __init__(self, child):
        self._child, self._cpu, self._stolen, self._began = child, child.cpu(), stolen(), time.monotonic()

    @property
    def seconds(self):
        return time.monotonic() - self._began

    @property
    def busy(self):
        """At most: all that is stolen is counted as the child's."""
        return (self._child.cpu() - self._cpu + stolen() - self._stolen) / self.seconds

    def tell(self, searches):
        cpu = self._child.cpu() - self._cpu
        each = f", {cpu / searches * 1e3:.1f} ms a search" if searches else ""
        lost = (stolen() - self._stolen) / self.seconds
        return f"broker's CPU {cpu / self.seconds:.0%}{each}; the host stole {lost:.0%} of a core"


class Verdicts:
    def __init__(self):
        self.missed = 0

    def check(self, passed, claim):
        print(f"{'PASS' if passed else 'FAIL'}  {claim}", flush=True)
        self.missed += not passed


class Replay(Child):
    """A lab's records, dealt out among replayed members. Their target files are in `targets`."""

    def __init__(self, folder: Path, files, members, delay_ms, connections=4):
        self.targets = folder / "replay.d"
        command = [*ZBROKER, "load", *(f"--replay={file.absolute()}" for file in files), "--seconds=86400"]
        command += [f"--members={members}", f"--delay-ms={delay_ms}", f"--connections={connections}"]
        command += [f"--write-targets={self.targets}"]
        super().__init__(command, folder / "replay.log", stdout=subprocess.PIPE, text=True, cwd=ROOT)
        if not self.process.stdout.readline():
            raise RuntimeError(f"the members did not start:\n{self.log.read_text()}")


def lab_files(lab: Path):
    return sorted(lab.glob("*/records.mrc")) or sys.exit(f"skipped: no */records.mrc in {lab}")


def command_line(about):
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lab", type=Path, required=True, metavar="DIR", help="a plain lab's folder")
    return parser


def run(measure, arguments):
    """Call `measure(arguments, folder, stack, verdicts)`, stop all that it started, and exit 1 on a miss."""
    verdicts = Verdicts()
    raise_file_limit()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        trio.run(measure, arguments, Path(folder), stack, verdicts)
    sys.exit(1 if verdicts.missed else 0)

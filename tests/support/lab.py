"""The consortium of Zebra servers, started once for a test run."""

import contextlib
import random
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support.tools import need, shared

MEMBERS = ["alder", "birch", "cedar", "dogwood", "elm", "fir", "ginkgo", "hazel"]


@dataclass(frozen=True)
class Lab:
    home: Path
    first_port: int

    @property
    def targets(self):
        return self.home / "targets.d"

    def address(self, member):
        return f"127.0.0.1:{self.first_port + MEMBERS.index(member)}/books"


def free_ports(count=1):
    """The first of `count` free ports in a row, below the range that the kernel hands out."""
    while True:
        first = random.SystemRandom().randrange(12_000, 30_000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


def wait_for_ports(process, *ports, log=None):
    """Return once the process listens on all the ports. If it ends first, fail with its log file."""
    deadline = time.monotonic() + 60
    while not all(map(_is_open, ports)):
        assert time.monotonic() < deadline, f"{process.args} did not start listening"
        with contextlib.suppress(subprocess.TimeoutExpired):
            status = process.wait(0.02)
            raise AssertionError(f"{process.args} ended with {status}\n{log.read_text() if log else ''}")


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running_lab(home, *flags):
    need("zebrasrv", "zebraidx", "yaz-marcdump")
    port = free_ports(len(MEMBERS))
    command = [sys.executable, shared("lab/consortium.py"), home, "--port", str(port), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().strip() == "ready"
            yield Lab(home, port)
        finally:
            process.terminate()

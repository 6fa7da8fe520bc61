"""The virtual target's own costs: `python -m benchmarks.server`.

The broker runs in this process and its clients in another, so the CPU and memory are the broker's alone.
"""

import gc
import resource
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

import trio

from broker.z3950 import apdu
from broker.z3950 import messages as m
from broker.z3950.ber import Framer
from tests.server.helpers import HISTORY, long_book
from tests.support.serving import USUAL, catalogue, search_request

MEMBERS, RECORDS, ROUNDS, SEARCHES, ASSOCIATIONS = 8, 12, 9, 300, 1_000
INIT = apdu.encode(m.InitRequest(options=USUAL))
SEARCH, PAGE = apdu.encode(search_request(HISTORY)), apdu.encode(m.PresentRequest(count=10))
PIGGYBACK = apdu.encode(search_request(HISTORY, large_set_lower_bound=10**9, medium_set_present_number=10))


def ask(link: socket.socket, request: bytes) -> m.Message:
    link.sendall(request)
    framer = Framer()
    while not (frame := framer.next_frame()):
        data = link.recv(1 << 16)
        assert data, "the broker hung up"
        framer.feed(data)
    return apdu.decode(frame)


def client(port: int) -> None:
    """Do what each line of input names, and answer with an empty line."""

    def associate() -> socket.socket:
        link = socket.create_connection(("127.0.0.1", port))
        assert ask(link, INIT).accepted
        return link

    links = [associate()]
    for line in sys.stdin:
        if line == "idle\n":
            links += [associate() for _ in range(ASSOCIATIONS)]
            assert all(ask(link, PIGGYBACK).records for link in links)
        else:
            for _ in range(SEARCHES):
                requests = [PIGGYBACK] if line == "piggyback\n" else [SEARCH, PAGE]
                assert len([ask(links[0], each) for each in requests][-1].records) == 10
        print(flush=True)


def resident_kb() -> int:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() // 1024


async def measure() -> None:
    stock = {
        f"m{n}": [long_book(n * RECORDS + each, 1_000) for each in range(RECORDS)] for n in range(MEMBERS)
    }
    async with catalogue({"search": {"cache_seconds": 3_600}}, **stock) as broker:
        command = [sys.executable, "-m", "benchmarks.server", str(broker.port)]
        child = await trio.lowlevel.open_process(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

        async def cpu_of(work: str) -> float:
            started = time.process_time()
            await child.stdin.send_all(f"{work}\n".encode())
            assert await child.stdout.receive_some(), "the client failed"
            return time.process_time() - started

        await cpu_of("present")
        for work, label in (("piggyback", "in the Search response"), ("present", "by Present")):
            runs = [await cpu_of(work) / SEARCHES * 1e3 for _ in range(ROUNDS)]
            print(f"cached search, 10 records {label}: median {statistics.median(runs):.2f} ms of CPU")
        before = resident_kb()
        await cpu_of("idle")
        print(f"idle association after one search: {(resident_kb() - before) / ASSOCIATIONS:.0f} KB resident")
        await child.stdin.aclose()
        await child.wait()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    client(int(sys.argv[1])) if sys.argv[1:] else trio.run(measure)

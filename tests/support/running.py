"""`zbroker serve` as a child process, for tests of signals and workers."""

import contextlib
import json
import re
import subprocess
import sys

import httpx
import trio
from prometheus_client.parser import text_string_to_metric_families

from tests.support.serving import Broker


async def until(condition):
    """Wait for what another process or thread brings about, where there is no event to wait on."""
    with trio.fail_after(30):
        while not (await answer if hasattr(answer := condition(), "__await__") else answer):
            await trio.sleep(0.02)


class Running:
    def __init__(self, process):
        self.process = process
        self.log = ""

    async def read_log(self):
        async for data in self.process.stderr:
            self.log += data.decode()

    async def read_addresses(self, count):
        printed = b""
        while printed.count(b"\n") < count:
            printed += (data := await self.process.stdout.receive_some())
            assert data, self.log
        port, *self.web = re.findall(r"127\.0\.0\.1:(\d+)", printed.decode())
        self.broker = Broker(None, int(port))

    async def logged(self, text):
        await until(lambda: text in self.log)

    def lines(self):
        return [json.loads(line) for line in self.log.splitlines()]

    async def get(self, path):
        async with httpx.AsyncClient(trust_env=False, verify=False) as client:
            return await client.get(f"http://127.0.0.1:{self.web[0]}{path}")

    async def metric(self, name, **labels):
        families = text_string_to_metric_families((await self.get("/metrics")).text)
        samples = (sample for family in families for sample in family.samples)
        return sum(
            s.value for s in samples if s.name == f"zbroker_{name}" and labels.items() <= s.labels.items()
        )

    async def reaches(self, name, value):
        async def reached():
            return await self.metric(name) == value

        await until(reached)


def write_target(folder, id, url, more=""):
    (folder / "targets.d").mkdir(exist_ok=True)
    (folder / "targets.d" / f"{id}.toml").write_text(f'url = "{url}"\n{more}')


@contextlib.asynccontextmanager
async def running(folder, *flags, http=("--http", "0"), env=None):
    """The broker, started in `folder`, once it has printed its addresses."""
    command = [sys.executable, "-m", "broker", "serve", "--listen", "0", *http, *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    served = Running(await trio.lowlevel.open_process(command, cwd=folder, env=env, **pipes))
    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(served.read_log)
            with trio.fail_after(90):
                await served.read_addresses(2 if http else 1)
                yield served
            nursery.cancel_scope.cancel()
    finally:
        served.process.terminate()
        with trio.CancelScope(shield=True):
            await served.process.wait()

"""`--workers`: a process that serves nobody itself, but keeps the workers alive and deals out associations.

Left to the kernel, long-lived connections pile up on whichever worker wakes first, so each is handed to the
worker that has fewest. HTTP requests are short, and the workers accept those from one socket themselves.
"""

import logging
import math
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import trio
from prometheus_client.multiprocess import mark_process_dead

from broker.observe.metrics import FOLDER_VARIABLE, WORKER_VARIABLE
from broker.runtime.open_files import raise_file_limit
from broker.runtime.process import SIGNALS
from broker.runtime.settings import Settings, reloaded
from broker.settings.config import Config

FIRST_PAUSE, LONGEST_PAUSE = 0.1, 30.0  # before a restart; it doubles while workers die young
YOUNG_SECONDS = 30.0
QUIET_SECONDS = 3.0  # without a sign of life, and a worker is the last choice for a new association
HUNG_SECONDS = 60.0  # and it is killed
PARTING_SECONDS = 5.0  # on top of the time for draining
RETRY_SECONDS = 0.05

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Worker:
    process: trio.Process
    line: socket.socket
    load: int = 0  # associations, as last reported and with those dealt since
    heard_at: float = -math.inf
    dealt_at: float = 0.0
    news: trio.Event = field(default_factory=trio.Event)


class StartError(Exception):
    """A worker ended before it had ever served."""


class Supervisor:
    def __init__(
        self, settings: Settings, z3950: socket.socket, http: socket.socket | None, *, trace: bool
    ) -> None:
        self._settings = settings
        self._z3950, self._http = z3950, http
        self._trace = trace
        self._workers: set[_Worker] = set()
        self._started = [trio.Event() for _ in range(settings.config.workers)]
        self._serving = trio.CancelScope()
        self._stopping = trio.Event()
        self._life = trio.CancelScope()
        self._failure = ""

    async def run(self, ready: Callable[[], None], read_config: Callable[[], Config]) -> None:
        """Serve until SIGTERM or Ctrl-C, and until the workers have drained."""
        raise_file_limit()
        with (
            trio.open_signal_receiver(*SIGNALS) as signals,
            tempfile.TemporaryDirectory(prefix="zbroker-", ignore_cleanup_errors=True) as folder,
        ):

            async def obey() -> None:
                async for number in signals:
                    if number == signal.SIGHUP:
                        await self._reload(read_config)
                    elif not self._stopping.is_set():
                        log.info("stopping once what has been asked is answered")
                        self._stop()
                    elif number == signal.SIGINT:
                        self._life.cancel()

            with self._life:
                async with trio.open_nursery() as outer:
                    outer.start_soon(obey)
                    outer.start_soon(self._accept, ready)
                    async with trio.open_nursery() as nursery:
                        for number in range(len(self._started)):
                            nursery.start_soon(self._keep, number, folder)
                    outer.cancel_scope.cancel()
        if self._failure:
            raise StartError(self._failure)

    async def _reload(self, read_config: Callable[[], Config]) -> None:
        self._settings = await reloaded(self._settings, read_config)
        self._settings.announce()
        self._tell_workers()

    def _tell_workers(self) -> None:
        for worker in self._workers:
            worker.news.set()

    def _stop(self) -> None:
        self._stopping.set()
        self._serving.cancel()
        self._tell_workers()
        config = self._settings.config
        patience = max(config.server.drain_timeout, config.web.drain_timeout) + PARTING_SECONDS
        self._life.deadline = trio.current_time() + patience

    async def _accept(self, ready: Callable[[], None]) -> None:
        with self._serving, trio.socket.from_stdlib_socket(self._z3950) as listener:
            for started in self._started:
                await started.wait()
            ready()
            while True:
                try:
                    client, _ = await listener.accept()
                except OSError:  # out of files, or the client has gone already
                    await trio.sleep(RETRY_SECONDS)
                    continue
                with client:
                    while not self._deal(client.fileno()):
                        await trio.sleep(RETRY_SECONDS)
        if self._http:
            self._http.close()

    def _deal(self, client: int) -> bool:
        now = trio.current_time()
        for worker in sorted(
            self._workers, key=lambda w: (now - w.heard_at > QUIET_SECONDS, w.load, w.dealt_at)
        ):
            with suppress(OSError):
                socket.send_fds(worker.line, [b"."], [client])
                worker.load, worker.dealt_at = worker.load + 1, now
                return True
        return False

    async def _keep(self, number: int, folder: str) -> None:
        """Keep one place among the workers filled."""
        pause = 0.0
        while not self._stopping.is_set():
            born = trio.current_time()
            try:
                fate = await self._run_worker(number, folder)
            except OSError as error:
                fate = f"could not be started: {error.strerror}"
            mark_process_dead(number + 1, folder)  # type: ignore[no-untyped-call]
            if self._stopping.is_set():
                return
            if not self._started[number].is_set():
                self._failure = f"worker {number + 1} {fate} before it could serve"
                self._stop()
                return
            pause = next_pause(pause, trio.current_time() - born)
            log.error("worker %d %s; another starts in %g s", number + 1, fate, pause)
            with trio.move_on_after(pause):
                await self._stopping.wait()

    async def _run_worker(self, number: int, folder: str) -> str:
        line, theirs = socket.socketpair()
        with line:
            with theirs:
                files = [theirs.fileno(), self._http.fileno() if self._http else -1]
                restarted = self._started[number].is_set()
                process = await trio.lowlevel.open_process(
                    [sys.executable, "-P", "-m", "broker.runtime.worker"]
                    + [str(int(each)) for each in (*files, self._trace, restarted)],
                    stdin=subprocess.PIPE,
                    pass_fds=[file for file in files if file >= 0],
                    env={
                        **os.environ,
                        **_same_code(),
                        FOLDER_VARIABLE: folder,
                        WORKER_VARIABLE: str(number + 1),
                    },
                    start_new_session=True,  # Ctrl-C at the terminal is for the supervisor alone
                )
            line.setblocking(False)
            self._workers.add(worker := _Worker(process, line))
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._inform, worker)
                    nursery.start_soon(self._watch, worker, number)
                    status = await process.wait()
                    nursery.cancel_scope.cancel()
            finally:
                self._workers.remove(worker)
                process.kill()
                with trio.CancelScope(shield=True):
                    await process.wait()
        return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"

    async def _inform(self, worker: _Worker) -> None:
        assert worker.process.stdin
        with suppress(trio.BrokenResourceError):
            async with worker.process.stdin as pipe:
                while not self._stopping.is_set():
                    worker.news = trio.Event()
                    await pipe.send_all(pickle.dumps(self._settings))
                    await worker.news.wait()

    async def _watch(self, worker: _Worker, number: int) -> None:
        with trio.move_on_after(HUNG_SECONDS) as patience:
            while True:
                await trio.lowlevel.wait_readable(worker.line)
                try:
                    worker.load = int(worker.line.recv(1 << 16).split()[-1])
                except (OSError, IndexError):  # it is draining, or dead
                    await trio.sleep_forever()
                worker.heard_at = trio.current_time()
                patience.deadline = worker.heard_at + HUNG_SECONDS
                self._started[number].set()
        if not self._stopping.is_set():
            log.error("worker %d has given no sign of life for %g s", number + 1, HUNG_SECONDS)
            worker.process.kill()


def next_pause(last: float, lived: float) -> float:
    return min(LONGEST_PAUSE, last * 2 or FIRST_PAUSE) if lived < YOUNG_SECONDS else FIRST_PAUSE


def _same_code() -> dict[str, str]:
    """Workers import what this process did, and nothing that happens to lie in the current folder."""
    return {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}

"""One of a supervisor's workers: `python -m broker.runtime.worker LINE HTTP TRACE RESTARTED`.

Settings come on standard input, so a worker that is restarted gets the last good ones whatever the files say
by then. The end of that input means that the supervisor is stopping or dead, and the worker drains.
Associations come over the socket LINE, and the worker's load goes back over it as a sign of life.
"""

import os
import pickle
import shutil
import signal
import socket
import sys
from contextlib import suppress

import trio

from broker.observe import metrics
from broker.observe.logs import start_trace
from broker.runtime.process import serving
from broker.runtime.settings import Settings

BEAT_SECONDS = 0.5

# Not sys.stdin, whose lock the interpreter needs at its exit while a thread may still be reading.
_PIPE = os.fdopen(os.dup(0), "rb")


def _next_settings() -> Settings | None:
    """Only the parent can write to this pipe, so a pickle is safe."""
    with suppress(EOFError, pickle.UnpicklingError):
        settings: Settings = pickle.load(_PIPE)
        return settings
    return None


class Handed(trio.abc.Listener[trio.SocketStream]):
    """Connections that the supervisor has accepted."""

    def __init__(self, line: socket.socket) -> None:
        self._line = line

    async def accept(self) -> trio.SocketStream:
        while True:
            await trio.lowlevel.wait_readable(self._line)
            try:
                data, files, *_ = socket.recv_fds(self._line, 1, 1)
            except ConnectionError:
                data, files = b"", []
            if not data:
                await trio.sleep_forever()
            for file in files:  # none, if this process has run out of them
                return trio.SocketStream(trio.socket.from_stdlib_socket(socket.socket(fileno=file)))

    async def aclose(self) -> None:
        """The supervisor then hands its connections to the other workers."""
        with suppress(OSError):
            self._line.shutdown(socket.SHUT_RDWR)


async def _beat(line: socket.socket) -> None:
    while True:
        with suppress(OSError):
            line.send(b"%d\n" % metrics.associations())
        await trio.sleep(BEAT_SECONDS)


async def _work(settings: Settings, line: socket.socket, http: socket.socket | None) -> None:
    with trio.open_signal_receiver(signal.SIGTERM) as signals:
        async with serving(settings, Handed(line), http) as process, trio.open_nursery() as nursery:

            async def follow() -> None:
                while new := await trio.to_thread.run_sync(_next_settings, abandon_on_cancel=True):
                    process.apply(new)
                process.draining.set()

            nursery.start_soon(follow)
            nursery.start_soon(_beat, line)
            await anext(signals)
            process.draining.set()


def main() -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # reloading is the supervisor's business
    supervisor = os.getppid()
    line, http, trace, restarted = map(int, sys.argv[1:])
    if settings := _next_settings():
        settings.announce()
        start_trace(bool(trace))
        metrics.WORKER_RESTARTS.inc(restarted)
        (channel := socket.socket(fileno=line)).setblocking(False)
        trio.run(_work, settings, channel, socket.socket(fileno=http) if http >= 0 else None)
    if os.getppid() != supervisor and metrics.FOLDER:
        shutil.rmtree(metrics.FOLDER, ignore_errors=True)


if __name__ == "__main__":
    main()

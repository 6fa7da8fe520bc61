"""A relay in front of a member, which can make it look dead, stalled, slow or mad."""

import random
import socket
import struct

import trio

from benchmarks.processes import HOST
from tests.support.lab import free_ports

FAULTS = ("killed", "stalled", "trickling", "rubbish")
TRICKLE_SECONDS = 0.1  # for each byte


class Saboteur:
    def __init__(self, member_port):
        self.port = free_ports()
        self._member_port = member_port
        self._fault = None
        self._changed = trio.Event()
        self._life = trio.CancelScope()
        self._chance = random.Random(1)

    def inflict(self, fault):
        """None mends it."""
        self._fault = fault
        self._changed.set()
        self._changed = trio.Event()
        if fault == "killed":
            self._life.cancel()

    async def run(self, task_status=trio.TASK_STATUS_IGNORED):
        while True:
            listeners = await trio.open_tcp_listeners(self.port, host=HOST)
            task_status.started()
            task_status = trio.TASK_STATUS_IGNORED
            with trio.CancelScope() as self._life:
                await trio.serve_listeners(self._relay, listeners)
            while self._fault == "killed":
                await self._changed.wait()

    async def _relay(self, broker):
        broker.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))  # ends with a reset

        async def pump(source, send):
            try:
                async for data in source:
                    await send(data)
            except trio.BrokenResourceError:
                pass
            nursery.cancel_scope.cancel()

        async def answer(data):
            while self._fault == "stalled":
                await self._changed.wait()
            while self._fault == "trickling" and data:
                await broker.send_all(data[:1])
                data = data[1:]
                await trio.sleep(TRICKLE_SECONDS)
            await broker.send_all(self._chance.randbytes(len(data)) if self._fault == "rubbish" else data)

        async with (
            await trio.open_tcp_stream(HOST, self._member_port) as member,
            trio.open_nursery() as nursery,
        ):
            nursery.start_soon(pump, broker, member.send_all)
            nursery.start_soon(pump, member, answer)

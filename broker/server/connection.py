"""One origin's connection, from Init to Close.

One task reads, and each operation runs in a task of its own, so a Close, a trigger or a lost connection is
noticed at once. Whatever ends the association cancels all of its work.
"""

import logging
import math
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

import trio

from broker.access.denied import AccessDenied
from broker.observe import metrics
from broker.server import init, resources, services
from broker.server.buffers import Buffers
from broker.server.capabilities import MAX_NAME_LENGTH
from broker.server.session import Operation, Session
from broker.service import Service
from broker.settings.server import ServerSettings
from broker.z3950 import messages as m
from broker.z3950.association import Association, Role
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import CloseReason, Option, TriggerAction
from broker.z3950.formats.resources import write as write_report

PARTING_SECONDS = 1.0
REFUSAL_SECONDS = 2.0  # for the Init of an origin that is to be refused anyway
SHUTDOWN = m.Close(CloseReason.SHUTDOWN, "the broker is stopping")
_CHUNK = 16_384  # read at once: all of it is decoded before another association gets a turn
_PIECE = 65_536  # of a response, which the origin must take within `client_timeout`
_GONE = (trio.BrokenResourceError, trio.ClosedResourceError)

log = logging.getLogger(__name__)
trace = logging.getLogger("broker.trace")


class Connection:
    def __init__(
        self,
        service: Service,
        stream: trio.abc.Stream,
        address: str,
        local: tuple[str, int],
        buffers: Buffers,
    ) -> None:
        self._service = service
        self._stream = stream
        self._address = address
        self._local = local
        self._buffers = buffers
        self._last_size = 0  # of the latest message
        self._unanswered: dict[Operation, int] = {}  # the size of each one's request
        self._unsent = 0
        tracer = self._trace if trace.isEnabledFor(logging.DEBUG) else None
        self._association = Association(Role.TARGET, self._settings.max_request_kb << 10, tracer)
        self._life = trio.CancelScope()
        self._close: m.Message | None = None
        self._ended = False
        self._draining = False
        self._sending = trio.StrictFIFOLock()
        self._torn = False  # a message was cut short, so nothing more can be sent
        self._running: list[Operation] = []
        self._waiting: deque[Operation] = deque()
        self._finished = trio.Event()

    @property
    def _settings(self) -> ServerSettings:
        return self._service.config.server

    def _trace(self, text: str) -> None:
        trace.debug("client %s: %s", self._address, text)

    async def run(self, refusal: Diagnostic | None = None) -> None:
        """Serve the origin to the end or, given a `refusal`, answer its Init with that."""
        with self._life:
            self._allow(REFUSAL_SECONDS if refusal else self._settings.client_timeout)
            try:
                await self._serve(await self._initialise(refusal))
            except Exception:
                log.exception("an association failed in the broker")
                self.end(m.Close(CloseReason.SYSTEM_PROBLEM, "see the broker's log"))
        self.end(m.Close(CloseReason.LACK_OF_ACTIVITY, "nothing was asked for too long"))
        await self._part()

    def end(self, last_word: m.Message | None) -> None:
        """Cancel all work and hang up. The first reason given is the one that is sent."""
        if not self._ended:
            self._ended, self._close = True, last_word
            self._life.cancel()
            self._account()

    def _account(self) -> None:
        held = self._association.buffered + sum(self._unanswered.values()) + self._unsent
        self._buffers.hold(self._make_room, 0 if self._ended else held)

    def _make_room(self) -> None:
        log.warning(
            "closing the association of %s: its unfinished messages hold needed memory", self._address
        )
        self.end(m.Close(CloseReason.RESOURCES, "the broker is short of memory for unfinished messages"))

    def drain(self) -> None:
        """End as soon as the requests received so far are answered."""
        self._draining = True
        if not self._running:
            self.end(SHUTDOWN)

    def _allow(self, seconds: float) -> None:
        self._life.deadline = trio.current_time() + seconds

    async def _leave(self, last_word: m.Message | None) -> NoReturn:
        self.end(last_word)
        await trio.sleep_forever()

    async def _part(self) -> None:
        if self._close is None or self._torn:
            return
        with trio.move_on_after(PARTING_SECONDS), suppress(*_GONE):
            await self._stream.send_all(self._association.send(self._close))
            if isinstance(self._stream, trio.abc.HalfCloseableStream):
                await self._stream.send_eof()
            # Hanging up on unread bytes would reset the connection, and the origin might lose the reason.
            await self._stream.receive_some(_CHUNK)

    async def _read(self) -> m.Message:
        """A message that has begun must end in time, so trickling bytes holds nothing for long."""
        ended, size = False, self._association.buffered
        with trio.CancelScope() as unfinished:
            while (message := self._association.next_message()) is None:
                if ended:
                    await self._leave(None)
                limit = trio.current_time() + self._settings.client_timeout
                unfinished.deadline = (
                    min(unfinished.deadline, limit) if self._association.buffered else math.inf
                )
                self._association.receive(data := await self._stream.receive_some(_CHUNK))
                ended, size = not data, size + len(data)
                self._account()
        if message is None:
            await self._leave(m.Close(CloseReason.LACK_OF_ACTIVITY, "a message was left unfinished too long"))
        self._last_size = size - self._association.buffered
        return message

    async def _receive(self) -> m.Message:
        try:
            message = await self._read()
            if len(message.reference_id or b"") > MAX_NAME_LENGTH:
                raise ProtocolError(f"a reference id is longer than {MAX_NAME_LENGTH} bytes")
        except ProtocolError as error:
            log.info("closing the association of %s: %s", self._address, error)
            await self._leave(m.Close(CloseReason.PROTOCOL_ERROR, str(error)))
        except _GONE:
            await self._leave(None)
        return message

    async def _send(self, message: m.Message) -> None:
        # Encoded before its turn, so that it is counted while it waits. The lock keeps the order.
        data = memoryview(self._association.send(message))
        self._unsent += len(data)
        self._account()
        async with self._sending:
            self._torn = True
            for start in range(0, len(data), _PIECE):
                with trio.move_on_after(self._settings.client_timeout), suppress(*_GONE):
                    await self._stream.send_all(data[start : start + _PIECE])
                    continue
                await self._leave(None)
            self._torn = False
        self._unsent -= len(data)
        self._account()

    async def _initialise(self, refusal: Diagnostic | None) -> Session:
        request = await self._receive()
        if not isinstance(request, m.InitRequest):
            await self._leave(None)  # it can only be a Close
        with metrics.Request("z3950", "init") as counted:
            if refusal:
                counted.outcome = "refused"
            else:
                try:
                    session = await init.open_session(
                        self._service, self._address, self._local, request, self._challenge
                    )
                except DiagnosticError as error:
                    counted.failed(error)
                    refusal = error.diagnostic
        if refusal:
            await self._leave(init.refusal(request, self._settings, refusal))
        await self._send(session.agreed)
        return session

    async def _challenge(self, request: m.AccessControlRequest) -> m.AccessControlResponse:
        await self._send(request)
        self._allow(self._settings.client_timeout)
        if isinstance(answer := await self._receive(), m.Close):
            await self._leave(None)
        if not isinstance(answer, m.AccessControlResponse):
            raise DiagnosticError(Bib1.ACCESS_CONTROL_FAILURE, "the challenge was not answered")
        return answer

    async def _serve(self, session: Session) -> None:
        self._allow(self._settings.idle_timeout)
        async with trio.open_nursery() as nursery:
            while True:
                # In a call of its own, or an idle association would keep its last request.
                await self._handle(await self._receive(), session, nursery)

    async def _handle(self, message: m.Message, session: Session, nursery: trio.Nursery) -> None:
        if isinstance(message, m.Close):
            await self._leave(_farewell(message, session))
        elif type(message) in services.SERVICES:
            await self._accept(Operation(session, message, self._send), nursery)
        elif operation := self._operation(message):
            await self._control(operation, message)
        self._account()

    async def _accept(self, operation: Operation, nursery: trio.Nursery) -> None:
        if self._draining:
            return
        self._life.deadline = math.inf
        self._unanswered[operation] = self._last_size
        limit = self._settings.max_operations
        if len(self._running) < (limit if self._association.concurrent else 1):
            self._running.append(operation)
            nursery.start_soon(self._work, operation)
            return
        self._waiting.append(operation)
        while len(self._waiting) > limit:  # not reading is what holds a hasty origin back
            self._finished = trio.Event()
            await self._finished.wait()

    async def _work(self, operation: Operation) -> None:
        while True:
            try:
                await operation.finish(await services.respond(operation))
            except AccessDenied as denied:
                await self._leave(m.Close(CloseReason.SECURITY_VIOLATION, denied.diagnostic.addinfo))
            self._running.remove(operation)
            del self._unanswered[operation]
            self._account()
            self._finished.set()
            if not self._waiting:
                break
            self._running.append(operation := self._waiting.popleft())
        if self._draining:
            self.drain()
        elif not self._running:
            self._allow(self._settings.idle_timeout)

    def _operation(self, message: m.Message) -> Operation | None:
        """The operation that a trigger or an answer is for."""
        for each in (*self._running, *self._waiting):
            named = not self._association.concurrent or each.request.reference_id == message.reference_id
            if named and not each.finished:
                return each
        return None

    async def _control(self, operation: Operation, message: m.Message) -> None:
        if isinstance(message, m.AccessControlResponse):
            operation.answer(message)
        elif isinstance(message, m.ResourceControlResponse) and not message.proceed:
            operation.stop(message.result_set_wanted)
        elif isinstance(message, m.TriggerRequest):
            if message.action == TriggerAction.CANCEL:
                operation.stop(message.result_set_wanted)
            elif Option.RESOURCE_CONTROL in self._association.options:
                await operation.send(resources.progress(operation, message))


def _farewell(request: m.Close, session: Session) -> m.Close:
    response = m.Close(CloseReason.FINISHED, reference_id=request.reference_id)
    if request.report_format is None:
        return response
    return replace(response, report=write_report(resources.of_association(session), request.report_format))

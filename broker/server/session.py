"""What the services work with: the state of one association, and one operation within it."""

import secrets
from collections import deque
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import trio

from broker.access.visit import Visit
from broker.server.charsets import Scope, scope_of
from broker.server.sets import NamedSets
from broker.service import Service
from broker.settings.server import ServerSettings
from broker.tasks.model import Caller
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.enums import Option
from broker.z3950.formats.resources import Report

REPORTS_KEPT = 16


@dataclass(slots=True)
class Session:
    """`agreed` is the Init response. `offered` are the options that any origin could have had."""

    service: Service
    address: str
    visit: Visit
    agreed: m.InitResponse
    offered: Option
    local: tuple[str, int]  # the host and port that the origin reached
    sets: NamedSets = field(default_factory=NamedSets)
    opened: float = field(default_factory=trio.current_time)
    reports: deque[tuple[bytes | None, Report]] = field(default_factory=lambda: deque(maxlen=REPORTS_KEPT))
    secret: str = field(default_factory=secrets.token_urlsafe, repr=False)

    @property
    def caller(self) -> Caller:
        return Caller(self.visit, self.secret)

    @property
    def settings(self) -> ServerSettings:
        return self.service.config.server

    def scope(self, databases: Sequence[str]) -> Scope:
        return scope_of(databases, self.settings, self.agreed.charsets)


class Operation:
    """From a request's arrival to its response. `progress` is set by a service that has more to tell."""

    def __init__(
        self, session: Session, request: m.Message, send: Callable[[m.Message], Awaitable[None]]
    ) -> None:
        self.session = session
        self.request = request
        self.started = trio.current_time()
        self.progress: Callable[[], Report] = Report
        self.finished = False
        self.stopped = False
        self.set_wanted = True
        self._send = send
        self._stoppable: trio.CancelScope | None = None
        self._replies: trio.MemorySendChannel[m.AccessControlResponse] | None = None

    async def send(self, message: m.Message) -> None:
        """Send something that belongs to this operation."""
        reference_id = self.request.reference_id
        await self._send(message if reference_id is None else replace(message, reference_id=reference_id))

    async def finish(self, response: m.Message) -> None:
        self.finished = True
        await self.send(response)

    def stop(self, set_wanted: bool | None) -> None:
        """Cancel for the origin: only within `stoppable` blocks, so never in the middle of a send."""
        self.stopped, self.set_wanted = True, set_wanted is not False
        if self._stoppable:
            self._stoppable.cancel()

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """A block that ends with diagnostic 105 if the origin cancels."""
        with trio.CancelScope() as self._stoppable:
            if self.stopped:
                self._stoppable.cancel()
            yield
        if self._stoppable.cancelled_caught:
            raise DiagnosticError(Bib1.TERMINATED_BY_ORIGIN)

    async def challenge(self, request: m.AccessControlRequest) -> m.AccessControlResponse:
        self._replies, replies = trio.open_memory_channel[m.AccessControlResponse](1)
        await self.send(request)
        with trio.move_on_after(self.session.settings.client_timeout), self.stoppable():
            return await replies.receive()
        raise DiagnosticError(Bib1.ACCESS_CONTROL_FAILURE, "the challenge was not answered in time")

    def answer(self, response: m.AccessControlResponse) -> None:
        if self._replies:
            self._replies.send_nowait(response)
            self._replies = None

"""One open association with a member. Anything unexpected ends it, so the next user finds it in step."""

import logging
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import trio

from broker.settings.targets import TargetSettings
from broker.targets import deadline
from broker.targets.connector import Failure, Identity, Stage, TargetError
from broker.targets.network import cause
from broker.targets.z3950.login import answer_challenge
from broker.z3950 import messages as m
from broker.z3950.association import Association, Role, State
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import printable
from broker.z3950.enums import CloseReason
from broker.z3950.values import ResponseRecord

MESSAGE_SIZE = 4 << 20  # asked for at Init
MAX_MESSAGE_BYTES = 2 * MESSAGE_SIZE  # targets leave their own framing out of the sum
# Of the whole answer to one request:
MAX_ANSWER_BYTES = 32 << 20
MAX_ANSWER_MESSAGES = 5_000
MAX_CHALLENGES = 4  # more would only repeat a wrong password until the account is locked
READ_SIZE = 1 << 16  # each read allocates this much, and larger blocks come from the kernel
CLOSE_SECONDS = 0.2

R = TypeVar("R", bound=m.Message)
OnSegment = Callable[[Sequence[ResponseRecord]], object]

_STAGES: dict[type[m.Message], Stage] = {
    m.InitRequest: Stage.INIT,
    m.SearchRequest: Stage.SEARCH,
    m.SortRequest: Stage.SORT,
    m.PresentRequest: Stage.PRESENT,
    m.ScanRequest: Stage.SCAN,
}

trace = logging.getLogger("broker.trace")


class Offer(NamedTuple):
    """What an Init proposes, under the names of `Dialect`."""

    version: int
    negotiate: bool
    login: str


class OriginConnection:
    def __init__(self, stream: trio.abc.Stream, label: str, settings: TargetSettings, offer: Offer) -> None:
        tracer = (
            (lambda text: trace.debug("%s: %s", label, text)) if trace.isEnabledFor(logging.DEBUG) else None
        )
        self._stream = stream
        self._settings = settings
        self._association = Association(Role.ORIGIN, MAX_MESSAGE_BYTES, trace=tracer)
        self._bytes_left = 0
        self.offer = offer
        self.identity = Identity()
        self.reusable = True
        self.holds: Hashable = None  # the search whose result set the member has ready
        self.hits = 0  # of that search

    async def request(self, message: m.Message, kind: type[R], on_segment: OnSegment = lambda _: None) -> R:
        """Send any request and give its response, answering what the member asks meanwhile."""
        self.reusable = False
        deadline.renew()
        try:
            response = await self._exchange(message, on_segment)
            if isinstance(response, m.Close):
                raise _closed(response)
            if not isinstance(response, kind):
                raise TargetError(Failure.GARBLED, f"it sent an unexpected {type(response).__name__}")
        except TargetError as error:
            error.stage = _STAGES.get(type(message))
            raise
        self.reusable = True
        return response

    async def _exchange(self, request: m.Message, on_segment: OnSegment) -> m.Message:
        self._bytes_left, challenges = MAX_ANSWER_BYTES, 0
        await self._send(request)
        for _ in range(MAX_ANSWER_MESSAGES):
            message = await self._receive()
            if isinstance(message, m.Segment):
                on_segment(message.records)
            elif isinstance(message, m.AccessControlRequest):
                if (challenges := challenges + 1) > MAX_CHALLENGES:
                    raise TargetError(
                        Failure.REFUSED, "it keeps asking for a login: check the user and password"
                    )
                await self._send(answer_challenge(message, self._settings))
            elif not isinstance(message, m.ResourceControlRequest):
                return message
            elif message.response_required:  # the caller's deadline is the only budget
                await self._send(m.ResourceControlResponse(reference_id=message.reference_id))
        raise TargetError(Failure.GARBLED, f"its answer goes on for more than {MAX_ANSWER_MESSAGES} messages")

    async def _send(self, message: m.Message) -> None:
        try:
            await self._stream.send_all(self._association.send(message))
        except trio.BrokenResourceError as error:
            raise _broke(error) from None

    async def _receive(self) -> m.Message:
        try:
            while (message := self._association.next_message()) is None:
                if self._bytes_left <= 0:
                    raise TargetError(Failure.GARBLED, f"its answer is longer than {MAX_ANSWER_BYTES} bytes")
                if not (data := await self._stream.receive_some(READ_SIZE)):
                    raise TargetError(Failure.UNREACHABLE, "it closed the connection")
                self._bytes_left -= len(data)
                self._association.receive(data)
        except trio.BrokenResourceError as error:
            raise _broke(error) from None
        except ProtocolError as error:
            await self._say_close(CloseReason.PROTOCOL_ERROR)
            raise TargetError(Failure.GARBLED, f"its answer cannot be read: {error}") from None
        return message

    async def _say_close(self, reason: CloseReason) -> None:
        if self._association.state in (State.OPEN, State.TARGET_CLOSING):
            with trio.move_on_after(CLOSE_SECONDS, shield=True), suppress(TargetError):
                await self._send(m.Close(reason))

    async def aclose(self) -> None:
        polite, self.reusable = self.reusable or self._association.state is State.TARGET_CLOSING, False
        with trio.CancelScope(shield=True):
            if polite:
                await self._say_close(CloseReason.FINISHED)
            await trio.aclose_forcefully(self._stream)


def _broke(error: trio.BrokenResourceError) -> TargetError:
    return TargetError(Failure.UNREACHABLE, f"the connection broke: {cause(error)}")


def _closed(close: m.Close) -> TargetError:
    why = printable((close.message or close.reason.name.lower().replace("_", " "))[:200])
    failure = Failure.REFUSED if close.reason is CloseReason.SECURITY_VIOLATION else Failure.UNREACHABLE
    return TargetError(failure, f"it closed the connection ({why})")

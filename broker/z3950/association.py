"""One association, for either role, without I/O: bytes in, typed messages out, and the rules of turn.

association = Association(Role.ORIGIN)
stream.send(association.send(InitRequest()))
while (message := association.next_message()) is None:
    association.receive(stream.receive())
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from enum import Enum

from broker.z3950 import apdu, ber
from broker.z3950 import messages as m
from broker.z3950.ber import ProtocolError
from broker.z3950.enums import Option
from broker.z3950.messages import Message
from broker.z3950.trace import describe
from broker.z3950.wire.init import VERSION_3_OPTIONS

MAX_OUTSTANDING = 256
# Requests are small, and a stranger should not be able to buy much work with one.
MAX_REQUEST_SIZE = 1 << 20
MAX_REQUEST_ELEMENTS = 50_000


class Role(Enum):
    ORIGIN = "origin"
    TARGET = "target"


class State(Enum):
    IDLE = "before Init"
    INITIALISING = "during Init"
    OPEN = "while open"
    ORIGIN_CLOSING = "after the origin's Close"
    TARGET_CLOSING = "after the target's Close"
    CLOSED = "after the end"


class StateError(RuntimeError):
    """This side tried to send what the protocol does not allow now."""


RESPONSES: dict[type[Message], type[Message]] = {
    m.InitRequest: m.InitResponse,
    m.SearchRequest: m.SearchResponse,
    m.PresentRequest: m.PresentResponse,
    m.ScanRequest: m.ScanResponse,
    m.SortRequest: m.SortResponse,
    m.DeleteRequest: m.DeleteResponse,
    m.ResourceReportRequest: m.ResourceReportResponse,
    m.ExtendedServicesRequest: m.ExtendedServicesResponse,
}
_OPERATIONS = {request: response for request, response in RESPONSES.items() if request is not m.InitRequest}
_QUESTIONS: dict[type[Message], type[Message]] = {
    m.AccessControlRequest: m.AccessControlResponse,
    m.ResourceControlRequest: m.ResourceControlResponse,
}
_REPLIES = (*_QUESTIONS.values(), m.TriggerRequest)

# What each role may send in each state, and the state that follows. A refused Init leads to CLOSED.
TRANSITIONS: dict[tuple[State, Role], dict[type[Message], State]] = {
    (State.IDLE, Role.ORIGIN): {m.InitRequest: State.INITIALISING, m.Close: State.CLOSED},
    (State.IDLE, Role.TARGET): {m.Close: State.CLOSED},
    (State.INITIALISING, Role.ORIGIN): {**dict.fromkeys(_REPLIES, State.INITIALISING), m.Close: State.CLOSED},
    (State.INITIALISING, Role.TARGET): {
        **dict.fromkeys(_QUESTIONS, State.INITIALISING),
        m.InitResponse: State.OPEN,
        m.Close: State.CLOSED,
    },
    (State.OPEN, Role.ORIGIN): {
        **dict.fromkeys([*_OPERATIONS, *_REPLIES], State.OPEN),
        m.Close: State.ORIGIN_CLOSING,
    },
    (State.OPEN, Role.TARGET): {
        **dict.fromkeys([*_OPERATIONS.values(), *_QUESTIONS, m.Segment], State.OPEN),
        m.Close: State.TARGET_CLOSING,
    },
    (State.ORIGIN_CLOSING, Role.TARGET): {m.Close: State.CLOSED},
    (State.TARGET_CLOSING, Role.ORIGIN): {m.Close: State.CLOSED},
}
_ENDING = (State.ORIGIN_CLOSING, State.TARGET_CLOSING, State.CLOSED)


class Association:
    """`version` and `options` are what Init agreed. `trace` is given the text of every message."""

    def __init__(
        self, role: Role, max_size: int | None = None, trace: Callable[[str], object] | None = None
    ) -> None:
        target = role is Role.TARGET
        self.role = role
        self.state = State.IDLE
        self.version = 3
        self.options = Option(0)
        self._peer = Role.ORIGIN if target else Role.TARGET
        self._max_elements = MAX_REQUEST_ELEMENTS if target else ber.MAX_ELEMENTS
        self._framer = ber.Framer(
            max_size or (MAX_REQUEST_SIZE if target else ber.MAX_SIZE), self._max_elements
        )
        self._trace = trace
        self._offered = Option(0)
        self._outstanding: list[tuple[bytes | None, type[Message]]] = []  # reference id, response due
        self._asked: Counter[type[Message]] = Counter()
        self._held: Message | None = None
        self._failure: str | None = None
        self._input_ended = False

    @property
    def concurrent(self) -> bool:
        """If not, a target must answer requests in the order in which they came."""
        return Option.CONCURRENT_OPERATIONS in self.options

    @property
    def outstanding(self) -> int:
        """The number of requests not yet answered."""
        return len(self._outstanding)

    @property
    def buffered(self) -> int:
        """The bytes received that are not yet part of a message."""
        return self._framer.buffered

    def receive(self, data: bytes | bytearray) -> None:
        """Take bytes from the peer; none means that it has stopped sending."""
        self._input_ended |= not data
        if self._failure is None and self.state is not State.CLOSED:
            self._framer.feed(data)

    def next_message(self) -> Message | None:
        """The peer's next message, or None for now. After a `ProtocolError`, send a Close and hang up."""
        if self._failure is not None:
            raise ProtocolError(self._failure)
        try:
            return self._next_message()
        except ProtocolError as error:
            self._failure = str(error)
            raise

    def _next_message(self) -> Message | None:
        while self.state is not State.CLOSED and (message := self._held or self._decode()):
            kind, self._held = type(message), None
            if self.state is State.INITIALISING and self.role is Role.TARGET and kind in _OPERATIONS:
                # Pipelined behind Init: it waits for the verdict on the login.
                if self._asked[m.AccessControlResponse] or self._framer.buffered > self._framer.max_size:
                    raise ProtocolError(f"{kind.__name__} is not allowed {self.state.value}")
                self._held = message
                return None
            if self._is_stale(message):
                continue
            if problem := self._problem(message, self._peer):
                raise ProtocolError(problem)
            self._advance(message, self._peer)
            return message
        if self._input_ended and self._framer.buffered and self.state not in _ENDING:
            raise ProtocolError("the connection ended in the middle of a message")
        return None

    def _decode(self) -> Message | None:
        if (frame := self._framer.next_frame()) is None:
            return None
        message = apdu.decode(frame, self._max_elements)
        if self._trace:
            self._trace(f"received {describe(message)}")
        return message

    def _is_stale(self, message: Message) -> bool:
        """Whether it crossed with the end of its operation or of the association, and is to be ignored."""
        if self.state in _ENDING:
            return type(message) not in TRANSITIONS.get((self.state, self._peer), {})
        if self.state is not State.OPEN or self.role is Role.ORIGIN:
            return False
        if isinstance(message, m.ResourceControlResponse):
            return not self._asked[m.ResourceControlResponse]
        return isinstance(message, m.TriggerRequest) and self._operation(message) is None

    def send(self, message: Message) -> bytes:
        """The bytes to send, in the agreed version; none where the end has overtaken the message."""
        kind = type(message)
        allowed = kind in TRANSITIONS.get((self.state, self.role), {})
        if self.state in _ENDING and not allowed and kind not in RESPONSES:
            return b""
        if problem := self._problem(message, self.role):
            raise StateError(problem)
        if isinstance(message, m.InitResponse):
            message = replace(message, version=min(message.version, self.version))
        if kind is m.Close and self.version < 3 and self.state not in _ENDING:
            self.state = State.CLOSED  # version 2 has no Close, so only a peer that sent one gets one
            return b""
        data = apdu.encode(message, self.version)
        self._advance(message, self.role)
        if self._trace:
            self._trace(f"sent {describe(message)}")
        return data

    def _operation(self, message: Message) -> int | None:
        """Which outstanding request this belongs to. Serial targets are not all faithful to reference ids."""
        for index, (reference_id, _) in enumerate(self._outstanding):
            if not self.concurrent or reference_id == message.reference_id:
                return index
        return None

    def _problem(self, message: Message, sender: Role) -> str | None:
        kind, name = type(message), type(message).__name__
        if kind not in TRANSITIONS.get((self.state, sender), {}):
            return f"the {sender.value} may not send {name} {self.state.value}"
        operation = self._operation(message)
        if kind in RESPONSES:
            if operation is not None and self.concurrent:
                return f"{name} has the reference id of an operation in progress"
            if operation is not None and sender is self.role:
                return f"{name} must wait: concurrent operations were not agreed"
            if len(self._outstanding) >= MAX_OUTSTANDING:
                return f"more than {MAX_OUTSTANDING} requests are waiting"
        elif kind in RESPONSES.values() or kind is m.Segment:
            due = m.PresentResponse if kind is m.Segment else kind
            if operation is None or self._outstanding[operation][1] is not due:
                return f"{name} answers no request"
        elif kind is m.AccessControlResponse and not self._asked[kind]:
            return f"{name} answers no challenge"
        return None

    def _advance(self, message: Message, sender: Role) -> None:
        kind = type(message)
        self.state = TRANSITIONS[self.state, sender][kind]
        if kind in RESPONSES:
            self._outstanding.append((message.reference_id, RESPONSES[kind]))
        elif kind in RESPONSES.values():
            del self._outstanding[self._operation(message) or 0]
        elif kind in _QUESTIONS:
            self._asked[_QUESTIONS[kind]] += getattr(message, "response_required", True)
        elif self._asked[kind]:
            self._asked[kind] -= 1
        if isinstance(message, m.Init):
            self.version = max(2, min(self.version, message.version))  # versions 1 and 2 are the same
            if isinstance(message, m.InitResponse):
                agreed = self._offered & message.options
                self.options = agreed if self.version >= 3 else agreed & ~VERSION_3_OPTIONS
                self.state = self.state if message.accepted else State.CLOSED
            else:
                self._offered = message.options

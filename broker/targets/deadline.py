"""The time that a member has for one window or scan, and how much of it was not the member's doing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import trio


class Deadline:
    """It falls at `end`, or sooner if the member sends nothing for `silence` seconds."""

    def __init__(self, end: float, silence: float) -> None:
        self.began = trio.current_time()
        self.queued = 0.0  # seconds spent waiting on limits: ours, or a pause that the member asked for
        self.connecting = 0.0
        self.scope = trio.CancelScope()
        self._end, self._silence = end, silence
        self.renew()

    @property
    def at_member(self) -> float:
        """The seconds so far that the member has had."""
        return trio.current_time() - self.began - self.queued

    def renew(self) -> None:
        self.scope.deadline = min(self._end, trio.current_time() + self._silence)


_current: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def enforce(deadline: Deadline) -> Iterator[None]:
    token = _current.set(deadline)
    try:
        with deadline.scope:
            yield
    finally:
        _current.reset(token)


def renew() -> None:
    """Call when a request is sent: a member that has answered the last one has its full time for this one."""
    if deadline := _current.get():
        deadline.renew()


def count_queued(seconds: float) -> None:
    if deadline := _current.get():
        deadline.queued += seconds


def count_connecting(seconds: float) -> None:
    if deadline := _current.get():
        deadline.connecting += seconds


def time_left() -> float:
    return trio.current_effective_deadline() - trio.current_time()

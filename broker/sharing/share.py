"""This process's part of one member's limits: a permit for each open connection, and turns at its rate."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import trio

from broker.sharing import ledger
from broker.sharing.board import Board, BoardDownError

TENURE_SECONDS = 0.2  # a new connection is kept this long, or all the time would go on opening them
SPARE_SECONDS = 1.0  # one that is idle for this long goes to whoever asks


class Share:
    """With no boards, the whole limit is this process's. Otherwise `post` asks for its claim to be stated."""

    def __init__(
        self,
        limit: int,
        rate: float | None = None,
        name: str = "",
        boards: Sequence[Board] = (),
        post: Callable[["Share"], None] = lambda _: None,
    ) -> None:
        self.limit = limit
        self.rate = rate
        self.name = name
        self.held = 0
        self.waiting = 0  # requests
        self.queued = False  # the boards show that it waits
        self.contested = trio.Event()  # set, and replaced, whenever another process is found waiting
        self._boards = boards
        self._post = post
        self._rival: int | None = None
        self._unused = 0  # of `held`: granted, and not yet taken by a request
        self._retired = 0  # of `waiting`
        self._granted_at = 0.0
        self._line = trio.StrictFIFOLock()
        self._changed = trio.Event()
        self._paid = b""

    @property
    def wants(self) -> bool:
        return self.waiting > self._unused and self.held < self.limit

    async def acquire(self, has_idle: Callable[[], bool], *, retired: bool = False) -> bool:
        """Wait in line for a new permit (True), or until an idle connection will do (False).

        A pool that a reload has `retired` still serves old result sets, and its successor must make room.
        """
        await trio.lowlevel.checkpoint_if_cancelled()
        if not self.waiting and has_idle():
            return False
        self.waiting += 1
        self._retired += retired
        try:
            async with self._line:
                return await self._first_in_line(has_idle)
        finally:
            self.waiting -= 1
            self._retired -= retired
            if self._unused > self.waiting:
                self._unused -= 1
                self.release()

    async def _first_in_line(self, has_idle: Callable[[], bool]) -> bool:
        while not self._unused:
            if has_idle():
                return False
            if not self._boards and self.held < self.limit:
                self.held += 1
                return True
            if self.wants and not self.queued:
                self._post(self)
            if self._retired:
                self._contest()
            self._changed = trio.Event()
            await self._changed.wait()
        self._unused -= 1
        return True

    def wake(self) -> None:
        """A connection has become idle."""
        self._changed.set()

    def release(self) -> None:
        """A connection has been closed, or could not be opened."""
        self.held -= 1
        self._post(self)
        self.wake()

    def give_way(self, idle_seconds: float) -> bool:
        """Whether a connection that is not in use must now be closed for another process's sake."""
        if self._retired or self.held > self.limit:
            return True
        if self._rival is None:
            return False
        starving = self._rival == 0 and trio.current_time() - self._granted_at >= TENURE_SECONDS
        if starving or self.held > self._rival + 1 or idle_seconds >= SPARE_SECONDS:
            self._rival = None  # one at a time: the release brings fresh news
            return True
        return False

    def settled(self, *, granted: bool, rival: int | None) -> None:
        """Take the boards' answer."""
        self._rival = rival
        if granted:
            self.held += 1
            self._granted_at = trio.current_time()
            if self.waiting > self._unused:
                self._unused += 1
                self.wake()
            else:
                self.release()
        if rival is not None:
            self._contest()

    def _contest(self) -> None:
        self.contested.set()
        self.contested = trio.Event()

    async def pace(self, patience: float) -> bool:
        """Wait until the rate allows a request. False, at once, if that would take more than `patience`."""
        if not (rate := self.rate):
            return True
        wait = 0.0

        def book(_: str, note: bytes, now: float) -> bytes:
            nonlocal wait
            note, wait = ledger.reserve(note, now, rate, patience)
            return note

        for board in self._boards:  # the widest that answers
            with suppress(BoardDownError):
                await board.update([f"rate.{self.name}"], book)
                break
        else:
            self._paid = book("", self._paid, trio.current_time())
        if wait <= patience:
            await trio.sleep(wait)
        return wait <= patience

"""Long work on the event loop, done in slices so that other clients are served meanwhile."""

import math

import trio

SLICE_SECONDS = 0.02  # a reader cannot notice so short a wait, and a pause costs a thousandth of it


class Pauses:
    def __init__(self, seconds: float = math.inf) -> None:
        self._resumed = trio.current_time()
        self._deadline = self._resumed + seconds

    async def in_time(self) -> bool:
        """Call between two steps of the work. It pauses if a slice is used up, and is False once time is."""
        if trio.current_time() - self._resumed >= SLICE_SECONDS:
            await trio.lowlevel.checkpoint()
            self._resumed = trio.current_time()
        return self._resumed < self._deadline

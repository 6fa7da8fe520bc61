"""A board is where processes pin small notes for each other. This one serves the workers of one machine."""

import fcntl
import os
import socket
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import trio

MAX_NOTE_BYTES = 1 << 16
LOCK_SECONDS = 1.0  # a lock is held for microseconds, unless its holder has been stopped

# Given a key, its note (empty if there is none) and the board's time, gives the new note. May be run again.
Change = Callable[[str, bytes, float], bytes]


class BoardDownError(Exception):
    """The board cannot be used just now. Callers carry on without it."""


class Board(Protocol):
    async def update(self, keys: Sequence[str], change: Change) -> None:
        """Change each note, with no other process's change in between."""

    async def ring(self, process: str, message: str) -> bool:
        """Get another process's attention. False if it is dead."""

    async def listen(self, heard: Callable[[str], None], joined: Callable[[], None]) -> None:
        """Hear rings until cancelled. `joined` is called whenever the board may have lost our notes."""


class FolderBoard:
    """Notes are locked files and bells are sockets, so the kernel tidies up after a killed process."""

    def __init__(self, folder: Path, process: str) -> None:
        self._folder = folder
        self._bell = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._bell.setblocking(False)
        self._bell.bind(str(self._bell_of(process)))

    def _bell_of(self, process: str) -> Path:
        return self._folder / f"{process}.bell"

    async def update(self, keys: Sequence[str], change: Change) -> None:
        try:
            for key in keys:
                with trio.fail_after(LOCK_SECONDS):
                    while not self._try_update(key, change):
                        await trio.sleep(0.001)
        except (OSError, trio.TooSlowError) as error:
            raise BoardDownError from error

    def _try_update(self, key: str, change: Change) -> bool:
        file = os.open(self._folder / f"{key}.note", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            old = os.read(file, MAX_NOTE_BYTES)
            # Padded and not truncated, so that there is no moment at which a kill leaves half a note.
            os.pwrite(file, change(key, old.rstrip(), time.monotonic()).ljust(len(old)), 0)
        except BlockingIOError:
            return False
        finally:
            os.close(file)
        return True

    async def ring(self, process: str, message: str) -> bool:
        await trio.lowlevel.checkpoint()
        try:
            self._bell.sendto(message.encode(), str(self._bell_of(process)))
        except (ConnectionRefusedError, FileNotFoundError):
            self._bell_of(process).unlink(missing_ok=True)
            return False
        except OSError:
            pass  # it has rings that it has yet to hear
        return True

    async def listen(self, heard: Callable[[str], None], joined: Callable[[], None]) -> None:
        with self._bell:
            while True:
                await trio.lowlevel.wait_readable(self._bell)
                heard(self._bell.recv(MAX_NOTE_BYTES).decode())

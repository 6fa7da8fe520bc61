"""Keeps this process's claims on the boards, and passes on what the boards answer.

A connection needs the consent of every board that answers: Redis for all nodes, then the folder for this
machine's workers. So without Redis, each node still keeps to the limit.
"""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import trio

from broker.observe.metrics import FOLDER
from broker.settings.running import RedisSettings
from broker.sharing.board import Board, BoardDownError, FolderBoard
from broker.sharing.ledger import LEASE_SECONDS, Verdict, settle
from broker.sharing.share import Share

if TYPE_CHECKING:
    from broker.sharing.redis import RedisBoard

REMIND_SECONDS = 0.25  # how often a process that waits rings the holders
NAMES_IN_A_RING = 25  # which keeps it within any system's limit for a datagram


class Limits:
    def __init__(self, process: str, boards: Sequence[Board]) -> None:
        self._process = process
        self._boards = boards
        self._shares: dict[str, Share] = {}
        self._pending: set[Share] = set()
        self._reminding: set[Share] = set()
        self._dead: dict[Board, set[str]] = {board: set() for board in boards}
        self._work = trio.Event()

    def share(self, name: str, limit: int, rate: float | None) -> Share:
        """A member keeps its share over a reload, since its old connections may still be open."""
        if name not in self._shares:
            self._shares[name] = Share(limit, rate, name, self._boards, self._post)
        share = self._shares[name]
        share.limit, share.rate = limit, rate
        return share

    async def run(self) -> None:
        if not self._boards:
            return
        async with trio.open_nursery() as nursery:
            for board in self._boards:
                nursery.start_soon(board.listen, self._heard, self._renew)
            nursery.start_soon(self._keep_time)
            while True:
                await self._work.wait()
                shares, self._pending, self._work = self._pending, set(), trio.Event()
                await self._exchange(shares)

    def _post(self, share: Share) -> None:
        if self._boards:
            self._pending.add(share)
            self._work.set()

    def _heard(self, names: str) -> None:
        for name in names.split():
            if name in self._shares:
                self._post(self._shares[name])

    def _renew(self) -> None:
        for share in self._shares.values():
            if share.held or share.queued:
                self._post(share)

    async def _keep_time(self) -> None:
        while True:
            for _ in range(int(LEASE_SECONDS / 3 / REMIND_SECONDS)):
                await trio.sleep(REMIND_SECONDS)
                for share in self._shares.values():
                    if share.queued or share.wants:
                        self._reminding.add(share)
                        self._post(share)
            self._renew()

    async def _exchange(self, shares: set[Share]) -> None:
        wanting = {share for share in shares if share.wants}
        # Ringing in answer to a ring would never end, so only a new wait or the clock starts one.
        reminding = {share for share in wanting if not share.queued or share in self._reminding}
        self._reminding -= shares
        granted = set(wanting)
        rivals: dict[Share, list[int]] = defaultdict(list)
        for board in self._boards:
            with suppress(BoardDownError):
                verdicts = await self._state(board, shares, granted)
                for share, verdict in verdicts.items():
                    rivals[share] += [] if verdict.rival is None else [verdict.rival]
                refused = {share for share in granted if not verdicts[share].granted}
                granted -= refused
                await self._ring(board, verdicts, refused & reminding)
        for share in shares:
            share.queued = share in wanting and share not in granted
            share.settled(granted=share in granted, rival=min(rivals[share], default=None))
            if share.wants and not share.queued:
                self._post(share)

    async def _state(self, board: Board, shares: set[Share], wanting: set[Share]) -> dict[Share, Verdict]:
        by_key, verdicts = {f"connections.{share.name}": share for share in shares}, {}
        dead, self._dead[board] = self._dead[board], set()

        def change(key: str, note: bytes, now: float) -> bytes:
            share = by_key[key]
            note, verdicts[share] = settle(
                note,
                now,
                self._process,
                held=share.held,
                wants=share in wanting,
                limit=share.limit,
                dead=dead,
            )
            return note

        await board.update(list(by_key), change)
        return verdicts

    async def _ring(self, board: Board, verdicts: dict[Share, Verdict], waiting: set[Share]) -> None:
        calls: dict[str, list[Share]] = defaultdict(list)
        for share, verdict in verdicts.items():
            for process in {*verdict.due, *(verdict.holders if share in waiting else ())}:
                calls[process].append(share)
        for process, shares in calls.items():
            for at in range(0, len(shares), NAMES_IN_A_RING):
                batch = shares[at : at + NAMES_IN_A_RING]
                if not await board.ring(process, " ".join(share.name for share in batch)):
                    self._dead[board].add(process)
                    for share in batch:
                        self._post(share)


def join(settings: RedisSettings) -> tuple[Limits, "RedisBoard | None"]:
    """The limits that this process shares with others, and Redis if there is one."""
    process, redis = secrets.token_hex(6), None
    boards: list[Board] = [FolderBoard(FOLDER, process)] if FOLDER else []
    if settings.url:
        from broker.sharing.redis import RedisBoard  # its library is optional

        boards.insert(0, redis := RedisBoard(settings, process))
    return Limits(process, boards), redis

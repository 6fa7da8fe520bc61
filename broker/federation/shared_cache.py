"""Members' answers to a search, kept in Redis for the other workers and nodes, which merge them afresh."""

import hashlib
import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

import msgspec

from broker.federation.cursor import Cursor
from broker.federation.outcome import State
from broker.query.tree import Query
from broker.release import VERSION
from merge.marc.load import load
from merge.source import Holding, SourceRecord

if TYPE_CHECKING:
    from broker.sharing.redis import RedisBoard

FORMAT = 1
MAX_ENTRY_BYTES = 8 << 20

log = logging.getLogger(__name__)


class _Part(msgspec.Struct, array_like=True):
    """One member's whole answer."""

    hits: int | None
    fetched: int
    unreadable: int
    seconds: float
    notes: tuple[str, ...]
    lossy: bool
    position: int
    ended: bool
    records: list[tuple[str, int, bytes, tuple[Holding, ...]]]


_ENTRY = msgspec.msgpack.Decoder(tuple[int, list[_Part]])


class SharedAnswers:
    """The entry for one search."""

    def __init__(self, redis: "RedisBoard", cursors: Sequence[Cursor], life: float) -> None:
        self._redis = redis
        self._cursors = cursors
        self._key = f"search.{_digest([(cursor.target.fingerprint, cursor.query) for cursor in cursors])}"
        self.life = life  # of a recalled answer, what is left: passing it on never makes it younger
        self.recalled = False

    async def recall(self) -> list[SourceRecord] | None:
        """The members' records, with the cursors moved past them; or None, with nothing changed."""
        if not (found := await self._redis.recall(self._key)):
            return None
        try:
            version, parts = _ENTRY.decode(found[0])
            if version != FORMAT:
                return None
            records = [
                SourceRecord(
                    cursor.target.id, id, position, load(raw, charset="utf-8", unimarc=False), holdings
                )
                for cursor, part in zip(self._cursors, parts, strict=True)
                for id, position, raw, holdings in part.records
            ]
        except (msgspec.DecodeError, ValueError):
            log.warning("a damaged entry of the shared cache was passed over")
            return None
        for cursor, part in zip(self._cursors, parts, strict=True):
            cursor.position, cursor.ended = part.position, part.ended
            cursor.outcome = msgspec.structs.replace(
                cursor.outcome,
                state=State.OK,
                hits=part.hits,
                fetched=part.fetched,
                unreadable=part.unreadable,
                seconds=part.seconds,
                notes=part.notes,
                lossy=part.lossy,
            )
        self.life, self.recalled = min(self.life, found[1]), True
        return records

    def entry(self, records: Sequence[SourceRecord]) -> bytes | None:
        """The answer for others, if it is whole and new. Call it before any paging moves the cursors."""
        if self.recalled or any(cursor.outcome.state is not State.OK for cursor in self._cursors):
            return None
        parts = {cursor.target.id: _part(cursor) for cursor in self._cursors}
        for each in records:
            parts[each.source].records.append((each.id, each.position, each.record.raw, each.holdings))
        try:
            data = msgspec.msgpack.encode((FORMAT, list(parts.values())))
        except (OverflowError, UnicodeError):  # a member's count or text that no format would hold
            return None
        return data if len(data) <= MAX_ENTRY_BYTES else None

    async def keep(self, entry: bytes) -> None:
        await self._redis.keep(self._key, entry, self.life)


def _part(cursor: Cursor) -> _Part:
    told = cursor.outcome
    return _Part(
        told.hits,
        told.fetched,
        told.unreadable,
        told.seconds,
        told.notes,
        told.lossy,
        cursor.position,
        cursor.ended,
        [],
    )


def _digest(asked: list[tuple[str, Query]]) -> str:
    return hashlib.sha256(ascii((FORMAT, VERSION, asked)).encode()).hexdigest()

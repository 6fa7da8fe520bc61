"""Members' answers to a search, kept in Redis for the other workers and nodes, which merge them afresh."""

import hashlib
import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

import msgspec

from broker.federation.cursor import Cursor, Progress
from broker.federation.exact_titles import exact_titles
from broker.federation.outcome import Outcome, State
from broker.federation.result_set import ResultSet
from broker.query.tree import Query
from broker.release import VERSION
from merge.marc.load import load
from merge.source import Holding, SourceRecord

if TYPE_CHECKING:
    from broker.sharing.redis import RedisBoard

FORMAT = 3
MAX_ENTRY_BYTES = 8 << 20

log = logging.getLogger(__name__)


class _Part(msgspec.Struct, array_like=True):
    """One cursor, before the first round has taken from it."""

    outcome: Outcome
    progress: Progress
    records: list[tuple[str, int, bytes, tuple[Holding, ...], str]]

    @classmethod
    def of(cls, cursor: Cursor) -> "_Part":
        records = [
            (each.id, each.position, each.record.raw, each.holdings, each.as_of) for each in cursor.buffer
        ]
        return cls(cursor.outcome, cursor.progress, records)

    def buffer(self) -> list[SourceRecord]:
        return [
            SourceRecord(
                self.outcome.target, id, position, load(raw, charset="utf-8", unimarc=False), holdings, as_of
            )
            for id, position, raw, holdings, as_of in self.records
        ]


# The format, whether the search is broad, and for each member its hits and its exact titles.
_ENTRY = msgspec.msgpack.Decoder(tuple[int, bool, list[tuple[_Part, _Part | None]]])


class SharedAnswers:
    """The entry for one search."""

    def __init__(self, redis: "RedisBoard", cursors: Sequence[Cursor], life: float) -> None:
        self._redis = redis
        self._key = f"search.{_digest([(cursor.target.fingerprint, cursor.query) for cursor in cursors])}"
        self._entry: bytes | None = None
        self.life = life  # of a recalled answer, what is left: passing it on never makes it younger
        self.recalled = False

    async def recall(self, found: ResultSet) -> bool | None:
        """Fill a new set's cursors, and say whether the search is broad; or None, with nothing changed."""
        if not (entry := await self._redis.recall(self._key)):
            return None
        try:
            version, broad, parts = _ENTRY.decode(entry[0])
            if version != FORMAT:
                return None
            titles, restored = {}, []
            for main, (hits, exact) in zip(found.cursors, parts, strict=True):
                restored.append((main, hits, hits.buffer()))
                if exact and (cursor := exact_titles(main)):
                    titles[main] = cursor
                    restored.append((cursor, exact, exact.buffer()))
        except (msgspec.DecodeError, ValueError):
            log.warning("a damaged entry of the shared cache was passed over")
            return None
        for cursor, part, buffer in restored:
            cursor.outcome, cursor.progress, cursor.buffer = part.outcome, part.progress, buffer
        found.titles, self.life, self.recalled = titles, min(self.life, entry[1]), True
        return broad

    def note(self, found: ResultSet, *, broad: bool) -> None:
        """Make the entry, if every member answered. Call this before the first round moves the cursors."""
        if any(outcome.state is not State.OK for outcome in found.outcomes):
            return
        titles = {main: _Part.of(cursor) for main, cursor in found.titles.items() if not cursor.error}
        parts = [(_Part.of(main), titles.get(main)) for main in found.cursors]
        try:
            data = msgspec.msgpack.encode((FORMAT, broad, parts))
        except (OverflowError, UnicodeError):  # a member's count or text that no format would hold
            return
        self._entry = data if len(data) <= MAX_ENTRY_BYTES else None

    async def keep(self) -> None:
        if self._entry:
            await self._redis.keep(self._key, self._entry, self.life)


def _digest(asked: list[tuple[str, Query]]) -> str:
    return hashlib.sha256(ascii((FORMAT, VERSION, asked)).encode()).hexdigest()

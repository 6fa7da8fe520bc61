"""An OR that the broker does itself: the hits of several searches as one list, window by window.

The list starts with the first few hits of each search, so that every alternative shows on the first page.
The rest of each search follows in turn. Positions depend only on the searches' counts, so they are stable.
A record that two searches find has two positions, and is given only at the first.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import trio
from msgspec.structs import replace

from broker.query.tree import Query
from broker.targets.connector import Connector, Dialect, Evidence, Stage, TargetError, Window
from broker.z3950.diagnostics import Bib1, Diagnostic

OPENING = 12  # positions that the searches share at the start of the list
LEAST_SHARE = 2
MAX_REMEMBERED = 2_000  # records; past these, one that comes twice is left to the merging


class _Run(NamedTuple):
    """Neighbouring positions of the list that are neighbouring hits of one search."""

    search: int
    start: int  # in that search's own hits
    size: int


class Union:
    """It keeps the counts, so that a later window asks only the searches that it falls in."""

    def __init__(
        self, connector: Connector, searches: Sequence[Query], dialect: Dialect, at_once: int
    ) -> None:
        self._connector, self._searches, self._dialect, self._at_once = connector, searches, dialect, at_once
        self._first_at: dict[int, int] = {}  # positions, by the hash of a record
        self._share = max(OPENING // len(searches), LEAST_SHARE)
        self._counts: list[int] = []

    def follow(self, earlier: "Union") -> None:
        """Take the place of an earlier run of the same query, whose readers may still be paging."""
        if (earlier._searches, earlier._counts) == (self._searches, self._counts):
            self._first_at = earlier._first_at | self._first_at

    async def fetch(self, window: Window) -> None:
        if len(self._searches) == 1:
            await self._connector.fetch(self._searches[0], self._dialect, window)
            return
        if window.order:
            raise TargetError.rejected(
                Diagnostic(Bib1.CANNOT_SORT, "the hits of several searches"), Stage.SORT
            )
        openings = await self._count(window) if window.start == 1 or not self._counts else {}
        window.hits, window.filtered = sum(self._counts), True
        parts: list[tuple[int, Window]] = []
        for search, start, size in self._runs(window.start, window.wanted):
            if start == 1 and search in openings and (done := min(openings[search].size, size)):
                parts.append((search, openings[search]))
                start, size = start + done, size - done
            if size:
                parts.append((search, _part_of(window, start, size)))
        try:
            await self._fill([(search, part) for search, part in parts if part.hits is None], window)
        finally:
            self._join(parts, window)

    async def _count(self, window: Window) -> dict[int, Window]:
        """Count every search. A first window also gets those hits that are sure to fall within it."""
        room = window.size if window.start == 1 else 0
        sizes = (min(max(room - at * self._share, 0), self._share) for at in range(len(self._searches)))
        openings = {at: _part_of(window, 1, size) for at, size in enumerate(sizes)}
        try:
            await self._fill(list(openings.items()), window)
        except TargetError:
            raise  # a refusal may yet be mended, and the window filled afresh
        except BaseException:  # the deadline, which a nursery wraps in a group
            if arrived := [part for part in openings.values() if part.records]:
                for part in arrived:
                    self._append(part, window)
                window.hits, window.ended = window.consumed, True
                window.note("not all of the alternatives were searched in time", lossy=True)
            raise
        self._counts = [part.hits or 0 for part in openings.values()]
        return openings

    def _runs(self, start: int, size: int) -> Iterator[_Run]:
        """The parts of the searches that make up these positions of the list."""
        heads = [_Run(at, 1, min(count, self._share)) for at, count in enumerate(self._counts)]
        tails = [_Run(at, self._share + 1, count - self._share) for at, count in enumerate(self._counts)]
        position = 1
        for run in (each for each in heads + tails if each.size > 0):
            first, end = max(position, start), min(position + run.size, start + size)
            if first < end:
                yield _Run(run.search, run.start + first - position, end - first)
            position += run.size

    async def _fill(self, parts: list[tuple[int, Window]], window: Window) -> None:
        """The first failure ends them all."""
        waiting, errors = iter(parts), []

        async def work() -> None:
            for search, part in waiting:
                try:
                    await self._connector.fetch(self._searches[search], self._dialect, part)
                except TargetError as error:
                    errors.append(error)
                    nursery.cancel_scope.cancel()
                    return
                finally:
                    window.asked |= part.asked
                    window.estimated |= part.estimated
                    window.term_charset = part.term_charset or window.term_charset

        async with trio.open_nursery() as nursery:
            for _ in range(min(self._at_once, len(parts))):
                nursery.start_soon(work)
        if errors:
            raise errors[0]

    def _join(self, parts: list[tuple[int, Window]], window: Window) -> None:
        """Take the parts in order, as far as the first that was cut short."""
        for search, part in parts:
            self._append(part, window)
            if part.hits is None:
                return
            if part.hits != self._counts[search] and not part.estimated:
                window.note("its hits changed while they were fetched, so some may be missing", lossy=True)
            unfilled = min(part.size, self._counts[search] - part.start + 1) - part.consumed
            if unfilled > 0 and part.more:
                return
            window.consumed += max(unfilled, 0)  # the member had fewer hits than it counted

    def _append(self, part: Window, window: Window) -> None:
        shift = window.position - part.start
        for at, source in enumerate(part.records):
            position, key = source.position + shift, hash(source.record.raw)
            if self._first_at.get(key, position) < position:
                continue
            if len(self._first_at) < MAX_REMEMBERED:
                self._first_at[key] = position
            window.records.append(replace(source, position=position))
            if window.evidence is not None and part.evidence:
                window.evidence.append(part.evidence[at])
        window.consumed += part.consumed
        window.skipped += part.skipped
        for note in part.notes:
            window.note(note, lossy=part.lossy)


def _part_of(window: Window, start: int, size: int) -> Window:
    evidence: list[Evidence] | None = None if window.evidence is None else []
    return Window(start, size, optional=window.optional, estimated=window.estimated, evidence=evidence)

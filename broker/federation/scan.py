"""Many members' indexes browsed as one.

The merged order is the broker's own, that of `filing_key`. A page is a range of keys, so paging never repeats
a term. Members file differently, so each is read past both ends of the range until OVERLAP terms in a row lie
outside it. A term is therefore missed only if its member files it further than that from its place here.
"""

import logging
import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import trio

from broker.federation.cursor import _STATES
from broker.federation.outcome import NoAnswer, Outcome, State
from broker.query.tree import Term
from broker.targets.connector import Failure, ScanEntry, ScanPage, TargetError
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.formats.display import clean
from merge.text import fold

MAX_TERMS = 500
MAX_SPAN = 2_000  # terms that one page may cover, with those that its steps skip
MAX_ROUNDS = 16  # requests to one member
OVERLAP = 25
LARGE_REQUEST, SMALL_REQUEST = 250, 20  # terms on one side; the second for members that refuse the first

_SPARE = 5  # a member's terms that differ only in accents are one term here
_TOO_DEMANDING = (Bib1.TOO_MANY_SCAN_TERMS, Bib1.UNSUPPORTED_SCAN_POSITION, Bib1.SCAN_RESOURCES_EXHAUSTED)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Entry:
    term: str  # to search for, or to scan on from
    display: str
    count: int | None  # the members' sum, so before duplicates are merged; None if none gave a count
    members: tuple[tuple[str, int | None], ...]


@dataclass(frozen=True, slots=True)
class Scan:
    entries: tuple[Entry, ...]
    position: int  # of the start term, or of the next one, among the entries
    outcomes: tuple[Outcome, ...]
    ended: bool  # there are fewer entries than were asked for

    @property
    def partial(self) -> bool:
        """Some member's terms may be missing, for a reason that its outcome gives."""
        return any(outcome.state is not State.OK for outcome in self.outcomes)


def filing_key(term: str) -> str:
    """Word by word, without case, accents or punctuation. A leading symbol files first, as is usual."""
    first = term.lstrip()[:1]
    return f" {first}{fold(term)}" if first and unicodedata.category(first)[0] == "S" else fold(term)


async def scan(targets: Sequence[Target], term: Term, count: int, position: int = 1, step: int = 0) -> Scan:
    """`count` entries, `step` terms apart, with the start term at `position`.

    Position 0 begins just after the term, and `count` + 1 ends just before it.
    """
    _check(count, position, step)
    stride, start = step + 1, filing_key(term.text)
    # Places in the merged index, counted from the start term.
    offsets = range((1 - position) * stride, (count + 1 - position) * stride, stride)
    before, after = max(0, -offsets.start), max(0, offsets[-1] + 1) if offsets else 0
    readers = [_Reader(target, term, before, after) for target in targets]
    async with trio.open_nursery() as nursery:
        for reader in readers:
            nursery.start_soon(reader.read)
    outcomes = tuple(reader.outcome for reader in readers)
    if not any(outcome.state in (State.OK, State.PARTIAL) for outcome in outcomes):
        raise NoAnswer(outcomes)

    found: dict[str, list[tuple[str, ScanEntry]]] = {}
    for reader in readers:
        for key, entry in reader.run:
            found.setdefault(key, []).append((reader.target.id, entry))
    keys = sorted(found)
    at = bisect_left(keys, start)
    if position == 0 and start not in found:
        at -= 1  # or the term that follows would be taken for the start term, and skipped
    chosen = [offset for offset in offsets if 0 <= at + offset < len(keys)]
    entries = tuple(_merged(found[keys[at + offset]]) for offset in chosen)
    return Scan(entries, position and sum(each < 0 for each in chosen) + 1, outcomes, len(entries) < count)


def _check(count: int, position: int, step: int) -> None:
    if count < 0 or step < 0:
        raise DiagnosticError(Bib1.MALFORMED_SCAN, "the number of terms and the step size cannot be negative")
    if count > MAX_TERMS:
        raise DiagnosticError(Bib1.TOO_MANY_SCAN_TERMS, str(MAX_TERMS))
    if not 0 <= position <= count + 1:
        raise DiagnosticError(Bib1.UNSUPPORTED_SCAN_POSITION, f"{position}; it can be from 0 to {count + 1}")
    if max(count, 1) * (step + 1) > MAX_SPAN:
        raise DiagnosticError(Bib1.UNSUPPORTED_STEP_SIZE, f"a page can span at most {MAX_SPAN} terms")


def _merged(given: Sequence[tuple[str, ScanEntry]]) -> Entry:
    """Written as most members write it."""
    counts: dict[str, int | None] = {}
    for member, entry in given:
        counts.setdefault(member, None)
        if entry.count is not None and entry.count >= 0:
            counts[member] = (counts[member] or 0) + entry.count
    known = [count for count in counts.values() if count is not None]
    term = Counter(entry.term.strip() for _, entry in given).most_common(1)[0][0]
    display = Counter(entry.display.strip() for _, entry in given).most_common(1)[0][0]
    return Entry(term, clean(display or term), sum(known) if known else None, tuple(counts.items()))


class _Reader:
    """Reads an unbroken run of one member's index, enough to fill the page if no other member had a term."""

    def __init__(self, target: Target, term: Term, before: int, after: int) -> None:
        self.target = target
        self.outcome = Outcome(target.id, target.name)
        self.run: list[tuple[str, ScanEntry]] = []  # with their keys, in the member's order
        self._term, self._start = term, filing_key(term.text)
        self._before, self._after = before, after
        self._seen: set[str] = set()
        self._at_first = self._at_last = False
        self._rounds, self._size = 0, LARGE_REQUEST
        self._deadline = trio.current_time() + target.timeout

    async def read(self) -> None:
        """Whatever goes wrong stays with this member."""
        began, state, reason, diagnostic = trio.current_time(), State.OK, "", None
        try:
            await self._begin()
            while self.run and (lacking := self._lacking()):
                await self._extend(lacking)
        except TargetError as error:
            state, reason, diagnostic = _STATES.get(error.failure, State.FAILED), str(error), error.diagnostic
        except Exception as error:
            log.exception("%s: the broker failed on this member's scan", self.target.id)
            state, reason = State.FAILED, f"internal error ({type(error).__name__})"
        self.outcome = replace(
            self.outcome,
            state=State.PARTIAL if reason and self.run else state,
            fetched=len(self.run),
            seconds=trio.current_time() - began,
            reason=reason,
            diagnostic=diagnostic,
        )

    async def _begin(self) -> None:
        text, margin = self._term.text, OVERLAP + _SPARE
        while True:
            before = min(self._before + margin, self._size) if self._size == LARGE_REQUEST else 0
            try:
                page = await self._ask(text, before, min(self._after + margin, self._size))
                break
            except TargetError as error:
                code = error.diagnostic and error.diagnostic.code
                if code in _TOO_DEMANDING and self._size == LARGE_REQUEST:
                    self._size = SMALL_REQUEST
                elif not text.isascii() and (
                    error.failure is Failure.IMPOSSIBLE or code == Bib1.MALFORMED_TERM
                ):
                    # Its charset lacks a letter of the term, yet it may hold the terms that follow.
                    text = re.sub("[^ -~].*", "zz", self._start.strip())
                else:
                    raise
        self.run = self._new(page.before + page.after)
        if not self.run and not before:
            self.run = self._new((await self._ask(text, self._size - 1, 1)).before)

    def _lacking(self) -> int:
        """About how many more terms to read: forwards if positive, backwards if negative."""
        keys = [key for key, _ in self.run]
        ordered = sorted(set(keys))
        at = bisect_left(ordered, self._start)
        if not self._at_last:
            short = at + self._after - len(ordered)
            if short > 0 or min(keys[-OVERLAP:]) <= (
                ordered[at + self._after - 1] if self._after else self._start
            ):
                return max(short, 0) + OVERLAP * (self._rounds + 1)
        if not self._at_first:
            short = self._before - at
            if short > 0 or max(keys[:OVERLAP]) >= (
                ordered[at - self._before] if self._before else self._start
            ):
                return -max(short, 0) - OVERLAP * (self._rounds + 1)
        return 0

    async def _extend(self, lacking: int) -> None:
        """A short answer may only be the member's own limit: an end is where nothing is new."""
        size = min(abs(lacking), self._size - 1)
        edge = [
            entry.term for _, entry in (self.run[: -_SPARE - 1 : -1] if lacking > 0 else self.run[:_SPARE])
        ]
        # A term beyond ASCII may not have survived the member's charset, and would start the scan elsewhere.
        anchor = next((term for term in edge if term.isascii()), edge[0])
        if lacking > 0:
            new = self._new((await self._ask(anchor, 0, size + 1)).after)
            self.run, self._at_last = self.run + new, not new
            return
        try:
            new = self._new((await self._ask(anchor, size, 1)).before)
        except TargetError as error:
            # Scanning only forwards is enough for a page that begins at the term.
            if self._before or error.failure is not Failure.REJECTED:
                raise
            new = []
        self.run, self._at_first = new + self.run, not new

    async def _ask(self, text: str, before: int, after: int) -> ScanPage:
        self._rounds += 1
        if self._rounds > MAX_ROUNDS:
            raise TargetError(
                Failure.IMPOSSIBLE, f"{MAX_ROUNDS} requests did not cover this part of its index"
            )
        return await self.target.scan(replace(self._term, text=text), before, after, self._deadline)

    def _new(self, entries: Sequence[ScanEntry]) -> list[tuple[str, ScanEntry]]:
        """Terms with nothing to file by are left out, as no scan could start from them."""
        fresh = {entry.term: entry for entry in entries[: 2 * LARGE_REQUEST] if entry.term not in self._seen}
        self._seen.update(fresh)
        return [(key, entry) for term, entry in fresh.items() if (key := filing_key(term))]

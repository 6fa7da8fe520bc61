"""Many members' indexes browsed as one.

The merged order is the broker's own, that of `filing_key`. A page is a range of keys, so paging never repeats
a term, however the members file theirs.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import trio

from broker.federation.outcome import NoAnswer, Outcome, State
from broker.federation.scan_reader import Reader, filing_key
from broker.query.tree import Term
from broker.targets.connector import ScanEntry
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.formats.display import clean

MAX_TERMS = 500
MAX_SPAN = 2_000  # terms that one page may cover, with those that its steps skip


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


async def scan(targets: Sequence[Target], term: Term, count: int, position: int = 1, step: int = 0) -> Scan:
    """`count` entries, `step` terms apart, with the start term at `position`.

    Position 0 begins just after the term, and `count` + 1 ends just before it.
    """
    _check(count, position, step)
    stride, start = step + 1, filing_key(term.text)
    # Places in the merged index, counted from the start term.
    offsets = range((1 - position) * stride, (count + 1 - position) * stride, stride)
    before, after = max(0, -offsets.start), max(0, offsets[-1] + 1) if offsets else 0
    readers = [Reader(target, term, before, after) for target in targets]
    async with trio.open_nursery() as nursery:
        for reader in readers:
            nursery.start_soon(reader.read)
    outcomes = tuple(reader.outcome for reader in readers)
    if not any(outcome.state in (State.OK, State.PARTIAL) for outcome in outcomes):
        raise NoAnswer(outcomes)

    found: dict[str, list[tuple[str, ScanEntry]]] = {}
    for reader in readers:
        for key, entry in reader.found:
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

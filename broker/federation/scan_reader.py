"""One member's terms for a page of the merged index, wherever its own collation has put them.

Small differences are met by reading past both ends of the page, until OVERLAP terms in a row lie outside it.
The usual large one is that accented letters, or digits, come after z. The end of the index shows whether a
member does that. If so, "bébé" is looked for after "bzzz" as well as among the other words in "be".
Another is that a term which opens with a space or punctuation comes before the digits or the letters.
"""

import logging
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TypeAlias
from weakref import WeakKeyDictionary

import trio
from msgspec import structs

from broker.federation.outcome import Outcome, State
from broker.query.tree import Attributes, Term
from broker.targets.connector import Failure, ScanEntry, ScanPage, TargetError
from broker.targets.target import Target
from broker.z3950.diagnostics import Bib1
from merge.text import filing_form

MAX_ROUNDS = 24  # requests to one member
OVERLAP = 25
LARGE_REQUEST, SMALL_REQUEST = 250, 20  # terms on one side; the second for members that refuse the first
MAX_PREFIX = 4  # letters before an accent that has sent a term far from its place
TAIL_REQUESTS = 4
TAIL_SECONDS = 600
TAILS_KEPT = 8  # for each member

_PAST_Z = "zzzz"
_SPARE = 5  # a member's terms that differ only in accents are one term here
_TOO_DEMANDING = (Bib1.TOO_MANY_SCAN_TERMS, Bib1.UNSUPPORTED_SCAN_POSITION, Bib1.SCAN_RESOURCES_EXHAUSTED)

Keyed: TypeAlias = list[tuple[str, ScanEntry]]

# What each index has before 0, before a or after z that belongs elsewhere, and until when that is believed.
_tails: WeakKeyDictionary[Target, dict[Attributes, tuple[float, Keyed]]] = WeakKeyDictionary()

log = logging.getLogger(__name__)


def filing_key(term: str) -> str:
    """Word by word, without case, accents or punctuation. A leading symbol files first, as is usual."""
    first = term.lstrip()[:1]
    symbol = f" {first}" if first and unicodedata.category(first)[0] == "S" else ""
    return symbol + filing_form(term)


class Reader:
    """Reads enough of one member's index to fill the page if no other member had a term."""

    def __init__(self, target: Target, term: Term, before: int, after: int) -> None:
        self.target = target
        self.outcome = Outcome(target.id, target.name)
        self._run: Keyed = []  # unbroken, in the member's order
        self._displaced: Keyed = []
        self._term, self._start = term, filing_key(term.text)
        self._before, self._after = before, after
        self._at_first = self._at_last = False
        self._rounds, self._size = 0, LARGE_REQUEST
        self._deadline = trio.current_time() + target.timeout

    @property
    def found(self) -> Keyed:
        return self._run + _new([entry for _, entry in self._displaced], self._run)

    async def read(self) -> None:
        """Whatever goes wrong stays with this member."""
        began, state, reason, diagnostic = trio.current_time(), State.OK, "", None
        try:
            await self._read()
        except TargetError as error:
            state, reason, diagnostic = State.after(error.failure), str(error), error.diagnostic
        except Exception as error:
            log.exception("%s: the broker failed on this member's scan", self.target.id)
            state, reason = State.FAILED, f"internal error ({type(error).__name__})"
        self.outcome = structs.replace(
            self.outcome,
            state=State.PARTIAL if reason and self._run else state,
            fetched=len(self._run),
            seconds=trio.current_time() - began,
            reason=reason,
            diagnostic=diagnostic,
        )

    async def _read(self) -> None:
        # A term that files before the digits here may be anywhere in the member's order, even at its end.
        text = min(self._term.text, "0") if self._start < "0" else self._term.text
        await self._begin(text)
        self._displaced = [*await self._tail()]
        accents_last = any(
            entry.term[0].isalpha() and not entry.term[0].isascii() for _, entry in self._displaced
        )
        if accents_last and not text.isascii():
            await self._begin(self._start.strip())
        while self._run and (lacking := self._lacking()):
            await self._extend(lacking)
        if accents_last and self._run and not self._at_last:
            # Words with any other beginning end within the run, accented ones and all.
            last, edge = self._bounds()[1], self._run[-1][0]
            for prefix in accumulate(last[:MAX_PREFIX]):
                if edge.startswith(prefix):
                    self._displaced += await self._after_z(prefix)

    async def _begin(self, text: str) -> None:
        margin = OVERLAP + _SPARE
        while True:
            before = min(self._before + margin, self._size) if self._size == LARGE_REQUEST else 0
            try:
                page = await self._ask(text, before, min(self._after + margin, self._size))
                break
            except TargetError as error:
                code = error.diagnostic and error.diagnostic.code
                unwritable = error.failure is Failure.IMPOSSIBLE or code == Bib1.MALFORMED_TERM
                if code in _TOO_DEMANDING and self._size == LARGE_REQUEST:
                    self._size = SMALL_REQUEST
                elif unwritable and not text.isascii():
                    # Its charset lacks a letter of the term, yet it may hold the terms that follow.
                    text = re.sub("[^ -~].*", _PAST_Z, self._start.strip())
                else:
                    raise
        self._run = _new(page.before + page.after, [])
        if not self._run and not before:
            self._run = _new((await self._ask(text, self._size - 1, 1)).before, [])

    async def _tail(self) -> Keyed:
        kept, now = _tails.setdefault(self.target, {}), trio.current_time()
        until, tail = kept.get(self._term.attributes, (now, []))
        if until <= now:
            tail = await self._after_z("") + await self._just_before("0") + await self._just_before("a")
            kept[self._term.attributes] = now + TAIL_SECONDS, tail
            if len(kept) > TAILS_KEPT:
                del kept[next(iter(kept))]
        return tail

    async def _after_z(self, prefix: str) -> Keyed:
        """The terms that begin so, and that the member files after the prefix and z although we do not."""
        found: Keyed = []
        text = last = prefix + _PAST_Z
        for _ in range(TAIL_REQUESTS):
            page = _new((await self._peek(text, 0, self._size)).after, found)
            found += (own := [(key, entry) for key, entry in page if key.startswith(prefix) and key < last])
            if not own or own[-1] != page[-1]:
                break
            text = own[-1][1].term
        return found

    async def _just_before(self, text: str) -> Keyed:
        """The terms filed there for the space or punctuation that they open with."""
        for size in sorted({SMALL_REQUEST, self._size}):
            page = (await self._peek(text, size - 1, 1)).before
            if len(page) < size - 1 or page[0].term[:1].isalnum():
                break
        return _new([entry for entry in page if not entry.term[:1].isalnum()], [])

    async def _peek(self, text: str, before: int, after: int) -> ScanPage:
        """Some members refuse at an end of their index, or to scan backwards."""
        try:
            return await self._ask(text, before, after)
        except TargetError as error:
            if error.failure is not Failure.REJECTED:
                raise
            return ScanPage((), ())

    def _bounds(self) -> tuple[str, str]:
        """The first and last key of this member's page. Where the run is too short, one beyond all keys."""
        ordered = sorted({key for key, _ in self._run})
        at = bisect_left(ordered, self._start)
        earlier, later = [self._start, *reversed(ordered[:at])], [self._start, *ordered[at:]]
        return (
            earlier[self._before] if self._before < len(earlier) else "",
            later[self._after] if self._after < len(later) else "\U0010ffff",
        )

    def _lacking(self) -> int:
        """About how many more terms to read: forwards if positive, backwards if negative."""
        keys, (first, last) = [key for key, _ in self._run], self._bounds()
        earlier, more = sum(key < self._start for key in keys), OVERLAP * self._rounds
        if not self._at_last and min(keys[-OVERLAP:]) <= last:
            return max(0, self._after - len(keys) + earlier) + more
        if not self._at_first and max(keys[:OVERLAP]) >= first:
            return -max(0, self._before - earlier) - more
        return 0

    async def _extend(self, lacking: int) -> None:
        """A short answer may only be the member's own limit: an end is where nothing is new."""
        size = min(abs(lacking), self._size - _SPARE)
        edge = [entry.term for _, entry in (self._run[::-1] if lacking > 0 else self._run)[:_SPARE]]
        # A term beyond ASCII may not have survived the member's charset, and would start the scan elsewhere.
        anchor = next((term for term in edge if term.isascii()), edge[0])
        if lacking > 0:
            new = _new((await self._ask(anchor, 0, size + _SPARE)).after, self._run)
            self._run, self._at_last = self._run + new, not new
            return
        try:
            # A term that the member files as equal to the anchor comes after the start, not before it.
            page = await self._ask(anchor, size, _SPARE)
            new = _new(page.before + page.after, self._run)
        except TargetError as error:
            # Scanning only forwards is enough for a page that begins at the term.
            if self._before or error.failure is not Failure.REJECTED:
                raise
            new = []
        self._run, self._at_first = new + self._run, not new

    async def _ask(self, text: str, before: int, after: int) -> ScanPage:
        self._rounds += 1
        if self._rounds > MAX_ROUNDS:
            raise TargetError(
                Failure.IMPOSSIBLE, f"{MAX_ROUNDS} requests did not cover this part of its index"
            )
        page = await self.target.scan(replace(self._term, text=text), before, after, self._deadline)
        return ScanPage(page.before[-LARGE_REQUEST:], page.after[:LARGE_REQUEST])


def _new(entries: Sequence[ScanEntry], known: Keyed) -> Keyed:
    """Terms with nothing to file by are left out, as no scan could start from them."""
    seen = {entry.term for _, entry in known}
    fresh = {entry.term: entry for entry in entries if entry.term not in seen}
    return [(key, entry) for term, entry in fresh.items() if (key := filing_key(term))]

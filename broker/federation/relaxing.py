"""Finding the book when the words as typed do not: a few looser searches, and the records of them that fit.

This lies above the federation, and only the fronts for readers use it. Protocol clients get what they sent.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import trio

from broker.federation.federation import Federation
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.selection import Selection
from broker.query.fit import Fit, fit
from broker.query.loosen import Loosener
from broker.query.spelling import SHORTEST_CORRECTED, Vocabulary, corrections
from broker.query.tree import Attributes, Operator, Query, Term, Use, combine, terms
from broker.query.typed import MINOR_WORDS, Typed
from broker.targets.connector import ScanEntry, TargetError
from broker.targets.target import Target
from broker.z3950.diagnostics import DiagnosticError
from merge.source import SourceRecord
from merge.text import fold, words

MAX_STEPS = 3  # searches or scans after the strict search
FEW = 10  # hits of a strict search that is still relaxed if none of them has the title that was typed
MAX_EXAMINED = 300  # merged records of one search
PATIENCE = 3.0  # seconds, after which slow members are not waited for if a record that fits has come
SCANNED = 20  # words on each side; some members refuse more
_LEARNED_FROM = 20  # records of each result

log = logging.getLogger(__name__)

Sources = Sequence[SourceRecord]


@dataclass(frozen=True, slots=True)
class Relaxed:
    results: ResultSet
    words: str  # what the results are for: the telling words, as the best record spells them
    corrected: tuple[tuple[str, str], ...]  # each typed word that was changed, and what it became
    other_title: bool = False  # a book was named, and no result has just that title
    other_year: str = ""  # the year that was typed, if no result is from it

    @property
    def is_plain(self) -> bool:
        """Whether the results are simply those of a search for `words`."""
        return not isinstance(self.results, Selection)

    def __str__(self) -> str:
        said = f'Nothing fitted the query as typed. These results are for "{self.words}".'
        said += " None has exactly that title." * self.other_title
        return said + (f" None is from {self.other_year}." if self.other_year else "")


class _Match(NamedTuple):
    fit: Fit
    sources: Sources


class _Step(NamedTuple):
    found: ResultSet
    matches: list[_Match]  # the best first

    @property
    def fit(self) -> Fit:
        return self.matches[0].fit

    @property
    def is_sure(self) -> bool:
        """A correction that gives neither the title nor many records may not be the best there is."""
        return self.fit.titled or not self.fit.slips or not self.found.exhausted


@dataclass(frozen=True, slots=True)
class Relaxer:
    """For one query. `searching` starts a search of `targets`, within the limits of whoever asks."""

    searching: Callable[[Query], AbstractContextManager[Search]]
    targets: Sequence[Target]
    vocabulary: Vocabulary

    @classmethod
    def without_limits(
        cls, federation: Federation, targets: Sequence[Target], vocabulary: Vocabulary
    ) -> "Relaxer":
        """For the operator's own searches."""
        return cls(partial(federation.searching, targets=targets), targets, vocabulary)

    async def relax(self, typed: Typed | None, strict: ResultSet) -> Relaxed | None:
        """None if the strict search's results are the best that there are."""
        self._learn_from(strict.sources())
        if typed is None or (strict.count > FEW and not typed.names_a_book):
            return None
        if any(each.fit.titled and not each.fit.spelt for each in await _fitting(typed, strict)):
            return None
        # A limit that is reached, or members that now fail, leave the strict answer standing.
        with suppress(DiagnosticError):
            return await self._take_steps(typed, strict)
        return None

    async def _take_steps(self, typed: Typed, strict: ResultSet) -> Relaxed | None:
        loosener = Loosener(typed, self.vocabulary)
        queries = [loosener.close(), *(loosener.looser() if typed.names_a_book or not strict.count else ())]
        best: _Step | None = None
        for taken, query in enumerate(queries, 1):
            step = await self._search(typed, query, strict)
            # Words that found something are changed only for the sake of a book with just that title.
            if step.matches and (step.fit.titled or not strict.count):
                best = step if not best or step.fit.order <= best.fit.order else best
            if best and (best.is_sure or taken == MAX_STEPS - 1):
                return await self._settle(typed, strict, best, may_search=taken < MAX_STEPS)
        if (
            len(queries) == 1
            and not strict.count
            and (scanned := await self._by_scan(typed, loosener.words[0]))
        ):
            return scanned
        return await self._settle(typed, strict, best, may_search=False) if best else None

    async def _search(self, typed: Typed, query: Query, strict: ResultSet) -> _Step:
        """A member that did not answer the strict search is asked, but is not waited for."""
        silent = {each.target for each in strict.outcomes if each.hits is None}

        def waiting() -> set[str]:
            return {each.target for each in search.outcomes if each.state is State.SEARCHING}

        with self.searching(query) as search:
            patient_until = trio.current_time() + PATIENCE
            while not search.done:
                pending, is_late = waiting(), trio.current_time() >= patient_until
                if (only_silent := bool(pending) and pending <= silent) or is_late:
                    early = await search.so_far()
                    if (matches := await _fitting(typed, early)) or only_silent:
                        return _Step(early, matches)
                if waiting() == pending:
                    with trio.move_on_at(math.inf if is_late else patient_until):
                        await search.changed()
            found = await search.result()
        return _Step(found, await _fitting(typed, found))

    async def _settle(self, typed: Typed, strict: ResultSet, step: _Step, *, may_search: bool) -> Relaxed:
        (found, matches), best = step, step.fit
        picked = [each.sources for each in matches]
        self._learn_from(picked)
        written = _respelt(typed, dict(best.spelt))
        query = _all_of([word for word in written if fold(word) not in MINOR_WORDS] or written, typed.use)
        other_title = bool(typed.cited or typed.author) and not best.titled
        other_year = "" if any(each.fit.same_year for each in matches) else typed.year
        results: ResultSet
        if may_search and not found.exhausted and not typed.names_a_book:
            # The words are a topic with more hits than were fetched, which only a search of its own can page.
            with self.searching(query) as search:
                if (results := await search.result()).count > strict.count:
                    return Relaxed(results, _words_of(query), best.spelt)
        held = {source.record for sources in picked for source in sources}
        if strict.count <= FEW:
            picked += [each for each in strict.sources() if held.isdisjoint(one.record for one in each)]
        results = Selection(query, found, picked)
        return Relaxed(results, " ".join(written), best.spelt, other_title, other_year)

    async def _by_scan(self, typed: Typed, word: str) -> Relaxed | None:
        """Search for the nearest word that the members' indexes have beside a lone one."""
        if len(word) < SHORTEST_CORRECTED - 1 or not word.isalpha():
            return None
        entries = await _neighbours(self.targets, word, typed.use)
        records: Counter[str] = Counter()
        for entry in entries:
            records[fold(entry.term)] += entry.count or 1
        for near in corrections(fold(word), [each for each, _ in records.most_common()])[:1]:
            written = next(entry.term for entry in entries if fold(entry.term) == near)
            with self.searching(_all_of([written], typed.use)) as search:
                if (results := await search.result()).count:
                    return Relaxed(results, written, ((fold(word), written),), other_year=typed.year)
        return None

    def _learn_from(self, results: Sequence[Sources]) -> None:
        for sources in results[:_LEARNED_FROM]:
            self.vocabulary.read(sources[0].record)


async def _fitting(typed: Typed, results: ResultSet) -> list[_Match]:
    """The best first, and without those that need other corrections than the best does."""
    matches = []
    for sources in results.sources()[:MAX_EXAMINED]:
        await trio.lowlevel.checkpoint()
        if fits := [each for source in sources if (each := fit(typed, source.record))]:
            matches.append(_Match(min(fits, key=lambda each: each.order), sources))
    # Of two corrections that are equally near, the one that more records bear out is the likelier.
    support = Counter(each.fit.slips for each in matches)
    matches.sort(key=lambda each: (*each.fit.order[:2], -support[each.fit.slips], each.fit.order))
    best = matches[0].fit if matches else None
    return [each for each in matches if best and (each.fit.titled or each.fit.slips <= best.slips)]


async def _neighbours(targets: Sequence[Target], word: str, use: Use) -> list[ScanEntry]:
    """One request to each member that has a list of words."""
    entries: list[ScanEntry] = []

    async def read(target: Target) -> None:
        terms = (Term(word, Attributes(each)) for each in (use, Use.TITLE))
        try:
            if term := next(filter(target.interpreter.can_scan, terms), None):
                page = await target.scan(term, SCANNED, SCANNED, target.deadline())
                entries.extend(page.before[-SCANNED:] + page.after[:SCANNED])
        except TargetError:
            pass
        except Exception:
            log.exception("%s: the broker failed on this member's scan", target.id)

    with trio.move_on_after(PATIENCE):
        async with trio.open_nursery() as nursery:
            for target in targets:
                nursery.start_soon(read, target)
    return sorted(entries, key=lambda entry: entry.term)


def _respelt(typed: Typed, spelt: dict[str, str]) -> list[str]:
    def respelt(word: str) -> str:
        parts = words(word)
        return word if spelt.keys().isdisjoint(parts) else "-".join(spelt.get(part, part) for part in parts)

    return list(map(respelt, (*typed.words, *typed.author)))


def _all_of(written: Sequence[str], use: Use) -> Query:
    return combine(Operator.AND, (Term(word, Attributes(use)) for word in dict.fromkeys(written)))


def _words_of(query: Query) -> str:
    return " ".join(term.text for term in terms(query))

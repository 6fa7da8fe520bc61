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
from broker.federation.ranking_terms import exact_title_query
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.selection import Selection
from broker.query.fit import Fit, fit
from broker.query.loosen import Loosener
from broker.query.spelling import Vocabulary, corrections
from broker.query.tree import Attributes, Operator, Query, Term, Use, combine
from broker.query.typed import Typed
from broker.targets.connector import ScanEntry, TargetError
from broker.targets.target import Target
from broker.z3950.diagnostics import DiagnosticError
from merge.source import SourceRecord
from merge.text import fold, words

MAX_STEPS = 4  # searches or scans after the strict search
FEW = 10  # hits of a strict search that is still relaxed if none of them has the title that was typed
MAX_EXAMINED = 400  # merged records of one search
PATIENCE = 3.0  # seconds, after which slow members are not waited for if a record that fits has come
SCANNED = 20  # words on each side; some members refuse more
_LEARNED_FROM = 20  # records of each result

log = logging.getLogger(__name__)

Sources = Sequence[SourceRecord]
Glancing = Callable[[Query], AbstractContextManager[Search]]


@dataclass(frozen=True, slots=True)
class Relaxed:
    results: ResultSet
    words: str  # what the results are for: the telling words, as the best record spells them
    corrected: tuple[tuple[str, str], ...]  # each typed word that was changed, and what it became
    other_title: bool = False  # a book was named, and no result has just that title
    other_year: str = ""  # the year that was typed, if no result is from it
    more: bool = False  # only the first hits were looked through, so a search for `words` may find others

    def __str__(self) -> str:
        said = f'Nothing fitted the query as typed. These results are for "{self.words}".'
        said += " None has exactly that title." * self.other_title
        said += " A search for those words may find more." * self.more
        return said + (f" None is from {self.other_year}." if self.other_year else "")


class _Match(NamedTuple):
    fit: Fit
    sources: Sources


@dataclass(frozen=True, slots=True)
class Relaxer:
    """For one query. `glancing` starts a glance at `targets`, within the limits of whoever asks."""

    glancing: Glancing
    targets: Sequence[Target]
    vocabulary: Vocabulary

    @classmethod
    def without_limits(
        cls, federation: Federation, targets: Sequence[Target], vocabulary: Vocabulary
    ) -> "Relaxer":
        """For the operator's own searches."""
        return cls(partial(federation.searching, targets=targets, glance=True), targets, vocabulary)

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
        loosener, steps = Loosener(typed, self.vocabulary), _Steps(typed, strict, self.glancing)
        looser = loosener.looser() if typed.names_a_book or not strict.count else []
        await steps.take(loosener.close())
        for query in looser:
            if not steps.are_enough:
                await steps.take(query)
        if not (looser or strict.count or steps.are_enough):
            steps.taken += 1
            if near := await _nearest_in_indexes(self.targets, loosener.words[0], typed.use):
                await steps.take(Term(near, Attributes(typed.use)))
        if steps.may_have_missed_the_title and (exact := exact_title_query(_all_of(steps.words, typed.use))):
            await steps.take(exact)
        self._learn_from([each.sources for each in steps.matches])
        return steps.result()

    def _learn_from(self, results: Sequence[Sources]) -> None:
        for sources in results[:_LEARNED_FROM]:
            self.vocabulary.read(sources[0].record)


class _Steps:
    """The glances that were taken for one query, and the records of them that fit."""

    def __init__(self, typed: Typed, strict: ResultSet, glancing: Glancing) -> None:
        self._typed, self._strict, self._glancing = typed, strict, glancing
        self.taken, self._began = 0, trio.current_time()
        self.matches: list[_Match] = []  # the best first
        self._found: ResultSet | None = None  # the set that most of them came from
        self._most = 0

    @property
    def words(self) -> list[str]:
        """What was typed, as the best record spells it."""
        spelt = dict(self.matches[0].fit.spelt)

        def respelt(word: str) -> str:
            parts = words(word)
            return (
                word if spelt.keys().isdisjoint(parts) else "-".join(spelt.get(part, part) for part in parts)
            )

        return list(map(respelt, (*self._typed.words, *self._typed.author)))

    @property
    def are_enough(self) -> bool:
        """A correction that gives neither the title nor many records may not be the best there is."""
        best = self.matches[0].fit if self.matches else None
        return best is not None and (best.titled or not best.slips or len(self.matches) > FEW)

    @property
    def may_have_missed_the_title(self) -> bool:
        was_cut = self._found is not None and not self._found.exhausted
        has_time = self.taken < MAX_STEPS and trio.current_time() - self._began < PATIENCE
        return was_cut and has_time and not (self._typed.author or self.matches[0].fit.titled)

    async def take(self, query: Query) -> None:
        self.taken += 1
        found, new = await self._glance(query)
        # Words that found something are changed only for the sake of a book with just that title.
        if self._strict.count and not any(each.fit.titled for each in new):
            return
        held = _records([each.sources for each in self.matches])
        self.matches = _ranked(
            self.matches + [each for each in new if held.isdisjoint(_records([each.sources]))]
        )
        if len(new) > self._most:
            self._found, self._most = found, len(new)

    def result(self) -> Relaxed | None:
        if self._found is None:
            return None
        typed, best, picked = self._typed, self.matches[0].fit, [each.sources for each in self.matches]
        if self._strict.count <= FEW:
            held = _records(picked)
            picked += [each for each in self._strict.sources() if held.isdisjoint(_records([each]))]
        return Relaxed(
            Selection(_all_of(self.words, typed.use), self._found, picked),
            " ".join(self.words),
            best.spelt,
            other_title=bool(typed.cited or typed.author) and not best.titled,
            other_year="" if any(each.fit.same_year for each in self.matches) else typed.year,
            more=not self._found.exhausted,
        )

    async def _glance(self, query: Query) -> tuple[ResultSet, list[_Match]]:
        """A member that did not answer the strict search is asked, but is not waited for."""
        silent = {each.target for each in self._strict.outcomes if each.hits is None}

        def waiting() -> set[str]:
            return {each.target for each in search.outcomes if each.state is State.SEARCHING}

        with self._glancing(query) as search:
            patient_until = trio.current_time() + PATIENCE
            while not search.done:
                pending, is_late = waiting(), trio.current_time() >= patient_until
                if (only_silent := bool(pending) and pending <= silent) or is_late:
                    early = await search.so_far()
                    if (matches := await _fitting(self._typed, early)) or only_silent:
                        return early, matches
                if waiting() == pending:
                    with trio.move_on_at(math.inf if is_late else patient_until):
                        await search.changed()
            found = await search.result()
        return found, await _fitting(self._typed, found)


async def _fitting(typed: Typed, results: ResultSet) -> list[_Match]:
    matches = []
    for sources in results.sources()[:MAX_EXAMINED]:
        await trio.lowlevel.checkpoint()
        if fits := [each for source in sources if (each := fit(typed, source.record))]:
            matches.append(_Match(min(fits, key=lambda each: each.order), sources))
    return matches


def _ranked(matches: list[_Match]) -> list[_Match]:
    """The best first, and without those that need other corrections than the best does."""
    # Of two corrections that are equally near, the one that more records bear out is the likelier.
    support = Counter(each.fit.slips for each in matches)
    ranked = sorted(matches, key=lambda each: (*each.fit.order[:2], -support[each.fit.slips], each.fit.order))
    return [each for each in ranked if each.fit.titled or each.fit.slips <= ranked[0].fit.slips]


def _records(results: Sequence[Sources]) -> set[tuple[str, str]]:
    return {(each.source, each.id) for sources in results for each in sources}


async def _nearest_in_indexes(targets: Sequence[Target], word: str, use: Use) -> str:
    """Of the words that the members list beside this one, that which it is likeliest to be a slip for."""
    entries = await _neighbours(targets, word, use) if word.isalpha() else []
    records: Counter[str] = Counter()
    for entry in entries:
        records[fold(entry.term)] += entry.count or 1
    near = corrections(fold(word), [each for each, _ in records.most_common()])[:1]
    return next((entry.term for entry in entries if fold(entry.term) in near), "")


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


def _all_of(written: Sequence[str], use: Use) -> Query:
    return combine(Operator.AND, (Term(word, Attributes(use)) for word in dict.fromkeys(written)))

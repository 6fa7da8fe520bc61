"""Searching while learning: a refusal becomes a fact, and the query is translated and sent again."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from broker.query.evaluate import can_evaluate, matcher
from broker.query.tree import Attributes, Boolean, Proximity, Query, Term, terms
from broker.settings.traits import Value
from broker.targets.connector import Connector, Dialect, Failure, Remote, ScanPage, Stage, TargetError, Window
from broker.targets.learning.lessons import (
    ABOUT_ATTRIBUTES,
    ABOUT_PROXIMITY,
    SYNTAX_ORDER,
    harmless,
    is_unexplained,
    known_good,
    lesson,
    refusal,
    suspects_of,
)
from broker.targets.profile.facts import Fact, Facts, Source, dialect_of
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.plan import Plan
from broker.targets.translation.repertoire import Repertoire
from broker.targets.translation.spellings import distinct, proves
from broker.targets.translation.split import operators, size
from broker.targets.translation.terms import STOP_WORDS
from broker.targets.union import Union
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950.diagnostics import Bib1, Diagnostic

MAX_RETRIES = 12
MAX_GUESSES = 4  # at a charset
MAX_SUSPECTS = 8  # combinations that are sent alone, to see which one a diagnostic was about
FEW_TERMS = 8  # a query of no more is not suspected of being too long

_GUESSES = ("utf-8", "marc-8", "iso-8859-1", "windows-1250", "windows-1251", "gb18030", "utf-8-nfd")
_ABOUT_SYNTAX = (
    Bib1.NO_DATA_IN_SYNTAX,
    Bib1.RECORD_NOT_IN_SYNTAX,
    Bib1.UNSUPPORTED_SYNTAX,
    Bib1.NO_SYNTAX_AVAILABLE,
)
_ABOUT_ELEMENTS = (Bib1.ELEMENT_SET_NAMES_UNSUPPORTED, Bib1.INVALID_ELEMENT_SET)
_ABOUT_LENGTH = (Bib1.TOO_MANY_WORDS, Bib1.TOO_MANY_OPERATORS, Bib1.TOO_MANY_CHARACTERS)
_ABOUT_OPERATORS = (Bib1.UNSUPPORTED_OPERATOR, Bib1.UNSUPPORTED_SEARCH)


@dataclass(frozen=True, slots=True)
class Speech:
    """One set of facts, ready for use."""

    repertoire: Repertoire
    dialect: Dialect

    @classmethod
    def of(cls, facts: Facts) -> Self:
        return cls(Repertoire(facts), dialect_of(facts))


class Conversation:
    """One query put to a member until it is answered, or no refusal leaves anything new to try."""

    def __init__(
        self,
        connector: Connector,
        speech: Speech,
        suppose: Callable[[Iterable[Fact]], Facts],
        at_once: int = 1,
    ) -> None:
        self._at_once = at_once
        self._repeated = False
        self.union: Union | None = None  # the searches as they were last sent
        self._connector = connector
        self._suppose = suppose
        self._retrieval: list[Fact] = []
        self._answered = False
        self._lessons: list[Fact] = []
        self.speech = speech
        self.plan = Plan(None)

    @property
    def lessons(self) -> list[Fact]:
        """Another syntax, element set or length is only worth keeping if it gave an answer."""
        return [*self._lessons, *(self._retrieval if self._answered else ())]

    async def fetch(self, planner: Callable[[Repertoire], Plan], window: Window) -> None:
        self.plan = planner(self.speech.repertoire)
        for retries in range(MAX_RETRIES, -1, -1):
            try:
                await self._send(window)
            except TargetError as error:
                if (
                    not (retries and self.plan.query and isinstance(self._connector, Remote))
                    or window.records
                ):
                    raise
                if not await (self._investigate(error) if is_unexplained(error) else self._learn(error)):
                    raise
            else:
                self._answered = True
                return
            window.hits, window.consumed, window.ended, window.lossy = None, 0, False, False
            window.skipped.clear()
            window.notes.clear()
            self.plan = planner(self.speech.repertoire)

    async def scan(self, planner: Callable[[Repertoire], Plan], before: int, after: int) -> ScanPage:
        """A refused scan says nothing of searches, so its lessons are for the retries only."""
        retries = MAX_RETRIES
        while True:
            self.plan = planner(self.speech.repertoire)
            start = to_send(self.plan)
            assert isinstance(start, Term)
            try:
                return await self._connector.scan(start, self.speech.dialect, before, after)
            except TargetError as error:
                if not ((retries := retries - 1) and await self._learn(error)):
                    raise

    async def doubt_charset(self, query: Query, window: Window) -> None:
        """An accented query that found nothing is sent in other charsets, unless the member's is known."""
        connector, dialect = self._connector, self.speech.dialect
        if (
            self.speech.repertoire.value("reads_accents") is False
            and not self.speech.repertoire.charset_known
        ):
            window.note("it has not been seen to find accented words", lossy=True)
        if window.hits or self.speech.repertoire.charset_known or not isinstance(connector, Z3950Connector):
            return
        if not can_evaluate(query) or (await connector.identify(dialect)).charset:
            return
        sent, is_wanted = to_send(self.plan), matcher(query)
        text = " ".join(term.text for term in terms(sent))
        names = [name for name in (window.term_charset, dialect.record_charset, *_GUESSES) if name]
        for name in [each for each in distinct(text, names)[1:] if proves(text, each)][:MAX_GUESSES]:
            trial = Window(1, 5, optional=True)
            with suppress(TargetError):
                await Union(
                    connector, self.plan.searches, replace(dialect, term_charset=name), self._at_once
                ).fetch(trial)
            if any(is_wanted(each.record) for each in trial.records):
                self._lessons.append(
                    Fact("term_charset", name, Source.SEEN, "only in this charset was a term found")
                )
                self.speech = Speech.of(self._suppose([*self._lessons, *self._retrieval]))
                window.hits = None
                await self._send(window)
                return
        window.note("the charset in which it reads accented terms is not confirmed", lossy=True)

    async def _send(self, window: Window) -> None:
        to_send(self.plan)
        self.union = Union(self._connector, self.plan.searches, self.speech.dialect, self._at_once)
        await self.union.fetch(window)

    async def _investigate(self, error: TargetError) -> bool:
        """Whether to send again after a failure that named no cause.

        If a known good search still works, the failure is this search's own, and its parts are tried singly.
        """
        good = known_good(self.speech.repertoire)
        if not good or self.plan.searches == (good,) or await self._fails(good):
            return False
        if not self._repeated:  # the fault may have passed
            self._repeated = True
            return True
        vague, found = Diagnostic(Bib1.UNSUPPORTED_SEARCH), dict[str, Value]()
        for attributes, (kinds, _) in list(self.plan.forms.items())[:MAX_SUSPECTS]:
            if kinds and (alone := harmless(attributes, kinds)) != good and await self._fails(alone):
                found |= self._lesson(vague, attributes)
        if found and await self._fails(good):
            return False
        evidence = "such a search failed, while a plain one worked"
        if self._suppose_that(found or await self._about_operators(), evidence, self._lessons):
            return True
        if self._longest() > FEW_TERMS and self._suppose_that(self._shorter(), evidence, self._retrieval):
            return True
        reason = f"it fails on this search, though it answers others ({error})"
        raise TargetError(Failure.REJECTED, reason, vague, Stage.SEARCH)

    async def _fails(self, query: Query) -> bool:
        try:
            await self._connector.fetch(query, self.speech.dialect, Window(1, 0, optional=True))
        except TargetError as error:
            if error.failure is Failure.BUSY:
                raise
            return True
        return False

    async def _about_operators(self) -> dict[str, Value]:
        found: dict[str, Value] = {}
        if good := known_good(self.speech.repertoire):
            for operator in operators(to_send(self.plan)):
                joined = Boolean(operator, good, Term("world", good.attributes))
                if await self._fails(joined) and not await self._fails(good):
                    found[f"search.{operator.value}"] = False
        return found

    def _longest(self) -> int:
        return max(map(size, self.plan.searches))

    def _shorter(self) -> dict[str, Value]:
        return {"max_terms": self._longest() * 2 // 3} if self._longest() > 1 else {}

    async def _learn(self, error: TargetError) -> bool:
        if not isinstance(self._connector, Remote) or not (diagnostic := refusal(error)):
            return False
        kept = self._lessons
        values: dict[str, Value]
        if diagnostic.code in _ABOUT_SYNTAX:
            tried = {self._first_syntax(), *(str(fact.value) for fact in self._retrieval)}
            left = [each for each in SYNTAX_ORDER if each not in tried]
            values, kept = {"syntax": left[0]} if left else {}, self._retrieval
            if isinstance(self._connector, SruConnector):
                values = {"sru_schema": ""}
        elif diagnostic.code in _ABOUT_ELEMENTS:
            values, kept = {"element_set": ""}, self._retrieval
        else:
            values = await self._about_the_query(diagnostic)
        # The detail is left out: some servers put the term there.
        return self._suppose_that(values, f"a search was refused: {Diagnostic(diagnostic.code)}", kept)

    def _suppose_that(self, values: dict[str, Value], evidence: str, kept: list[Fact]) -> bool:
        """Whether these facts change anything."""
        kept += [Fact(name, value, Source.SEEN, evidence) for name, value in values.items()]
        before = self.speech.repertoire
        self.speech = Speech.of(self._suppose([*self._lessons, *self._retrieval]))
        return any(before.value(name) != self.speech.repertoire.value(name) for name in values)

    def _first_syntax(self) -> str:
        return dialect_of(self._suppose(())).syntax

    async def _about_the_query(self, diagnostic: Diagnostic) -> dict[str, Value]:
        code, query = diagnostic.code, to_send(self.plan)
        if code in ABOUT_PROXIMITY and _has_proximity(query):
            return {"search.proximity": False}
        if code == Bib1.ONLY_STOP_WORDS:
            return {"stop_words": True} if any(t.text.lower() in STOP_WORDS for t in terms(query)) else {}
        if code in _ABOUT_LENGTH:
            return self._shorter()
        if code in _ABOUT_OPERATORS and (lacking := await self._about_operators()):
            return lacking
        if code not in ABOUT_ATTRIBUTES:
            return {}
        possible = suspects_of(diagnostic, [*dict.fromkeys(t.attributes for t in terms(query))])
        suspects = [each for each in possible if each in self.plan.forms]  # the others are the fixed filter's
        if len(possible) == len(suspects) == 1:
            return self._lesson(diagnostic, suspects[0])
        found: dict[str, Value] = {}
        for suspect in suspects[:MAX_SUSPECTS]:
            try:
                alone = Term(self.plan.forms[suspect].text, suspect)
                await self._connector.fetch(alone, self.speech.dialect, Window(1, 0, optional=True))
            except TargetError as error:
                if not (own := refusal(error)):
                    raise
                found |= self._lesson(own, suspect) if own.code in ABOUT_ATTRIBUTES else {}
        return found

    def _lesson(self, diagnostic: Diagnostic, sent: Attributes) -> dict[str, Value]:
        found = lesson(diagnostic, sent, self.plan.forms[sent].kinds, self.speech.repertoire)
        if isinstance(self._connector, SruConnector) and any(
            isinstance(each, str) for each in found.values()
        ):
            return {f"use.{sent.use:d}": False}  # other attributes would make the same CQL
        return found


def to_send(plan: Plan) -> Query:
    if plan.query is None:
        raise TargetError(Failure.IMPOSSIBLE, plan.reasons[0], plan.diagnostic)
    return plan.query


def _has_proximity(query: Query) -> bool:
    if isinstance(query, Boolean):
        return _has_proximity(query.left) or _has_proximity(query.right)
    return isinstance(query, Proximity)

"""Searching while learning: a diagnostic becomes a fact, and the query is translated and sent again."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from broker.query.evaluate import can_evaluate, matcher
from broker.query.tree import Attributes, Boolean, Proximity, Query, Term, terms
from broker.settings.traits import SEARCHES, Value
from broker.targets.connector import Connector, Dialect, Failure, Remote, ScanPage, Stage, TargetError, Window
from broker.targets.profile.facts import Fact, Facts, Source, dialect_of
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.plan import Plan
from broker.targets.translation.repertoire import Repertoire, is_neutral
from broker.targets.translation.spellings import distinct, proves
from broker.targets.translation.terms import STOP_WORDS
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950 import oids
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, Diagnostic

MAX_RETRIES = 12
MAX_GUESSES = 4  # at a charset
MAX_SUSPECTS = 8  # combinations that are sent alone, to see which one a diagnostic was about

# Ways to ask for a word and for a number, to be tried in this order.
PLAIN_FORMS = {
    "word": (SEARCHES["word"], "", "2=3 3=3 4=2 5=100 6=1", "3=3 4=6"),
    "number": (SEARCHES["number"], "2=3 3=1 4=1 5=100 6=1", "2=3 3=1 4=4 5=100 6=1", "3=3 4=2"),
}
SYNTAX_ORDER = ("marc21", "unimarc", "opac", "xml", "rusmarc", "grs-1", "sutrs")

_GUESSES = ("utf-8", "marc-8", "iso-8859-1", "windows-1250", "windows-1251", "gb18030", "utf-8-nfd")
_TYPES: dict[int, int] = {code: kind for kind, code in UNSUPPORTED_VALUE.items()}
_VAGUE = (
    Bib1.UNSUPPORTED_SEARCH,
    Bib1.UNSUPPORTED_COMBINATION,
    Bib1.UNSUPPORTED_ATTRIBUTE,
    Bib1.ATTRIBUTE_UNSUPPORTED_FOR_DATABASE,
)
ABOUT_ATTRIBUTES = frozenset((*_TYPES, *_VAGUE, Bib1.UNSUPPORTED_ATTRIBUTE_TYPE))
ABOUT_PROXIMITY = frozenset((3, 110, 131, 132, 201, 202, 203))
_ABOUT_SYNTAX = (
    Bib1.NO_DATA_IN_SYNTAX,
    Bib1.RECORD_NOT_IN_SYNTAX,
    Bib1.UNSUPPORTED_SYNTAX,
    Bib1.NO_SYNTAX_AVAILABLE,
)
_ABOUT_ELEMENTS = (Bib1.ELEMENT_SET_NAMES_UNSUPPORTED, Bib1.INVALID_ELEMENT_SET)
_ABOUT_LENGTH = (Bib1.TOO_MANY_WORDS, Bib1.TOO_MANY_OPERATORS)
# The kinds of search that an attribute type can ask for.
_CARRIED = {
    2: ("range",),
    3: ("first", "exact", "headings"),
    4: ("phrase", "first", "exact", "headings"),
    5: ("right", "left", "both", "hash", "regex", "mask"),
    6: ("exact", "headings"),
}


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
        self, connector: Connector, speech: Speech, suppose: Callable[[Iterable[Fact]], Facts]
    ) -> None:
        self._connector = connector
        self._suppose = suppose
        self._retrieval: list[Fact] = []
        self._answered = False
        self._lessons: list[Fact] = []
        self.speech = speech
        self.plan = Plan(None)

    @property
    def lessons(self) -> list[Fact]:
        """Another syntax or element set is only worth keeping if it gave records."""
        return [*self._lessons, *(self._retrieval if self._answered else ())]

    async def fetch(self, planner: Callable[[Repertoire], Plan], window: Window) -> None:
        self.plan = planner(self.speech.repertoire)
        for retries in range(MAX_RETRIES, -1, -1):
            try:
                await self._connector.fetch(to_send(self.plan), self.speech.dialect, window)
            except TargetError as error:
                if not (retries and self.plan.query and not window.records and await self._learn(error)):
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
                await connector.fetch(sent, replace(dialect, term_charset=name), trial)
            if any(is_wanted(each.record) for each in trial.records):
                self._lessons.append(
                    Fact("term_charset", name, Source.SEEN, "only in this charset was a term found")
                )
                self.speech = Speech.of(self._suppose([*self._lessons, *self._retrieval]))
                window.hits = None
                await connector.fetch(sent, self.speech.dialect, window)
                return
        window.note("the charset in which it reads accented terms is not confirmed", lossy=True)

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
        evidence = f"a search was refused: {Diagnostic(diagnostic.code)}"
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
        if code in _ABOUT_LENGTH and (size := len(list(terms(query)))) > 1:
            return {"max_terms": size * 2 // 3}
        if code not in ABOUT_ATTRIBUTES:
            return {}
        possible = _suspects(diagnostic, [*dict.fromkeys(t.attributes for t in terms(query))])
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
        kinds, use, kind = self.plan.forms[sent].kinds, sent.use, _TYPES.get(diagnostic.code)
        if not kinds or use is None:  # a client's own odd attributes say nothing of ordinary searches
            return {}
        if diagnostic.code == Bib1.UNSUPPORTED_ATTRIBUTE_TYPE and diagnostic.addinfo in (
            "2",
            "3",
            "4",
            "5",
            "6",
        ):
            return {f"attribute.{diagnostic.addinfo}": False}
        special = [each for each in kinds if each not in PLAIN_FORMS]
        if kind == 1:
            # Zebra answers so when it has the access point's words, but not its whole fields.
            whole = [each for each in special if each in _CARRIED[6]]
            return {f"search.{whole[0]}.{use:d}": False} if whole else {f"use.{use:d}": False}
        if kind and (value := sent[kind - 1]) is not None:
            blamed = [each for each in special if each in _CARRIED[kind]]
            if is_neutral(kind, value) and not (kind == 4 and blamed == ["phrase"]):
                return {f"attribute.{kind}={value:d}": False}
            special = blamed or special
        if special:
            return {f"search.{special[0]}.{use:d}": False}
        plain, forms = kinds[-1], PLAIN_FORMS[kinds[-1]]
        current = self.speech.repertoire.template(plain, use)
        untried = forms[forms.index(current) + 1 :] if current in forms else forms
        return {f"search.{plain}.{use:d}": untried[0]} if untried else {f"use.{use:d}": False}


def refusal(error: TargetError) -> Diagnostic | None:
    """The Bib-1 diagnostic, if that is why a request failed."""
    diagnostic = error.diagnostic
    if error.failure not in (Failure.REJECTED, Failure.IMPOSSIBLE) or error.stage is Stage.INIT:
        return None
    return diagnostic if diagnostic and diagnostic.diagnostic_set == oids.BIB1_DIAGNOSTICS else None


def to_send(plan: Plan) -> Query:
    if plan.query is None:
        raise TargetError(Failure.IMPOSSIBLE, plan.reasons[0], plan.diagnostic)
    return plan.query


def _suspects(diagnostic: Diagnostic, sent: Sequence[Attributes]) -> Sequence[Attributes]:
    """The combinations that a diagnostic may be about."""
    kind, numbers = _TYPES.get(diagnostic.code), re.findall("[0-9]{1,9}", diagnostic.addinfo)
    return [each for each in sent if kind and numbers and each[kind - 1] == int(numbers[-1])] or sent


def _has_proximity(query: Query) -> bool:
    if isinstance(query, Boolean):
        return _has_proximity(query.left) or _has_proximity(query.right)
    return isinstance(query, Proximity)

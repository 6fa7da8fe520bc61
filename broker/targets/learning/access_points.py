"""Which access points a member really has. Each must find a value from the member's own records."""

import re
from typing import NamedTuple

from broker.query.evaluate import matches
from broker.query.tree import Attributes, Boolean, Operator, Term, Use
from broker.settings.traits import read_attributes
from broker.targets.connector import TargetError
from broker.targets.learning import years
from broker.targets.learning.cql import spellings, supposing
from broker.targets.learning.lessons import PLAIN_FORMS, is_unexplained
from broker.targets.learning.prober import NONSENSE, Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.learning.searches import note_search
from broker.targets.learning.witnesses import missed, title_words
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.repertoire import ANYWHERE, NUMBERS, SIBLINGS

NO_SUCH_USE = 9876

_MAIN = (Use.TITLE, Use.AUTHOR, Use.SUBJECT, Use.ANY, Use.YEAR, Use.ISBN, Use.ISSN)
_APART_FROM_TITLES = (Use.AUTHOR, Use.SUBJECT, Use.YEAR)
# Tried only at a member that would not say, in a live search, that it lacks them.
_OTHERS = (Use.PERSONAL_NAME, Use.STANDARD_ID, Use.SERIES, Use.PUBLISHER, Use.NOTE, Use.LCCN, Use.LANGUAGE)


async def learn_first_search(prober: Prober) -> None:
    """A member that cannot search at all is found out here."""
    try:
        await prober.ask(prober.term("history", Use.TITLE))
    except TargetError as error:
        if not is_unexplained(error) or prober.is_stated("search.word"):
            raise
        bare = await prober.ask(Term("history", Attributes(Use.TITLE)))
        if (await prober.ask(prober.term("history", Use.TITLE))).diagnostic:
            prober.note("search.word", "", "it fails on the usual attributes", bare)


async def learn_words(prober: Prober, samples: Samples) -> None:
    """The attributes that find words anywhere in a field, where a default might look only at its start."""
    if prober.is_stated("search.word") or not (pair := samples.neighbours()):
        return
    for form in dict.fromkeys((prober.member.template("word", Use.TITLE), *PLAIN_FORMS["word"])):
        attributes = prober.member.permitted(read_attributes(f"1=4 {form}")) or Attributes(Use.TITLE)
        answer = await prober.ask(Boolean(Operator.AND, *(Term(word, attributes) for word in pair)))
        if answer.hits:
            note_search(prober, "word", form, answer)
            return


async def learn_access_points(prober: Prober, samples: Samples) -> None:
    trial = _Trial(prober, samples)
    await trial.control()
    for use in (*_MAIN, *(_OTHERS if trial.lenient else ())):
        await trial.learn(use)
        for choice in SIBLINGS.get(use, []) if use in _MAIN and prober.member.has(use) is False else []:
            for sibling in choice:
                await trial.learn(sibling)
            if any(prober.member.has(sibling) for sibling in choice):
                break
    if trial.lenient:
        why = "it takes an index that does not exist, so only confirmed ones are searched"
        prober.note("use.other", False, why, trial.lenient)


class _Verdict(NamedTuple):
    exists: bool | None  # None if the test settled nothing
    evidence: tuple[object, ...] = ()
    confirmed: bool = False  # by a value from a record


class _Trial:
    def __init__(self, prober: Prober, samples: Samples) -> None:
        self._prober, self._samples = prober, samples
        self._sru = isinstance(prober.connector, SruConnector)
        self._tried: set[int] = set()
        self._finds_anything = False  # even in titles, so that no index can be told from another
        self.lenient: Answer | None = None  # to a search of an index that cannot exist, if it was not refused

    async def control(self) -> None:
        prober = self._prober
        if words := self._samples.values(Use.TITLE):
            others = {each.lower() for use in (Use.AUTHOR, Use.SUBJECT) for each in self._samples.values(use)}
            answer = await self._nowhere(min(words, key=lambda word: word.lower() in others))
            self.lenient = None if answer.diagnostic else answer
            self._finds_anything = bool((await prober.ask(prober.term(NONSENSE, Use.TITLE))).hits)

    async def learn(self, use: int) -> None:
        prober, name = self._prober, f"use.{use:d}"
        if use in self._tried or prober.is_stated(name, "use.other"):
            return
        self._tried.add(use)
        values, mapped = self._samples.values(use)[:2], prober.member.value(name)
        if isinstance(mapped, list) and not (
            values and not await self._mapping_works(use, mapped, values[0])
        ):
            return
        if prober.member.has(use) is False and (not values or use not in _MAIN):
            return
        exists, evidence, confirmed = await (self._by_name if self._sru else self._test)(use, values)
        if exists is None or (not exists and isinstance(mapped, list)):
            return
        if exists and not confirmed and self.lenient and not self.lenient.hits and not mapped:
            prober.note(f"incomplete.{use:d}", True, "it is as silent as an index that does not exist")
        prober.note(name, exists, *evidence)
        if confirmed and use in _APART_FROM_TITLES:
            answers = await self._finds_titles(use)
            prober.note(
                f"wider.{use:d}", bool(answers), "; ".join(map(str, answers)) or "it finds no words of titles"
            )

    async def _mapping_works(self, use: int, mapped: list[str], value: str) -> bool:
        """A preset's mapping is confirmed or dropped as a whole."""
        prober = self._prober
        if (answer := await prober.ask(prober.term(value, read_attributes(mapped[0])))).hits:
            prober.note(f"use.{use:d}", mapped, answer)
        return bool(answer.hits)

    async def _by_name(self, use: int, values: list[str]) -> _Verdict:
        """The first of an SRU member's indexes that passes. Of years, one that misses none is better."""
        prober, verdicts = self._prober, list[tuple[dict[str, str], _Verdict]]()
        for facts in spellings(prober, use):
            with supposing(prober, **facts):
                verdicts.append((facts, verdict := await self._test(use, values)))
                if verdict.exists and not (use == Use.YEAR and await self._misses_years()):
                    verdicts.insert(0, verdicts.pop())
                    break
        facts, verdict = max(verdicts, key=lambda each: bool(each[1].exists))
        for name in [each for each in prober.found if re.fullmatch(rf"search\.\w+\.{use:d}", each)]:
            if use != Use.TITLE:  # it was learned from a refusal of what may have been the wrong name
                prober.forget(name)
        for name, value in facts.items() if verdict.exists else ():
            prober.note(name, value, *verdict.evidence)
        return verdict

    async def _misses_years(self) -> bool:
        found = await years.dated(self._prober, self._samples)
        return bool(await years.misses(self._prober, Attributes(Use.YEAR), found))

    async def _test(self, use: int, values: list[str]) -> _Verdict:
        prober, lenient = self._prober, self.lenient
        answer = await _find(prober, use, values)
        if answer.refused or (values and not answer.hits and not answer.diagnostic):
            return _Verdict(False, (answer,))
        if answer.diagnostic:
            return _Verdict(None)
        if answer.hits >= len(self._samples.records) and not self._finds_anything:
            assert isinstance(answer.query, Term)
            if (control := await prober.ask(Term(NONSENSE, answer.query.attributes))).hits:
                return _Verdict(False, ("it finds a word that no record has", control))
        if lenient and lenient.hits and await self._is_replaced(use, lenient, answer):
            return _Verdict(False, ("it searches its default index instead", lenient))
        if not values:
            accepted = "accepted, but no sample record has a value to confirm it with"
            return _Verdict(True, (accepted,)) if use in _MAIN or not lenient else _Verdict(None)
        if miss := await self._misses(use):
            return _Verdict(False, ("it searches other fields", miss))
        return _Verdict(True, (answer,), confirmed=True)

    async def _misses(self, use: int) -> Answer | None:
        """Hits may come from another index, so it must find the very records that the values came from."""
        prober, answer = self._prober, None
        sources = (Use.TITLE, Use.AUTHOR, Use.SUBJECT) if use in ANYWHERE else (use,)
        if use == Use.TITLE or use in NUMBERS:
            return None
        for record, words in self._samples.holders(sources)[:2]:
            if not (answer := await missed(prober, record, *(prober.term(word, use) for word in words))):
                break
        return answer

    async def _finds_titles(self, use: int) -> list[Answer]:
        """The answers that show this index to be one of keywords: twice, it finds a word only in titles."""
        prober, answers = self._prober, []
        words = dict.fromkeys(word for record in self._samples.records for word in title_words(record)[:1])
        own = {word.lower() for word in self._samples.values(use)}
        for word in [each for each in words if each not in own][:2]:
            answers.append(
                answer := await prober.ask(prober.term(word, use, "number" if use in NUMBERS else "word"), 3)
            )
            stray = Boolean(Operator.AND_NOT, Term(word, Attributes(Use.TITLE)), Term(word, Attributes(use)))
            if not any(matches(stray, source.record) for source in answer.window.records):
                return []
        return answers

    async def _is_replaced(self, use: int, control: Answer, own: Answer) -> bool:
        """Whether this index and one that does not exist agree, on a title word and on a value of its own."""
        prober = self._prober
        if own.hits and (use in (Use.TITLE, *ANYWHERE) or self._finds_anything):  # it may be the default
            return False
        assert isinstance(control.query, Term) and isinstance(own.query, Term)
        if (await prober.ask(prober.term(control.query.text, use))).hits != control.hits:
            return False
        return not own.hits or (await self._nowhere(own.query.text)).hits == own.hits

    async def _nowhere(self, word: str) -> Answer:
        """A search of an index that cannot exist. In CQL it has a real prefix, which is checked apart."""
        prober = self._prober
        prefix, dot, _ = dict(prober.speech.dialect.cql_indexes)[Use.TITLE].rpartition(".")
        with supposing(prober, **{f"cql.{NO_SUCH_USE}": f"{prefix}{dot}nosuchindex"}):
            return await prober.ask(prober.term(word, NO_SUCH_USE))


async def _find(prober: Prober, use: int, values: list[str]) -> Answer:
    """The best answer to the values. A number may need other attributes before it is found."""
    plain = "number" if use in NUMBERS else "word"
    for value in values or ["1990"]:
        answer = await prober.ask(prober.term(value, use, plain))
        if answer.hits or answer.diagnostic:
            break
    lacks_use = answer.diagnostic is not None and answer.diagnostic.code == 114
    other_forms = not (lacks_use or isinstance(prober.connector, SruConnector))  # CQL has no attributes
    if values and not answer.hits and other_forms and not prober.is_stated(f"search.{plain}"):
        for form in PLAIN_FORMS[plain][1 : 3 if plain == "number" else 2]:
            other = await prober.ask(Term(values[0], read_attributes(f"1={use:d} {form}")))
            if other.hits:
                prober.note(f"search.{plain}.{use:d}", form, other)
                return other
    return answer

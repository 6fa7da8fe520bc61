"""Which access points a member really has. Each must find a value from the member's own records."""

from broker.query.tree import Attributes, Boolean, Operator, Term, Use
from broker.settings.traits import read_attributes
from broker.targets.learning.lessons import PLAIN_FORMS
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.repertoire import ANYWHERE, NUMBERS, SIBLINGS

NO_SUCH_USE = 9876

_MAIN = (Use.TITLE, Use.AUTHOR, Use.SUBJECT, Use.ANY, Use.YEAR, Use.ISBN, Use.ISSN, Use.LOCAL_NUMBER)
# Tried only at a member that would not say, in a live search, that it lacks them.
_OTHERS = (Use.PERSONAL_NAME, Use.STANDARD_ID, Use.SERIES, Use.PUBLISHER, Use.NOTE, Use.LCCN, Use.LANGUAGE)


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


def note_search(prober: Prober, kind: str, value: str | bool, *evidence: object) -> None:
    """What was seen with titles is taken to hold for every access point."""
    prober.note(f"search.{kind}", value, *evidence)
    if (name := f"search.{kind}.{Use.TITLE:d}") in prober.member.facts:
        prober.note(name, value, *evidence)


async def learn_access_points(prober: Prober, samples: Samples) -> None:
    control = None
    if (words := samples.values(Use.TITLE)) and not isinstance(prober.connector, SruConnector):
        control = await prober.ask(prober.term(words[0], NO_SUCH_USE))
    lenient = control if control and not control.diagnostic else None
    tried: set[int] = set()

    async def try_once(use: int) -> None:
        if use not in tried and not prober.is_stated(f"use.{use:d}", "use.other"):
            tried.add(use)
            await _try(prober, samples, use, lenient)

    for use in (*_MAIN, *(_OTHERS if lenient else ())):
        await try_once(use)
        for choice in SIBLINGS.get(use, []) if use in _MAIN and prober.member.has(use) is False else []:
            for sibling in choice:
                await try_once(sibling)
            if any(prober.member.has(sibling) for sibling in choice):
                break
    if lenient:
        prober.note(
            "use.other", False, "it takes a Use that does not exist, so only confirmed ones are sent", lenient
        )


async def _try(prober: Prober, samples: Samples, use: int, lenient: Answer | None) -> None:
    name, values = f"use.{use:d}", samples.values(use)[:2]
    mapped = prober.member.value(name)
    if isinstance(mapped, list):  # a preset's mapping is confirmed or dropped as a whole
        base, prefix = read_attributes(mapped[0]), prober.member.record_id_prefix * (use == Use.LOCAL_NUMBER)
        if values and (answer := await prober.ask(prober.term(prefix + values[0], base))).hits:
            prober.note(name, mapped, answer)
            return
        if not values:
            return
    if prober.member.has(use) is False and (not values or use not in _MAIN):
        return
    answer = await _find(prober, use, values)
    if answer.refused or (values and not answer.hits and not answer.diagnostic):
        if not isinstance(mapped, list):
            prober.note(name, False, answer)
    elif lenient and lenient.hits and await _is_replaced(prober, use, lenient, answer):
        prober.note(name, False, "it searches its default index instead", lenient)
    elif values and answer.hits:
        prober.note(name, True, answer)
        if use == Use.LOCAL_NUMBER and prober.member.record_id_prefix:
            prober.note("record_id_prefix", "", answer)
    elif not answer.diagnostic and (use in _MAIN or not lenient):
        prober.note(name, True, "accepted, but no sample record has a value to confirm it with")


async def _find(prober: Prober, use: int, values: list[str]) -> Answer:
    """The best answer to the values. A number may need other attributes before it is found."""
    plain = "number" if use in NUMBERS else "word"
    for value in values or ["1990"]:
        answer = await prober.ask(prober.term(value, use, plain))
        if answer.hits or answer.diagnostic:
            break
    lacks_use = answer.diagnostic is not None and answer.diagnostic.code == 114
    if values and not answer.hits and not lacks_use and not prober.is_stated(f"search.{plain}"):
        for form in PLAIN_FORMS[plain][1 : 3 if plain == "number" else 2]:
            other = await prober.ask(Term(values[0], read_attributes(f"1={use:d} {form}")))
            if other.hits:
                prober.note(f"search.{plain}.{use:d}", form, other)
                return other
    return answer


async def _is_replaced(prober: Prober, use: int, control: Answer, own: Answer) -> bool:
    """Whether this Use and one that does not exist agree, on a title word and on a value of its own."""
    if own.hits and use in (Use.TITLE, *ANYWHERE):  # the default may well be this very index
        return False
    assert isinstance(control.query, Term) and isinstance(own.query, Term)
    if (await prober.ask(prober.term(control.query.text, use))).hits != control.hits:
        return False
    return not own.hits or (await prober.ask(prober.term(own.query.text, NO_SUCH_USE))).hits == own.hits

"""Where a member's record numbers are, and how to search for one. Only the record coming back is proof.

A 001 may be missing, shared, or left from an earlier system, and a search for it then finds another book.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from broker.query.tree import Attributes, Term, Use
from broker.settings.traits import read_attributes, write_attributes
from broker.targets.lasting_ids import CONTROL_NUMBER, NO_NUMBER, SHARED_NUMBER, digest, number_at
from broker.targets.learning.cql import spellings, supposing
from broker.targets.learning.lessons import PLAIN_FORMS
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.repertoire import ANYWHERE, RECORD_IDS
from broker.z3950.diagnostics import Bib1
from merge.marc.holdings import LAYOUTS
from merge.marc.record import Record

MAX_PLACES = 3  # subfields that are tried
PROOFS = 2  # records that must come back
FETCHED = 5  # of a number's hits

# The subfields that are tried first. Library systems write their own keys here, whatever the 001 is.
_USUAL_PLACES = ("999$c", "901$c", "907$a", "SYS$a")
# Attributes and prefixes with which some systems find a 001 that Use 12 does not.
_OTHER_WAYS = (("1=1032", ""), ("1=100", ""), ("1=1016", ""), ("1=1016", "^C"))
_CONTROL_NUMBER_USES = (9001, Use.ANY)
_NUMBER = re.compile(r"(?=.*[0-9])[\w.-]{1,40}")


class _Way(NamedTuple):
    base: Attributes
    prefix: str = ""
    form: str | None = None  # attributes in place of the member's usual ones
    cql: tuple[tuple[str, str], ...] = ()  # the facts that give an SRU member's index and relation


async def learn_record_numbers(prober: Prober, samples: Samples) -> None:
    trial = _Trial(prober, samples.records)
    stated = str(prober.member.value("record_number")) if prober.is_stated("record_number") else None
    if stated == NO_NUMBER:
        return
    places = [stated.partition("+")[0]] if stated else trial.places()
    for way in _ways(prober):
        for place in places if stated or way.base.use not in ANYWHERE else [CONTROL_NUMBER]:
            if proof := await trial.prove(way, place):
                _note_way(prober, way, proof)
                await _note_place(trial, place, proof)
                return
    if trial.interrupted:
        return
    failure = trial.failure
    if failure and (failure.refused or not (failure.hits or failure.diagnostic)):
        prober.note("use.12", False, failure)
    cause = failure or "the sample records have no number"
    # A sound 001 stays the id, as clients have stored it. The target file can ask for ids that resolve.
    place = NO_NUMBER if trial.shared else CONTROL_NUMBER
    prober.note("record_number", place, "no search brought a record back by its number", cause)


class _Trial:
    def __init__(self, prober: Prober, records: Sequence[Record]) -> None:
        self.prober, self.records = prober, records
        self.failure: Answer | None = None  # the first
        self.interrupted = False  # some search went unanswered, so its failing proves nothing
        self._refused: set[_Way] = set()
        self._local = _local_places(records, LAYOUTS[prober.speech.dialect.holdings].tag)
        numbered = {(number_at(each, CONTROL_NUMBER), digest(each)) for each in records}
        counts = Counter(number for number, _ in numbered)
        self.unnumbered = bool(counts.pop("", 0))
        self.shared = any(count > 1 for count in counts.values())

    def places(self) -> list[str]:
        """The 001 is preferred, unless it is unsound or merely copies the system's key."""
        copied = [
            place
            for place in self._local
            if place in _USUAL_PLACES
            and any(number_at(each, place) == number_at(each, CONTROL_NUMBER) for each in self.records)
        ]
        first = self._local if self.shared or self.unnumbered else copied
        return list(dict.fromkeys((*first, CONTROL_NUMBER, *self._local)))

    async def prove(self, way: _Way, place: str) -> Answer | None:
        """The last answer, if each record that was asked for by the number in this place came back."""
        answer = None
        for record in self._telling(place) if way._replace(form=None) not in self._refused else ():
            number, answer = number_at(record, place), None
            with self.prober.risky(), supposing(self.prober, **dict(way.cql)):
                answer = await self.prober.ask(self._term(way, number), FETCHED)
            if answer is None:
                self.interrupted = True
                return None
            same = [each.record for each in answer.window.records if number_at(each.record, place) == number]
            if digest(record) not in map(digest, same):
                self.failure = self.failure or answer
                if answer.diagnostic and answer.diagnostic.code == Bib1.UNSUPPORTED_USE:
                    self._refused.add(way)
                return None
            self.shared |= place == CONTROL_NUMBER and len(set(map(digest, same))) > 1
        return answer

    def _telling(self, place: str) -> list[Record]:
        """Records whose number is in no other of the places, if possible; and long, so that few have it."""

        def worth(record: Record) -> tuple[bool, bool, int]:
            number = number_at(record, place)
            others = (number_at(record, each) for each in (CONTROL_NUMBER, *self._local) if each != place)
            return number not in others, bool(_NUMBER.fullmatch(number)), len(number)

        numbered = [record for record in self.records if number_at(record, place)]
        return sorted(numbered, key=worth, reverse=True)[:PROOFS]

    def _term(self, way: _Way, number: str) -> Term:
        if way.form is not None:
            return Term(number, read_attributes(f"1={way.base.use} {way.form}"))
        plain = "number" if way.base.use in RECORD_IDS else "word"
        return self.prober.term(way.prefix + number, way.base, plain)


def _local_places(records: Sequence[Record], item_tag: str) -> list[str]:
    """Local subfields in which nearly every record has one number, and no two the same."""
    found: dict[str, list[str]] = {}
    for record in records:
        tags = Counter(record.parts()[0])
        for field in record.fields():
            if field.tag >= "900" and field.tag != item_tag and tags[field.tag] == 1:
                for code, value in dict(field.subfields()[::-1]).items():
                    place = f"{field.tag}${code}"
                    if re.fullmatch(r"[0-9A-Z]{3}\$[0-9a-z]", place) and _NUMBER.fullmatch(value.strip()):
                        found.setdefault(place, []).append(value.strip())
    fit = [place for place, each in found.items() if len(set(each)) == len(each) >= 0.9 * len(records)]
    return sorted(fit, key=lambda place: (place not in _USUAL_PLACES, place))[:MAX_PLACES]


def _ways(prober: Prober) -> Iterator[_Way]:
    """The way that is supposed so far, and then, unless the target file settles it, the others."""
    member, plain = prober.member, Attributes(int(Use.LOCAL_NUMBER))
    route = member.route(Use.LOCAL_NUMBER)
    ways = [_Way(route.bases[0], member.record_id_prefix)] if route and not route.doubtful else []
    if not prober.is_stated("use.12", "use.other"):
        if isinstance(prober.connector, SruConnector):
            ways = [_Way(plain, cql=tuple(each.items())) for each in spellings(prober, Use.LOCAL_NUMBER)]
        else:
            forms = () if prober.is_stated("search.number") else PLAIN_FORMS["number"][1:3]
            ways += [_Way(plain, form=form) for form in (None, *forms)]
        ways += [_Way(read_attributes(base), prefix) for base, prefix in _OTHER_WAYS]
    return (way for way in dict.fromkeys(ways) if _can_send(prober, way.base.use))


def _can_send(prober: Prober, use: int | None) -> bool:
    return not isinstance(prober.connector, SruConnector) or use in dict(prober.speech.dialect.cql_indexes)


def _note_way(prober: Prober, way: _Way, proof: Answer) -> None:
    prober.note("use.12", way.base == Attributes(Use.LOCAL_NUMBER) or [write_attributes(way.base)], proof)
    for name, value in way.cql:
        prober.note(name, value, proof)
    if way.form is not None:
        prober.note("search.number.12", way.form, proof)
    if way.prefix or prober.member.record_id_prefix:
        prober.note("record_id_prefix", way.prefix, proof)


async def _note_place(trial: _Trial, place: str, proof: Answer) -> None:
    prober = trial.prober
    if place == CONTROL_NUMBER and trial.shared:
        prober.note("record_number", SHARED_NUMBER, "different books have the same 001", proof)
        return
    prober.note("record_number", place, f"records come back by their {place}", proof)
    if place == CONTROL_NUMBER or prober.is_stated("control_number_use"):
        return
    # Ids that were given out before this was known hold the 001.
    for use in (each for each in _CONTROL_NUMBER_USES if _can_send(prober, each)):
        if found := await trial.prove(_Way(Attributes(int(use))), CONTROL_NUMBER):
            prober.note("control_number_use", int(use), found)
            if not prober.member.has(use):
                prober.note(f"use.{use:d}", True, found)
            return

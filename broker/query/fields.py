"""A record as a search sees it: the words and headings of each source. The file index stores the same."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from broker.query.access_points import ACCESS_POINTS, Kind, Source
from merge.marc.record import SUBFIELD, Record
from merge.text import APOSTROPHES, filing_form, fold, spelt_out, words

ARTICLES = ("the ", "a ", "an ")
MAX_ENDS = 8  # how many of a heading's subfields may each be its last
NONFILING = dict.fromkeys(("130", "730", "740"), 0) | dict.fromkeys(
    ("222", "240", "242", "243", "245", "440", "830"), 1
)
_NONSORTING = re.compile("[\x88\x98][^\x89\x9c]*[\x89\x9c]|<<[^<>]{1,40}>>")
_MARKS = dict.fromkeys(b"\x88\x89\x98\x9c")
ISBD = re.compile(" [:/=;] ")
# Persian writes a word's parts apart, together, or with a non-joiner between them.
_ELISION = re.compile(f"[{APOSTROPHES}\u200c]")
_SUBDIVISIONS = "vxyz"


class Occurrence(NamedTuple):
    """One field, as far as a source covers it. An 880 goes by the tag that it is linked to."""

    place: int  # among the record's fields
    tag: str
    indicators: str
    subfields: list[str]  # each with its code in front
    statement: str = ""  # of responsibility, which may close a title but is not among its words

    @property
    def texts(self) -> list[str]:
        return [subfield[1:] for subfield in self.subfields]

    @property
    def display(self) -> str:
        shown = ""
        for subfield in self.subfields:
            divided = self.tag.startswith("6") and subfield[0] in _SUBDIVISIONS
            shown += (" -- " if shown and divided else " ") + subfield[1:].strip()
        # A full stop stays after an initial.
        return re.sub(r"(?<=\w\w)\.$", "", shown.translate(_MARKS).strip().rstrip(" /:;,="))


class Heading(NamedTuple):
    occurrence: Occurrence
    filed: str  # the folded form under which it is browsed
    forms: set[str]  # every folded form that counts as the complete field, `filed` among them


class Fields:
    """One record, taken apart no further than its searches need."""

    def __init__(self, record: Record) -> None:
        self._by_tag: dict[str, list[tuple[int, str]]] = {}
        for place, (tag, data) in enumerate(zip(*record.parts(), strict=True)):
            if tag == "880" and (link := data.partition(SUBFIELD + "6")[2][:3]).isdigit() and link >= "010":
                tag = link
            self._by_tag.setdefault(tag, []).append((place, data))
        self._occurrences: dict[Source, list[Occurrence]] = {}
        self._runs: dict[Source, list[tuple[int, list[str]]]] = {}
        self._headings: dict[Source, list[Heading]] = {}

    def occurrences(self, source: Source) -> list[Occurrence]:
        if (found := self._occurrences.get(source)) is not None:
            return found
        found = self._occurrences[source] = []
        for tag in self._by_tag.keys() & source.fields.keys():
            codes = source.fields[tag]
            for place, data in self._by_tag[tag]:
                if isinstance(codes, slice):
                    found.append(Occurrence(place, tag, "", ["a" + data[codes]]))
                    continue
                indicators, *subfields = data.split(SUBFIELD)
                if covered := [subfield for subfield in subfields if subfield and subfield[0] in codes]:
                    has_statement = tag == "245" and source.kind is Kind.TITLE
                    statement = data.partition(SUBFIELD + "c")[2].partition(SUBFIELD)[0] * has_statement
                    found.append(Occurrence(place, tag, indicators, covered, statement))
        found.sort()
        return found

    def runs(self, source: Source) -> list[tuple[int, list[str]]]:
        """Each field's place and words, once for each way to read it. A phrase stays within a run."""
        if (found := self._runs.get(source)) is not None:
            return found
        found = self._runs[source] = []
        for occurrence in self.occurrences(source):
            texts = occurrence.texts
            if source.keys:
                if source.kind is Kind.CALL_NUMBER:
                    texts = [*texts[:1], " ".join(texts)]
                keys = dict.fromkeys(key for text in texts for key in source.keys.of_value(text) if key)
                found += [(occurrence.place, [key]) for key in keys]
            else:
                ways = _readings(texts)
                # For phrases only: a forename does not start the field, so anchored searches never see this.
                if source.kind is Kind.NAME and (direct := _direct_order(texts[0])):
                    ways.append([direct])
                found += [(occurrence.place, words(" ".join(way))) for way in ways]
        return found

    def headings(self, source: Source) -> list[Heading]:
        if (found := self._headings.get(source)) is None:
            each = (_heading(occurrence, source) for occurrence in self.occurrences(source))
            found = self._headings[source] = [heading for heading in each if heading.filed]
        return found

    def forms(self, source: Source) -> Iterator[tuple[int, str]]:
        """Each field's place with each text that counts as the whole of it."""
        if source.keys:
            return ((place, key) for place, (key,) in self.runs(source))
        return ((each.occurrence.place, form) for each in self.headings(source) for form in each.forms)

    def subfields(self, source: Source) -> Iterator[tuple[int, list[str]]]:
        """Each field's place and folded subfields; a title's also without its article."""
        for occurrence in self.occurrences(source):
            for way in _readings(occurrence.texts):
                parts = [fold(text) for text in way]
                yield occurrence.place, [part for part in parts if part]
                if source.kind is Kind.TITLE:
                    for opening in _openings(occurrence):
                        if parts[0].endswith(" " + opening):
                            yield occurrence.place, [part for part in (opening, *parts[1:]) if part]


def values(record: Record, use: int) -> list[str]:
    """What a record has under an access point, as catalogued, in field order; nothing if it is unknown."""
    fields = Fields(record)
    found: list[tuple[int, str]] = []
    for source in ACCESS_POINTS.get(use, ()):
        for occurrence in fields.occurrences(source):
            if source.kind is Kind.KEY and source.keys:
                texts = [each for text in occurrence.texts for each in source.keys.as_written(text)]
            else:
                texts = [occurrence.display]
            found += [(occurrence.place, text) for text in texts if text]
    return list(dict.fromkeys(text for _, text in sorted(found, key=lambda pair: pair[0])))


def _readings(texts: list[str]) -> list[list[str]]:
    """A field's subfields as written, with "l'amour" as two words, and with "Müller" as "Mueller"."""
    ways = [texts]
    whole = "".join(texts)
    if _ELISION.search(whole):
        ways.append([_ELISION.sub(" ", text) for text in texts])
    if _has_umlaut(whole):
        ways += [[spelt_out(text) for text in way] for way in ways]
    return ways


def _has_umlaut(text: str) -> bool:
    return not text.isascii() and fold(spelt_out(text)) != fold(text)


def _direct_order(name: str) -> str:
    surname, _, rest = name.partition(",")
    forenames = rest.partition(",")[0]
    return f"{forenames} {surname}" if forenames.strip() else ""


def _openings(occurrence: Occurrence, fold: Callable[[str], str] = fold) -> list[str]:
    """A title's first subfield: as it files, as written, and without an article that nothing marks."""
    text = occurrence.subfields[0][1:]
    indicator = occurrence.indicators[NONFILING.get(occurrence.tag, 2) :][:1]
    skipped = int(indicator) if "1" <= indicator <= "9" else 0
    if marked := _NONSORTING.match(text):
        skipped = marked.end()
    elif text[skipped - 1 : skipped].isalnum():  # a wrong count, which would cut a word
        skipped = 0
    whole = fold(text)
    openings = [(fold(text[skipped:]) or whole) if skipped else whole, whole]
    if whole.startswith(ARTICLES):
        openings.append(whole.partition(" ")[2])
    return list(dict.fromkeys(openings))


def _heading(occurrence: Occurrence, source: Source) -> Heading:
    filed, forms = _forms(occurrence, source, fold)
    whole = "".join(occurrence.subfields)
    if _has_umlaut(whole):
        forms |= _forms(occurrence, source, lambda text: fold(spelt_out(text)))[1]
    if "&" in whole or not whole.isascii():
        filed = _forms(occurrence, source, filing_form)[0]
    return Heading(occurrence, filed, (forms | {filed}) - {""})


def _forms(occurrence: Occurrence, source: Source, fold: Callable[[str], str]) -> tuple[str, set[str]]:
    """A heading in full, and every text that counts as the whole of it."""
    first, *others = occurrence.texts
    openings = _openings(occurrence, fold) if source.kind is Kind.TITLE else [fold(first)]
    rest = [fold(text) for text in others]
    endings = [rest[:count] for count in range(min(len(rest), MAX_ENDS))] + [rest]
    # Catalogues differ on whether a subtitle, or a name's fuller form, belongs to the heading.
    if optional := {Kind.TITLE: "b", Kind.NAME: "q"}.get(source.kind):
        endings.append(
            [text for text, raw in zip(rest, occurrence.subfields[1:], strict=True) if raw[0] != optional]
        )
    if occurrence.statement:
        statement = fold(occurrence.statement)
        endings += [[*ending, statement] for ending in endings[-2:]]
    forms = {_join(opening, ending) for opening in openings for ending in endings}
    if source.kind is Kind.TITLE and (divider := ISBD.search(first)):
        proper = occurrence._replace(subfields=["a" + first[: divider.start()]])
        forms.update(_openings(proper, fold))
    return _join(openings[0], rest), forms


def _join(opening: str, rest: list[str]) -> str:
    return " ".join(filter(None, (opening, *rest)))

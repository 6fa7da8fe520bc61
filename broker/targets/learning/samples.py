"""Some of a member's own records. They show its record format, and give values that a search must find."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from broker.query.pqf import parse_pqf
from broker.query.tree import Term, Use
from broker.settings.traits import read_attributes
from broker.targets.connector import Evidence, Failure, TargetError
from broker.targets.learning.lessons import PLAIN_FORMS
from broker.targets.learning.prober import Prober
from broker.targets.translation.terms import STOP_WORDS
from broker.targets.z3950.connector import Z3950Connector
from merge.marc.holdings import LAYOUTS, recognise_layout
from merge.marc.record import Record

PER_SEARCH = 30
ENOUGH, ENOUGH_ACCENTED = 30, 12

# The second and third bring accented records; the rest are for catalogues that are small or not in English.
_SEEDS = (
    "@attr 1=4 history",
    "@attr 1=4 @or @or @or de la @or der und @or @or des del @or na og",
    "@attr 1=1003 @attr 5=1 @or @or @or josé rené @or andré müller @or @or garcía françois @or jános björn",
    "@attr 1=4 @or @or the of @or and in",
    "@attr 1=31 @or @or 2015 2005 @or 1995 1975",
    "@attr 1=4 @attr 5=1 @or @or @or s p @or c m @or @or a b @or d t",
    "@attr 1=1016 @or @or history book @or de 1",
)
_ACCENTED_SEEDS = 3
_PLACES: dict[int, tuple[str, str]] = {
    **dict.fromkeys((Use.TITLE, Use.ANY, Use.ANYWHERE, Use.SERVER_CHOICE), ("245", "a")),
    **dict.fromkeys((Use.AUTHOR, Use.PERSONAL_NAME, Use.PERSONAL_AUTHOR, Use.NAME), ("100", "a")),
    **dict.fromkeys((Use.CORPORATE_NAME, 1005), ("110", "a")),
    **dict.fromkeys((Use.CONFERENCE_NAME, 1006), ("111", "a")),
    **dict.fromkeys((Use.SUBJECT, 27, 1079), ("650", "a")),
    Use.SERIES: ("490", "a"),
    Use.PUBLISHER: ("260", "b"),
    Use.NOTE: ("500", "a"),
}
_NUMBER_PLACES: dict[int, tuple[str, str]] = {
    **dict.fromkeys((Use.ISBN, Use.STANDARD_ID), ("020", "a")),
    Use.ISSN: ("022", "a"),
    Use.LCCN: ("010", "a"),
}
_POSITIONS: dict[int, tuple[str, slice]] = {
    **dict.fromkeys((Use.YEAR, Use.DATE), ("008", slice(7, 11))),
    Use.LANGUAGE: ("008", slice(35, 38)),
}


@dataclass
class Samples:
    records: list[Record] = field(default_factory=list)
    evidence: list[Evidence] = field(default_factory=list)  # in step with the records
    dated: list[Record] = field(default_factory=list)  # these and more, once years are being tested
    setback: str = ""  # why the first test search that failed brought no record

    def values(self, use: int) -> list[str]:
        """What an index of this access point must hold, the safest to search for first."""
        found = dict.fromkeys(value for record in self.records for value in _values(record, use))
        return sorted(found, key=lambda value: not value.isascii())

    def holders(self, uses: Sequence[int]) -> list[tuple[Record, list[str]]]:
        """Records with plain values for these access points. The best have each in one field only."""

        def telling(record: Record, words: list[str]) -> int:
            text = " ".join(record.parts()[1]).lower()
            return sum(text.count(word.lower()) == 1 for word in words)

        each = (
            (record, [v for use in uses for v in _values(record, use) if v.isascii()])
            for record in self.records
        )
        return sorted((pair for pair in each if pair[1]), key=lambda pair: (-len(pair[1]), -telling(*pair)))

    def common_word(self) -> str:
        """The title word that is likely to have the most hits, or an empty string."""
        titles = (record.first("245", "a").lower() for record in self.records)
        counts = Counter(word for title in titles for word in words_of(title) if word.isascii())
        return max(counts, key=counts.__getitem__, default="")

    def neighbours(self) -> tuple[str, str] | None:
        """Two words that follow each other inside a title."""
        pairs = [
            (one, other)
            for record in self.records
            for words in [unfiled(record.first("245", "a")).split()[1:]]
            for one, other in pairwise(words)
            if (one + other).isalpha() and one.lower() != other.lower()
        ]
        return max(pairs, key=lambda pair: ("".join(pair).isascii(), min(7, *map(len, pair))), default=None)


def words_of(text: str) -> list[str]:
    """The words that any index would hold as they stand.

    Short ones may be stop words that the broker does not know, so they serve only where there are no others,
    as is common in Korean and Chinese.
    """
    each = (word.strip(".,;:/") for word in text.split())
    words = [word for word in each if word.isalpha() and word.lower() not in STOP_WORDS]
    return [word for word in words if len(word) > 3] or [
        word for word in words if len(word) > 1 + word.isascii()
    ]


def unfiled(title: str) -> str:
    first, _, rest = title.partition(" ")
    return rest if rest and first.lower() in ("the", "a", "an") else title


def _values(record: Record, use: int) -> Iterator[str]:
    if use in _PLACES:
        yield from words_of(record.first(*_PLACES[use]))[:1]
    elif use in _NUMBER_PLACES:
        yield from record.first(*_NUMBER_PLACES[use]).split()[:1]
    elif use in _POSITIONS:
        tag, place = _POSITIONS[use]
        value = record.control(tag)[place].strip()
        if value.isalpha() if use == Use.LANGUAGE else value.isdigit():
            yield value


async def gather(prober: Prober) -> Samples:
    samples = await _search(prober)
    if not samples.records and not prober.is_stated("search.word") and await _finds_another_form(prober):
        samples = await _search(prober)
    if not samples.records and prober.member.allows("or") and not prober.is_stated("search.or"):
        prober.note("search.or", False, "no test search with OR found anything")
        if (singly := await _search(prober)).records:
            return singly
        prober.forget("search.or")
    return samples


async def _finds_another_form(prober: Prober) -> bool:
    """Some servers find nothing, and say nothing, when they are sent an attribute that they dislike."""
    for form in PLAIN_FORMS["word"][1:]:
        for word in ("history", "the"):
            if (answer := await prober.ask(Term(word, read_attributes(f"1=4 {form}")))).hits:
                prober.note("search.word", form, answer)
                return True
    return False


async def _search(prober: Prober) -> Samples:
    samples = Samples()
    for number, seed in enumerate(_SEEDS):
        accented = sum(each.charset is not None for each in samples.evidence)
        if len(samples.records) >= ENOUGH and (number >= _ACCENTED_SEEDS or accented >= ENOUGH_ACCENTED):
            break
        _, window, diagnostic, *_ = await prober.search(parse_pqf(seed), PER_SEARCH)
        samples.setback = samples.setback or str(diagnostic or next(iter(window.skipped), ""))
        for source, evidence in zip(window.records, window.evidence or (), strict=False):
            if source.record not in samples.records:
                samples.records.append(source.record)
                samples.evidence.append(evidence)
    return samples


async def learn_format(prober: Prober, samples: Samples) -> None:
    """The syntax, MARC flavour and place of the holdings."""
    if not samples.records:
        cause = f": {samples.setback}" if samples.setback else ""
        raise TargetError(Failure.REJECTED, f"no test search brought a record{cause}")
    count = len(samples.records)
    came = Counter(each.syntax for each in samples.evidence).most_common(1)[0][0]
    prober.note("syntax", prober.speech.dialect.syntax, f"{count} records came, as {came}")
    if all(each.unimarc for each in samples.evidence):
        prober.note("unimarc", True, f"{count} records have UNIMARC's fields")
    if layout := recognise_layout(samples.records):
        prober.note("holdings", layout, f"its {LAYOUTS[layout].tag} fields have that layout's subfields")
    tag = LAYOUTS[prober.speech.dialect.holdings].tag
    bare = came == "marc21" and not any(record.fields(tag) for record in samples.records)
    if bare and isinstance(prober.connector, Z3950Connector) and (words := samples.values(Use.TITLE)):
        with prober.risky():
            answer = await prober.ask(prober.term(words[0], Use.TITLE), 5, syntax="opac")
            if any(source.holdings for source in answer.window.records):
                prober.note("syntax", "opac", "its OPAC records have holdings, and its MARC records none")

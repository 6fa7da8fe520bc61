"""Browsing the words or the whole headings of a built index."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from broker.query.access_points import EVERYTHING, HEADINGS, RECORD_NUMBER, Source
from broker.query.conditions import is_anchored, sources_of
from broker.query.errors import Problem, unsupported
from broker.query.fields import Fields
from broker.query.tree import Structure, Term
from broker.targets.exports.lookup import Lookup
from broker.targets.exports.tokens import PAST_END, TokenKind, text_of, token
from merge.text import filing_form, fold


@dataclass(frozen=True, slots=True)
class ScanEntry:
    term: str  # folded; entries are in the order of this
    display: str
    count: int  # of the records that a search for it finds


def scan(lookup: Lookup, term: Term, before: int, after: int) -> tuple[list[ScanEntry], list[ScanEntry]]:
    sources, kind = _browsed(term)
    keys = sources[0].keys
    start = (keys.of_term if keys else filing_form if kind is TokenKind.FILED else fold)(term.text)
    earlier: set[str] = set()
    later: set[str] = set()
    for source in sources:
        first, here = token(source, kind), token(source, kind, start)
        earlier.update(_in_use(lookup, lookup.vocabulary(first, here, backwards=True), before))
        later.update(_in_use(lookup, lookup.vocabulary(here, first + PAST_END), after))
    return (
        [_entry(lookup, sources, kind, text) for text in sorted(earlier, reverse=True)[:before][::-1]],
        [_entry(lookup, sources, kind, text) for text in sorted(later)[:after]],
    )


def _in_use(lookup: Lookup, tokens: Iterable[str], count: int) -> Iterable[str]:
    return islice((text_of(each) for each in tokens if lookup.page(f'"{each}"', 1)), count)


def _browsed(term: Term) -> tuple[list[Source], TokenKind]:
    sources = list(sources_of(term))
    if sources == [RECORD_NUMBER]:
        raise unsupported(Problem.INDEX, "access point for a scan", f"{term.attributes.use:d}")
    if is_anchored(term) or term.attributes.structure in (Structure.PHRASE, Structure.NORMALISED_NAME):
        headings = list(HEADINGS) if EVERYTHING in sources else [s for s in sources if s.has_headings]
        if headings:
            return headings, TokenKind.FILED
    return [EVERYTHING] if EVERYTHING in sources else sources, TokenKind.WORD


def _entry(lookup: Lookup, sources: list[Source], kind: TokenKind, text: str) -> ScanEntry:
    def match(*kinds: TokenKind) -> str:
        return " OR ".join(f'"{token(source, each, text)}"' for source in sources for each in kinds)

    fields = Fields(lookup.record(lookup.page(match(kind), 1)[0]))
    if kind is TokenKind.FILED:
        headings = (heading for source in sources for heading in fields.headings(source))
        display = next((heading.occurrence.display for heading in headings if heading.filed == text), text)
        return ScanEntry(text, display, lookup.count(match(kind, TokenKind.OTHER_FORM)))
    written = (
        word.strip(".,:;/()[]\"'!?")
        for source in sources
        for occurrence in fields.occurrences(source)
        for word in occurrence.display.split()
    )
    return ScanEntry(
        text, next((word for word in written if fold(word) == text), text), lookup.count(match(kind))
    )

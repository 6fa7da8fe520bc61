"""Who holds an item, and in what order they are asked."""

from collections import Counter
from collections.abc import Iterable, Sequence

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.query.tree import Attributes, Operator, Query, Term, Use, combine
from broker.tasks.model import Citation, Stop
from merge import isbn
from merge.formats.display import display
from merge.match.identifiers import issn
from merge.source import Holding, SourceRecord
from merge.text import fold, words

MAX_STOPS = 50
MAX_CANDIDATES = 50

_RANK = {True: 0, None: 1, False: 2}


class Incomplete(Exception):
    """Nothing was found, but not every member answered."""


def rota_of(sources: Iterable[SourceRecord]) -> tuple[Stop, ...]:
    """Each holder once, by its best copy: on the shelf, then not known, then out."""
    copies = [Stop(each.source, each.id, held) for each in sources for held in each.holdings or [Holding()]]
    best: dict[str, Stop] = {}
    for stop in sorted(copies, key=lambda stop: _RANK[stop.holding.available]):
        best.setdefault(stop.member, stop)
    return tuple(best.values())[:MAX_STOPS]


def in_fair_order(stops: Iterable[Stop], lent: Counter[str]) -> tuple[Stop, ...]:
    """Among equally good copies, the member that has lent least comes first."""
    return tuple(sorted(stops, key=lambda stop: (_RANK[stop.holding.available], lent[stop.member])))


def citation_of(hit: Hit) -> Citation:
    shown = display(hit.record)
    return Citation(
        title=shown.title,
        author=_first(shown.authors),
        edition=shown.edition,
        place=shown.place,
        publisher=shown.publisher,
        year=shown.year,
        series=_first(shown.series),
        isbn=_first(shown.isbns),
        issn=_first(shown.issns),
        record_id=hit.id,
    )


def _first(values: Sequence[str]) -> str:
    return values[0] if values else ""


async def locate(visit: Visit, citation: Citation) -> tuple[Stop, ...]:
    """The holders of the one publication that fits. If none or several do, a person must decide."""
    incomplete = False
    for query, by_number in _searches(citation):
        results = await visit.search(query)
        incomplete |= results.partial
        found = [list(sources) for sources in results.sources()[:MAX_CANDIDATES]]
        if not by_number or len(found) > 1:
            found = [
                sources for sources in found if any(_fits(citation, each, by_number) for each in sources)
            ]
        if len(found) == 1 and (by_number or results.count <= MAX_CANDIDATES):
            position = next(at for at, each in enumerate(results.sources(), 1) if each[0] is found[0][0])
            (hit,) = await results.hits([position])  # with the copies of members that were not searched
            return rota_of(sorted(hit.sources, key=lambda each: not _fits(citation, each, by_number)))
        if found:
            return ()
    if incomplete:
        raise Incomplete
    return ()


def _searches(citation: Citation) -> list[tuple[Query, bool]]:
    numbers = (
        (Use.LOCAL_NUMBER, citation.record_id if ":" in citation.record_id else ""),
        (Use.ISBN, isbn.read(citation.isbn) if isbn.identifying(citation.isbn) else ""),
        (Use.ISSN, issn(citation.issn)),
    )
    searches: list[tuple[Query, bool]] = [
        (Term(text, Attributes(use)), True) for use, text in numbers if text
    ]
    if words(title := citation.title.partition(":")[0]):
        terms = [Term(title.strip(), Attributes(Use.TITLE))]
        if words(surname := citation.author.partition(",")[0]):
            terms.append(Term(surname, Attributes(Use.AUTHOR)))
        searches.append((combine(Operator.AND, terms), False))
    return searches


def _fits(citation: Citation, source: SourceRecord, by_number: bool) -> bool:
    shown = display(source.record)
    titles = (fold(shown.title), fold(shown.title.partition(":")[0]))
    # The year of a part is not the year in which its serial began.
    same_year = not citation.year or bool(citation.article_title) or shown.year in citation.year
    return same_year and (fold(citation.title) in titles or (by_number and not citation.title))

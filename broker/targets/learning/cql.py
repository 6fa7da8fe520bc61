"""What an SRU member calls its indexes, relations and record schema.

Its explain document only proposes names, and many members have none. Each name is tried before it is used.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from broker.query.tree import Use
from broker.targets.connector import Failure, TargetError
from broker.targets.intake import FORM_REFUSALS
from broker.targets.learning.prober import NONSENSE, Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.learning.zeerex import from_zeerex, indexes_in
from broker.targets.profile.facts import Fact, Source, stated
from broker.targets.sru.connector import USUAL_INDEXES, SruConnector
from merge.marc.holdings import LAYOUTS

MAX_LISTED = 3  # indexes of the explain document that are tried for one access point

# Gateways that pass CQL on to a search engine take that engine's field names, and explain none of them.
_BARE_NAMES: dict[int, tuple[str, ...]] = {
    Use.TITLE: ("title",),
    Use.AUTHOR: ("author", "creator", "contributors"),
    Use.SUBJECT: ("subject", "subjects"),
    Use.ANY: ("keyword", "any"),
    Use.YEAR: ("date", "year", "publication.dateOfPublication"),
    Use.ISBN: ("dc.isbn", "isbn"),
    Use.ISSN: ("dc.issn", "issn"),
    Use.LOCAL_NUMBER: ("hrid", "id"),
}
_SCHEMAS = ("marcxml", "marc21", "MARC21-xml", "usmarc", "info:srw/schema/1/marcxml-v1.1", "", "mods", "dc")
_COMMON_WORDS = ("history", "the", "de")


async def learn_cql(prober: Prober, connector: SruConnector) -> None:
    """Enough to search titles and to read the records, which every later test needs."""
    with prober.risky():
        with prober.request():
            document = await connector.explain(prober.speech.dialect)
        prober.take(stated(from_zeerex(document), Source.EXPLAIN, "its ZeeRex document"))
        prober.listed = indexes_in(document)
    for word in _COMMON_WORDS:
        for facts in spellings(prober, Use.TITLE):
            with supposing(prober, **facts):
                answer = await _in_some_schema(prober, word)
                control = await _ask(prober, NONSENSE) if answer and answer.hits else None
            if control and not control.hits:
                for name, value in facts.items():
                    prober.note(name, value, answer, control)
                return


async def learn_holdings_schema(prober: Prober, samples: Samples) -> None:
    """Some gateways give holdings only in OPAC XML, which wraps the same record."""
    tag, words = LAYOUTS[prober.speech.dialect.holdings].tag, samples.values(Use.TITLE)
    if words and not prober.is_stated("sru_schema") and not any(each.fields(tag) for each in samples.records):
        with prober.risky():
            answer = await prober.ask(prober.term(words[0], Use.TITLE), 5, sru_schema="opac")
            if any(source.holdings for source in answer.window.records):
                prober.note("sru_schema", "opac", "its OPAC records have holdings, and its MARC records none")


def index_names(prober: Prober, use: int) -> list[str]:
    """The indexes that may be this access point, the likeliest first."""
    if prober.is_stated(f"cql.{use:d}"):
        return []
    known, listed = prober.member.value(f"cql.{use:d}"), prober.listed.get(use, [])[:MAX_LISTED]
    guessed = (USUAL_INDEXES.get(use), *(() if prober.listed else _BARE_NAMES.get(use, ())))
    return [str(name) for name in dict.fromkeys((known, *listed, *guessed)) if name]


@contextmanager
def supposing(prober: Prober, **values: str) -> Iterator[None]:
    """Test searches in this block go as if these facts held."""
    before = [prober.found[name] for name in values if name in prober.found]
    prober.take(Fact(name, value, Source.SEEN, "") for name, value in values.items())
    try:
        yield
    finally:
        for name in values:
            prober.forget(name)
        prober.take(before)


def spellings(prober: Prober, use: int) -> list[dict[str, str]]:
    """Each index and relation that may serve, as facts. Only the likeliest index gets a second relation."""
    index, relation = f"cql.{use:d}", f"relation.{use:d}"
    own = prober.member.value(relation) or "="
    first, *others = [{index: name} for name in index_names(prober, use)] or [{}]
    # A guessed name is likelier to be wrong than "=" is, unless titles needed another relation too.
    worth_trying = use == Use.TITLE or use in prober.listed or prober.member.value(f"relation.{Use.TITLE:d}")
    if prober.is_stated(relation) or not worth_trying:
        return [first, *others]
    usual = {} if own == "=" else {relation: "="}
    return [first, first | (usual or {relation: "all"}), *(each | usual for each in others)]


async def _in_some_schema(prober: Prober, word: str) -> Answer | None:
    """A title search, in the first schema that the member takes and whose records can be read."""
    first = prober.speech.dialect.sru_schema
    for schema in dict.fromkeys((first, *(() if prober.is_stated("sru_schema") else _SCHEMAS))):
        with supposing(prober, sru_schema=schema):
            answer = await _ask(prober, word)
        if answer and answer.window.records:
            prober.note("sru_schema", schema, "a record came in it")
            break
        if not (answer and (answer.hits or (answer.diagnostic and answer.diagnostic.code in FORM_REFUSALS))):
            break  # the schema is not what kept records from coming
    return answer


async def _ask(prober: Prober, word: str) -> Answer | None:
    """Until some search has worked, a failure may be the name's fault, so it ends nothing."""
    try:
        return await prober.ask(prober.term(word, Use.TITLE), 1)
    except TargetError as error:
        if error.failure in (Failure.TIMEOUT, Failure.BUSY, Failure.REFUSED):
            raise
        return None

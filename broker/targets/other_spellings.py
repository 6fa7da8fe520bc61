"""A second search, for records that spell a plainly typed word with accents or umlauts, or "and" as "&".

No one query can ask for every such spelling and still be counted exactly, so the first search is sent as it
was typed. Only where that found few records does a broader one follow, whose hits the broker filters.
"""

import re
from collections.abc import Callable
from functools import partial

import trio
from msgspec.structs import replace

from broker.query.conditions import Condition, condition
from broker.query.errors import QueryError
from broker.query.tree import (
    Attributes,
    Boolean,
    Operator,
    Proximity,
    Query,
    Relation,
    Term,
    Truncation,
    Use,
    combine,
    operands,
    terms,
)
from broker.query.words import trim
from broker.settings.traits import Accents
from broker.targets.connector import Connector, Dialect, Failure, TargetError, Window
from broker.targets.deadline import time_left
from broker.targets.translation.plan import Plan
from broker.targets.translation.post_filter import passes, post_filter
from broker.targets.translation.repertoire import NUMBERS, Repertoire
from broker.targets.translation.spellings import can_write
from broker.targets.translation.terms import STOP_WORDS
from broker.targets.translation.variants import Marks, guesses, romanised, unmarked
from merge.marc.record import Record
from merge.text import APOSTROPHES, fold, has_han, spelt_out, words

FEW_HITS = 10  # of the first search
MAX_FETCHED = 20  # of the second
# Each term costs the broker and the member time in every small search, so they are kept few.
MAX_WORDS = 4  # of a list or phrase; the longest are sent
MAX_GUESSES = 64  # for all the words together
MAX_NORDIC = 12  # instead, where truncation finds the other accents
SHORTEST_TRUNCATED = 4

_ENDINGS = "adeilnprs"  # the letters by which a longer word most often goes on
_TOKEN = re.compile(r"(?:\x1f.)?([^\s\x1f]+)")
_ELISION = re.compile(f"[{APOSTROPHES}]")
_MISSED = "records that write a word with accents or in another way may be missing"


class Respelling:
    """The broader query for one member."""

    def __init__(self, member: Repertoire, *, guessing: bool) -> None:
        self._member, self._guessing = member, guessing
        self._accents = member.value("accents")
        self.differs = False

    def of(self, query: Query) -> Query:
        if isinstance(query, Boolean) and query.operator is Operator.OR:
            return Boolean(Operator.OR, self.of(query.left), self.of(query.right))
        parts = [part for each in _required(query) for part in _words(each)]
        typed = [part for part in parts if isinstance(part, Term) and _is_word(part)]
        others = [part if isinstance(part, Term) else self.of(part) for part in parts if part not in typed]
        telling = [word for word in dict.fromkeys(typed) if fold(word.text) != "and"] or typed
        self.differs |= len(telling) < len(set(typed))
        # Among other words, an article does not narrow the search, and its accents are many.
        telling = [word for word in telling if word.text.lower() not in STOP_WORDS] or telling
        longest = sorted(telling, key=lambda word: -len(word.text))[:MAX_WORDS]
        spelt = [self._spellings(word, len(longest) + len(others)) for word in longest]
        return combine(Operator.AND, spelt + others)

    def _spellings(self, word: Term, company: int) -> Query:
        """`company` is how many words are sent. The fewer they are, the more guesses each can have."""
        text = unmarked(word.text) or word.text
        cut = Attributes(word.attributes.use, truncation=Truncation.RIGHT)
        marked = romanised(text) if company == 1 and self._accents != Accents.IGNORED else ()
        own: Query = word
        if self._accents == Accents.IGNORED_WHEN_TRUNCATING and len(text) >= SHORTEST_TRUNCATED:
            own = Term(text, cut)
            guessed = [
                Term(each, cut) for each in guesses(text, Marks.NORDIC, MAX_NORDIC // company) + marked
            ]
            if company == 1 and self._guessing and text.isascii() and self._member.allows("not"):
                # Nothing else narrows this search, so the longer words that truncation brings are taken away.
                longer = (Term(text + letter, cut) for letter in _ENDINGS)
                own = Boolean(Operator.AND_NOT, own, combine(Operator.OR, longer))
        else:
            marks = Marks.UMLAUTS if self._accents == Accents.IGNORED else Marks.ACCENTS
            most = MAX_GUESSES // company
            guessed = [Term(each, word.attributes) for each in guesses(text, marks, most) + marked]
        sent = [term for term in guessed if self._guessing and can_write(term.text, self._member.charset)]
        self.differs |= bool(sent) or own != word or has_han(text)
        return combine(Operator.OR, [own, *sent])


def second_search(
    query: Query, known: Query | None, member: Repertoire, plan: Callable[[Query], Plan]
) -> Query | None:
    """What to send, if it may find more and is one request. The hits of `known` need not come again."""
    if member.value("accents") is None or any(_is_masked(term) for term in terms(query)):
        return None
    for guessing in (True, False):
        broader = (respelling := Respelling(member, guessing=guessing)).of(query)
        if not respelling.differs:
            break
        if len(searches := plan(broader).searches) == 1:
            subtracts = member.allows("not") and not member.max_terms
            return Boolean(Operator.AND_NOT, searches[0], known) if known and subtracts else searches[0]
    return None


async def add_hits(connector: Connector, sent: Query, dialect: Dialect, query: Query, window: Window) -> None:
    """Add those hits of `sent` that answer the query to a window that holds all of the first search's."""
    try:
        keep = partial(_is_spelt_otherwise, query, condition(query))
    except QueryError:
        return
    more, is_whole = Window(1, MAX_FETCHED, optional=True), False
    try:
        # The first search's answer must still be given in time.
        with trio.move_on_after(max(time_left(), 0) * 0.9):
            await connector.fetch(sent, dialect, more)
            is_whole = True
    except TargetError as error:
        is_whole = error.failure is Failure.REJECTED
    looked_at, seen = len(more.records), {each.record.raw for each in window.records}
    await post_filter(more, keep)
    found = [each for each in more.records if each.record.raw not in seen]
    for source in found:
        window.records.append(replace(source, position=window.position))
        window.consumed += 1
    window.hits, window.ended = (window.hits or 0) + len(found), True
    # Where nothing that was looked at answers the query, the rest is unlikely to.
    if not is_whole or (found and (more.hits or 0) > looked_at):
        window.note(_MISSED, lossy=True)


def _is_spelt_otherwise(query: Query, check: Condition, record: Record) -> bool:
    """Truncation also finds "children's" for "children", but dividing words is up to the member."""
    typed = " ".join(term.text for term in terms(query))
    written = _TOKEN.findall(" ".join(record.parts()[1]))
    odd = " ".join(word for word in written if word == "&" or not word.isascii())
    readings = f"{odd} {spelt_out(odd)} {_ELISION.sub(' ', odd)}"
    return ("&" in typed or not set(words(readings)).isdisjoint(words(typed))) and passes(check, record)


def _required(query: Query) -> list[Query]:
    """What every hit must have. Order, distance and what is taken away are left to the filter."""
    if isinstance(query, Proximity):
        return _required(query.left) + ([] if query.exclusion else _required(query.right))
    if isinstance(query, Boolean) and query.operator is Operator.AND_NOT:
        return _required(query.left)
    parts = operands(query, Operator.AND)
    return parts if len(parts) == 1 else [each for part in parts for each in _required(part)]


def _words(query: Query) -> list[Query]:
    if not isinstance(query, Term) or not _is_text(query):
        return [query]
    written = [word for each in query.text.replace("--", " ").split() if fold(word := trim(each))]
    # Han is written without spaces, and each character is a word to the broker.
    pieces = [part for word in written for part in (word if has_han(word) and word.isalpha() else [word])]
    return [Term(word, Attributes(query.attributes.use or Use.ANY)) for word in pieces] or [query]


def _is_text(term: Term) -> bool:
    use, relation = term.attributes.use, term.attributes.relation
    return use not in NUMBERS and relation in (None, Relation.EQUAL, Relation.RELEVANCE)


def _is_word(term: Term) -> bool:
    return _is_text(term) and any(map(str.isalpha, term.text))


def _is_masked(term: Term) -> bool:
    return term.attributes.truncation not in (None, Truncation.NONE) and term.attributes.use not in NUMBERS

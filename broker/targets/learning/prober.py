"""Test searches at one member: one at a time, a bounded number of them, each with a time limit."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import trio

from broker.query.cql_writer import to_cql
from broker.query.errors import QueryError
from broker.query.pqf import to_pqf
from broker.query.tree import Attributes, Query, Term
from broker.settings.traits import Value, read_attributes
from broker.targets.connector import Failure, Remote, TargetError, Window
from broker.targets.deadline import Deadline, enforce
from broker.targets.learning.conversation import Conversation, Speech
from broker.targets.learning.lessons import ABOUT_ATTRIBUTES, ABOUT_PROXIMITY, is_unexplained, refusal
from broker.targets.profile.facts import Fact, Facts, Source
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.repertoire import Repertoire, overlay
from broker.targets.translation.translate import translate
from broker.z3950.diagnostics import Bib1, Diagnostic, printable

MAX_PROBES = 200
RESPONSES = 10  # one test search may need several, and has the full time for each of this many
MAX_MISHAPS = 3  # timeouts and lost connections, in requests that many servers cannot bear

NONSENSE = "zqxjvkwq"  # a word that no catalogue has

# With one of these, unless a known good search still works, the member is having a bad day.
_PASSING = (
    Bib1.TEMPORARY_SYSTEM_ERROR,
    Bib1.DATABASE_LOCKED,
    Bib1.DATABASE_UNAVAILABLE,
    Bib1.NO_SUCH_DATABASE,
    Bib1.DATABASE_ACCESS_DENIED,
    Bib1.OUT_OF_RESOURCES,
    Bib1.DOWN_FOR_MAINTENANCE,
    Bib1.TEMPORARILY_UNAVAILABLE,
)


class Answer(NamedTuple):
    query: Query
    window: Window
    diagnostic: Diagnostic | None = None
    unexplained: bool = False  # the diagnostic is our own reading of a failure
    cql: str = ""  # what an SRU member was sent

    @property
    def hits(self) -> int:
        return 0 if self.diagnostic else self.window.hits or 0

    @property
    def refused(self) -> bool:
        """The member said that it does not support this."""
        return bool(self.diagnostic and self.diagnostic.code in ABOUT_ATTRIBUTES | ABOUT_PROXIMITY)

    def __str__(self) -> str:
        result = f"was refused: {self.diagnostic}" if self.diagnostic else f"found {self.hits}"
        return printable(f"{self.cql or to_pqf(self.query)} {result}")[:300]


class Prober:
    """Methods raise TargetError when the learning cannot go on."""

    def __init__(self, connector: Remote, settle: Callable[[Iterable[Fact]], Facts], patience: float) -> None:
        self.connector = connector
        self.found: dict[str, Fact] = {}
        self.unproven: set[str] = set()  # facts that rest on the member's finding nothing
        self.untested: set[str] = set()  # facts that rest on its word alone
        self.listed: dict[int, list[str]] = {}  # an SRU member's indexes, by the Use that each may be
        self.gaps = False  # some question went unanswered
        self.speech = Speech.of(settle(()))
        self._settle = settle
        self._patience = patience
        self._probes = self._mishaps = 0
        # The first search that it answered, with the CQL names that it had then.
        self._good: tuple[Query, dict[str, Any]] | None = None
        self._refuses_by: set[tuple[Failure, int | None]] = set()  # failures that proved to be refusals

    @property
    def member(self) -> Repertoire:
        return self.speech.repertoire

    def is_stated(self, *names: str) -> bool:
        """Whether the target file has settled one of these, so that there is nothing to find out."""
        facts = self.member.facts
        return any(name in facts and facts[name].source is Source.FILE for name in names)

    def is_all_stated(self, *names: str) -> bool:
        return all(map(self.is_stated, names))

    def take(self, facts: Iterable[Fact]) -> None:
        self.found |= {fact.name: fact for fact in facts}
        self.speech = Speech.of(self._settle(self.found.values()))

    def forget(self, name: str) -> None:
        del self.found[name]
        self.take(())

    def note(self, name: str, value: Value, *evidence: object) -> None:
        answers = (each for each in evidence if isinstance(each, Answer))
        if value is False and not any(
            each.hits or (each.refused and not each.unexplained) for each in answers
        ):
            self.unproven.add(name)
        self.take([Fact(name, value, Source.SEEN, "; ".join(map(str, evidence)))])

    def term(self, text: str, base: Attributes | int, plain: str = "word", over: str = "") -> Term:
        """A term in the member's form for words or numbers, with the attributes `over` laid on that."""
        base = base if isinstance(base, Attributes) else Attributes(int(base))
        usual = self.member.form(base, (plain,)) or base
        wanted = overlay(usual, read_attributes(over))
        return Term(text, self.member.permitted(wanted) or wanted)

    async def ask(self, query: Query, records: int = 0, **dialect: Any) -> Answer:
        """Send a query just as it is."""
        answer = await self._ask(query, records, dialect)
        if isinstance(self.connector, SruConnector):
            own = self.speech.dialect
            with suppress(QueryError):
                cql = to_cql(query, dict(own.cql_indexes), own.sru_version, dict(own.cql_relations))
                return answer._replace(cql=cql)
        return answer

    async def _ask(self, query: Query, records: int, dialect: dict[str, Any]) -> Answer:
        """A failure is this query's own if a known good search still works."""
        repeated = False
        while True:
            window = Window(1, records, optional=True, evidence=[])
            try:
                await self._send(query, window, dialect)
            except TargetError as error:
                if not (self._good and is_unexplained(error)):
                    return Answer(query, window, _diagnostic(error))
                await self._send(self._good[0], Window(1, 0, optional=True), self._good[1])
                way = error.failure, error.diagnostic.code if error.diagnostic else None
                if repeated or way in self._refuses_by:
                    self._refuses_by.add(way)
                    return Answer(query, window, Diagnostic(Bib1.UNSUPPORTED_SEARCH, str(error)), True)
                repeated = True  # the fault may have passed
            else:
                if self._good is None and not dialect:
                    own = self.speech.dialect
                    self._good = query, {"cql_indexes": own.cql_indexes, "cql_relations": own.cql_relations}
                return Answer(query, window)

    async def _send(self, query: Query, window: Window, dialect: dict[str, Any]) -> None:
        with self.request():
            await self.connector.fetch(query, replace(self.speech.dialect, **dialect), window)

    async def search(self, query: Query, records: int) -> Answer:
        """Send a query as a client's would be sent, learning from any refusal."""
        window = Window(1, records, optional=True, evidence=[])
        talk = Conversation(
            self.connector, self.speech, lambda more: self._settle([*self.found.values(), *more])
        )
        try:
            with self.request():
                await talk.fetch(lambda repertoire: translate(query, repertoire), window)
        except TargetError as error:
            return Answer(query, window, _diagnostic(error))
        finally:
            self.take(talk.lessons)
        return Answer(query, window)

    @contextmanager
    def request(self) -> Iterator[None]:
        self._probes += 1
        if self._probes > MAX_PROBES:
            raise TargetError(Failure.BUSY, f"the limit of {MAX_PROBES} test searches was reached")
        with enforce(deadline := Deadline(trio.current_time() + RESPONSES * self._patience, self._patience)):
            yield
        if deadline.scope.cancelled_caught:
            raise TargetError(Failure.TIMEOUT, f"no answer within {self._patience:g} s")

    @contextmanager
    def risky(self) -> Iterator[None]:
        """Around requests that a sound member may be slow over, or hang up on."""
        try:
            yield
        except TargetError as error:
            self.gaps = True
            self._mishaps += error.failure not in (Failure.REJECTED, Failure.IMPOSSIBLE)
            if self._mishaps > MAX_MISHAPS or error.failure in (Failure.BUSY, Failure.REFUSED):
                raise


def _diagnostic(error: TargetError) -> Diagnostic:
    diagnostic = refusal(error) or (
        Diagnostic(Bib1.UNSPECIFIED) if error.failure is Failure.REJECTED else None
    )
    if diagnostic is None or diagnostic.code in _PASSING:
        raise error
    return diagnostic

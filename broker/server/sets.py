"""An association's result sets, by name."""

from collections import deque
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.federation.sort import Results
from broker.query.tree import Query
from broker.server import syntaxes
from broker.server.capabilities import MAX_NAME_LENGTH
from broker.server.charsets import Scope
from broker.server.syntaxes import Form
from broker.z3950 import values
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import ResultSetStatus
from broker.z3950.values import External
from merge.marc.record import Record, RecordError

_REMEMBERED = 256  # names of dropped sets
_OFFERED = 1_000

Item: TypeAlias = External | values.Record | Diagnostic  # a Record names its own database


class Found(Protocol):
    """What a search found, in a catalogue or in a special database."""

    @property
    def count(self) -> int: ...

    @property
    def label(self) -> str:
        """The database name that its records are returned under."""

    async def records(self, visit: Visit, start: int, count: int, form: Form) -> Sequence[Item]:
        """One item for each of these positions, which are within `self.count`; or `DiagnosticError`."""


@dataclass(frozen=True, slots=True)
class Merged:
    """Members' records. `query` finds them again at `members`, where one query can."""

    results: Results
    scope: Scope
    query: Query | None
    members: Mapping[str, str]  # those searched, each with the origin's name for a database that it is in
    count: int  # as the origin was told
    status: ResultSetStatus | None = None  # if the count is not that of the whole result

    @property
    def label(self) -> str:
        return self.scope.label

    async def records(self, visit: Visit, start: int, count: int, form: Form) -> Sequence[Item]:
        write = syntaxes.writer(form, self.scope.record_charset)
        found: list[Item] = []
        for hit in await visit.fetch(self.results, start, count):
            item, label = _written(write, hit.record), self.members.get(hit.sources[0].source, self.label)
            found.append(values.Record.of(item, label) if isinstance(item, External) else item)
        if len(found) < count:
            condition = self._why_empty(visit, start + len(found))
            found += [Diagnostic(condition, visit.shortfall(self.results))] * (count - len(found))
        return found

    def _why_empty(self, visit: Visit, position: int) -> Bib1:
        if self.results.exhausted and position > self.results.placed:
            return Bib1.PRESENT_OUT_OF_RANGE
        withheld = 0 < visit.level.max_results < position
        return Bib1.RECORD_NOT_AUTHORIZED if withheld else Bib1.PRESENT_SYSTEM_ERROR


def members_of(scope: Scope, visit: Visit) -> dict[str, str]:
    """For `Merged.members`. A member that is in several of the databases takes the first one's name."""
    members: dict[str, str] = {}
    done: set[str] = set()
    for database, name in zip(scope.databases or (scope.label,), scope.names or (scope.label,), strict=True):
        if database.lower() in done:
            continue
        done.add(database.lower())
        try:
            members = dict.fromkeys((target.id for target in visit.resolve([database])), name) | members
        except DiagnosticError as error:
            if error.diagnostic.code != Bib1.NO_SUCH_DATABASE:
                raise
            # Or a name with a fixed charset would give away the closed database behind it.
            raise DiagnosticError(Bib1.NO_SUCH_DATABASE, name) from None
    return members


class Saved:
    """The records of a Persistent Result Set, as they were when it was saved. They are read at first use."""

    def __init__(self, count: int, scope: Scope, load: Callable[[], Awaitable[list[Hit]]]) -> None:
        self.count, self.scope, self.label = count, scope, scope.label
        self._load = load
        self._hits: list[Hit] | None = None
        self._holders: set[str] = set()

    async def hits(self, visit: Visit) -> list[Hit]:
        if self._hits is None:
            self._hits = await self._load()
            self._holders = {member for hit in self._hits for member in hit.holders}
        if not self._holders <= {member.id for member in visit.resolve(())}:
            raise DiagnosticError(
                Bib1.RESULT_SET_DELETED, "its databases have changed; present its package again"
            )
        return self._hits[: visit.level.max_results or None]

    async def records(self, visit: Visit, start: int, count: int, form: Form) -> list[External | Diagnostic]:
        write = syntaxes.writer(form, self.scope.record_charset)
        hits = (await self.hits(visit))[start - 1 : start - 1 + count]
        visit.count_shown([hit.sources for hit in hits])
        most = visit.level.max_results or self.count
        gone = Diagnostic(Bib1.RECORD_DELETED, "it has left the saved set, or its library is closed to you")
        withheld = Diagnostic(Bib1.RECORD_NOT_AUTHORIZED, f"this service level gives only {most} records")
        empty = [
            gone if position <= most else withheld for position in range(start + len(hits), start + count)
        ]
        return [*(_written(write, hit.record) for hit in hits), *empty]


async def records_of(found: Found, visit: Visit) -> Results | list[Hit]:
    """What an extended service takes from a result set."""
    if isinstance(found, Saved):
        return await found.hits(visit)
    if not isinstance(found, Merged):
        raise DiagnosticError(Bib1.SERVICE_UNSUPPORTED_FOR_DATABASE, found.label)
    return found.results


def _written(write: Callable[[Record], External], record: Record) -> External | Diagnostic:
    try:
        return write(record)
    except (RecordError, UnicodeError) as error:
        return Diagnostic(Bib1.RECORD_NOT_IN_SYNTAX, str(error))


class NamedSets:
    """Past the limit the set unused longest is dropped, since some origins name every search anew."""

    def __init__(self) -> None:
        self._sets: dict[str, Found] = {}
        self._dropped: deque[str] = deque(maxlen=_REMEMBERED)
        self._offered: dict[str, tuple[Callable[[], Found], int]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._sets or name in self._offered

    def __iter__(self) -> Iterator[str]:
        return iter([*self._sets, *self._offered])

    def get(self, name: str) -> Found:
        if name in self._offered:
            make, limit = self._offered[name]
            self.put(name, make(), limit)
        if name in self._sets:
            self._sets[name] = found = self._sets.pop(name)
            return found
        condition = Bib1.RESULT_SET_DELETED if self.was_dropped(name) else Bib1.NO_SUCH_RESULT_SET
        raise DiagnosticError(condition, name[:MAX_NAME_LENGTH])

    def put(self, name: str, results: Found, limit: int) -> None:
        self.delete(name)
        self._sets[name] = results
        while len(self._sets) > limit:
            oldest = next(iter(self._sets))
            del self._sets[oldest]
            self._dropped.append(oldest)

    def offer(self, name: str, make: Callable[[], Found], limit: int) -> None:
        """A set that the origin did not ask for. Until it is used, it pushes out none of the origin's own."""
        self.delete(name)
        self._offered[name] = make, limit
        if len(self._offered) > _OFFERED:
            del self._offered[next(iter(self._offered))]

    def was_dropped(self, name: str) -> bool:
        return name in self._dropped

    def delete(self, name: str) -> None:
        self._sets.pop(name, None)
        self._offered.pop(name, None)
        if name in self._dropped:
            self._dropped.remove(name)


def check_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH:
        raise DiagnosticError(Bib1.ILLEGAL_RESULT_SET_NAME, f"longer than {MAX_NAME_LENGTH} characters")

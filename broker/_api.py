"""The Python API. It is a thin front on the federation, so that what it promises stays small."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import trio

from broker.federation import federation, hit, outcome, result_set
from broker.federation.relaxing import Relaxer
from broker.query.errors import QueryError
from broker.query.parse import parse
from broker.query.spelling import Vocabulary
from broker.query.typed import read_typed
from broker.settings.config import load_config
from broker.settings.files import SettingsError
from broker.settings.targets import load_members
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.display import display

__all__ = ["Broker", "Hit", "Outcome", "QueryError", "Results", "SearchError", "SettingsError"]

_Place = str | PathLike[str] | None


@dataclass(frozen=True, kw_only=True)
class Hit:
    """One merged record."""

    id: str
    title: str
    authors: tuple[str, ...]
    year: str
    sources: tuple[tuple[str, str], ...]  # (target id, that member's 001)
    marc: bytes = field(repr=False)  # MARC 21 in UTF-8


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How one member answered. `hits` is None, never 0, if it gave no count."""

    target: str
    state: str
    hits: int | None
    seconds: float
    reason: str


class SearchError(Exception):
    """No member could answer, or a database is unknown. `code` is the Bib-1 diagnostic."""

    def __init__(self, message: str, code: int, outcomes: tuple[Outcome, ...] = ()) -> None:
        super().__init__(message)
        self.code = code
        self.outcomes = outcomes


class Results:
    """A result set. `hits` are the first ones; `count` is an upper bound when `estimated`."""

    def __init__(self, found: result_set.ResultSet, hits: list[Hit], relaxed: str = "") -> None:
        self._found = found
        self.count = found.count
        self.estimated = found.estimated
        self.hits = hits
        self.relaxed = relaxed  # what was searched for instead, in a sentence or two; empty if nothing was

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return _outcomes(self._found.outcomes)

    async def fetch(self, start: int, count: int) -> list[Hit]:
        """More hits, from position `start` (the first is 1), while the broker is open. Fewer at the end."""
        if start < 1 or count < 0:
            raise ValueError("positions start at 1, and a count cannot be negative")
        try:
            return [_hit(each) for each in await self._found.fetch(start, count)]
        except DiagnosticError as error:
            raise _search_error(error) from None


class Broker:
    """Open members with warm connections. Made by `open_broker`."""

    def __init__(self, members: federation.Federation) -> None:
        self._federation = members
        self._vocabulary = Vocabulary()

    async def search(
        self,
        query: str,
        *,
        databases: str | Sequence[str] = (),
        language: str = "auto",
        limit: int = 20,
        relax: bool = False,
    ) -> Results:
        tree = parse(query, language)
        try:
            targets = self._federation.resolve([databases] if isinstance(databases, str) else databases)
            found = await self._federation.search(tree, targets)
            relaxer = Relaxer.without_limits(self._federation, targets, self._vocabulary)
            relaxed = await relaxer.relax(read_typed(query, language), found) if relax else None
            results = Results(relaxed.results if relaxed else found, [], str(relaxed or ""))
        except DiagnosticError as error:
            raise _search_error(error) from None
        results.hits = await results.fetch(1, limit)
        return results


@asynccontextmanager
async def open_broker(
    targets: _Place = None, *, state: _Place = None, config: _Place = None
) -> AsyncIterator[Broker]:
    """Open the members in a folder of target files, under trio."""
    folders = {"targets": targets and Path(targets), "state": state and Path(state)}
    settings = load_config(Path(config) if config else None, **folders)
    members, problems = load_members(Path(settings.targets))
    if problems:
        raise SettingsError("\n".join(map(str, problems)))
    async with federation.open_federation(settings, members) as opened:
        await opened.prepare(list(opened.targets.values()))
        yield Broker(opened)


def search(
    query: str,
    targets: _Place = None,
    *,
    databases: str | Sequence[str] = (),
    language: str = "auto",
    limit: int = 20,
    relax: bool = False,
    state: _Place = None,
    config: _Place = None,
) -> Results:
    """Search once and return the first `limit` merged records."""

    async def once() -> Results:
        async with open_broker(targets, state=state, config=config) as broker:
            return await broker.search(
                query, databases=databases, language=language, limit=limit, relax=relax
            )

    return trio.run(once)


def _hit(merged: hit.Hit) -> Hit:
    shown = display(merged.record)
    sources = tuple((each.source, each.id) for each in merged.sources)
    return Hit(
        id=merged.id,
        title=shown.title,
        authors=shown.authors,
        year=shown.year,
        sources=sources,
        marc=merged.record.raw,
    )


def _outcomes(outcomes: Sequence[outcome.Outcome]) -> tuple[Outcome, ...]:
    return tuple(
        Outcome(
            target=each.target,
            state=each.state.value,
            hits=each.hits,
            seconds=each.seconds,
            reason=each.remarks,
        )
        for each in outcomes
    )


def _search_error(error: DiagnosticError) -> SearchError:
    outcomes = error.outcomes if isinstance(error, outcome.NoAnswer) else ()
    return SearchError(str(error), int(error.diagnostic.code), _outcomes(outcomes))

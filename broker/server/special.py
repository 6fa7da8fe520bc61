"""Databases that the broker answers itself. A new one is one entry in `SPECIAL_DATABASES`."""

from collections.abc import Awaitable, Callable
from typing import TypeAlias

from broker.server.charsets import Scope
from broker.server.explain import database as explain
from broker.server.explain.categories import NAME
from broker.server.extended import database as extended
from broker.server.session import Session
from broker.server.sets import Found
from broker.tasks.model import DATABASE
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.values import RpnQuery

SpecialSearch: TypeAlias = Callable[[Session, RpnQuery, Scope], Awaitable[Found]]

# By name in lower case.
SPECIAL_DATABASES: dict[str, SpecialSearch] = {
    NAME.lower(): explain.search,
    DATABASE.lower(): extended.search,
}


def special_database(scope: Scope) -> SpecialSearch | None:
    names = {name.lower() for name in scope.databases}
    if not (special := names & SPECIAL_DATABASES.keys()):
        return None
    if len(names) > 1:
        raise DiagnosticError(Bib1.DATABASE_COMBINATION_UNSUPPORTED, f"search {min(special)} by itself")
    return SPECIAL_DATABASES[special.pop()]

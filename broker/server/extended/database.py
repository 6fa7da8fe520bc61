"""IR-Extend-1, searched with Ext-1. A result set holds references, so a Present shows how tasks stand now."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.query import rpn
from broker.server.charsets import Scope
from broker.server.extended import packages, text
from broker.server.extended.kinds import PACKAGE_SYNTAXES
from broker.server.session import Session
from broker.server.sets import Saved
from broker.server.syntaxes import Form
from broker.tasks.model import DATABASE, Kind, Package, SavedSet
from broker.z3950 import oids
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.formats import sutrs
from broker.z3950.values import External, RpnQuery
from merge.marc.write import encode_losslessly


class _Key(NamedTuple):
    kind: Kind
    reference: str
    owner: str | None


@dataclass(frozen=True, slots=True)
class Packages:
    session: Session
    keys: Sequence[_Key]
    charset: str
    label: str = DATABASE

    @property
    def count(self) -> int:
        return len(self.keys)

    async def records(self, visit: Visit, start: int, count: int, form: Form) -> list[External | Diagnostic]:
        accepted = (*form.syntaxes, *(PACKAGE_SYNTAXES if form.or_any_syntax or not form.syntaxes else ()))
        if (syntax := next((each for each in accepted if each in PACKAGE_SYNTAXES), None)) is None:
            raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, "ask for ESTaskPackage or SUTRS")
        packages.check_elements(form.elements)
        visit.count_records(count)
        return [await self._record(key, syntax) for key in self.keys[start - 1 : start - 1 + count]]

    async def _record(self, key: _Key, syntax: str) -> External | Diagnostic:
        try:
            package = await self.session.service.tasks.get(self.session.caller, *key)
        except DiagnosticError as error:
            if error.diagnostic.code != Bib1.ES_NO_SUCH_PACKAGE:
                raise
            return Diagnostic(Bib1.RECORD_DELETED, key.reference)
        name = (
            _offer(self.session, package, package.content) if isinstance(package.content, SavedSet) else None
        )
        if syntax == oids.TASK_PACKAGE:
            return packages.write(self.session, package, result_set=name)
        return sutrs.write(
            b"".join(encode_losslessly(line, self.charset) + b"\n" for line in text.lines(package, name))
        )


async def search(session: Session, query: RpnQuery, scope: Scope) -> Packages:
    session.visit.count_search()
    found = await session.service.tasks.find(session.caller, rpn.to_tree(query, scope.decode, oids.EXT1))
    return Packages(
        session, [_Key(each.kind, each.reference, each.account) for each in found], scope.record_charset
    )


def _offer(session: Session, package: Package, content: SavedSet) -> str:
    """Presenting a Persistent Result Set gives the association a result set of its records."""

    async def load() -> list[Hit]:
        return await session.service.tasks.saved_hits(session.caller, package.reference, package.account)

    make = partial(Saved, content.count, session.scope(()), load)
    session.sets.offer(package.reference, make, session.settings.max_result_sets)
    return package.reference

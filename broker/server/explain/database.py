"""Searching the Explain database with Exp-1. A result set holds keys: records are made when asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import trio

from broker.access.visit import Visit
from broker.query import rpn
from broker.query.tree import Operator, Proximity, Query, Relation, SetReference, Term, Truncation
from broker.server.charsets import Scope
from broker.server.explain.attributes import Exp1
from broker.server.explain.categories import NAME, Description, Key
from broker.server.explain.forms import writer
from broker.server.session import Session
from broker.server.syntaxes import Form
from broker.z3950 import oids
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.values import External, RpnQuery

MAX_HITS = 10_000


@dataclass(frozen=True, slots=True)
class Explained:
    session: Session
    keys: Sequence[Key]
    charset: str
    label: str = NAME

    @property
    def count(self) -> int:
        return len(self.keys)

    async def records(self, visit: Visit, start: int, count: int, form: Form) -> list[External | Diagnostic]:
        write, description = writer(form, self.charset), Description(self.session, visit)
        most = visit.level.max_results or self.count
        keys = self.keys[start - 1 : min(start - 1 + count, most)]
        visit.count_records(len(keys))
        found: list[External | Diagnostic] = []
        for key in keys:
            await trio.lowlevel.checkpoint()
            gone = key.database is not None and key.database not in description.databases
            found.append(
                Diagnostic(Bib1.RECORD_DELETED) if gone else write(key, await description.record(key))
            )
        withheld = Diagnostic(Bib1.RECORD_NOT_AUTHORIZED, f"this service level gives only {most} records")
        return found + [withheld] * (count - len(found))


async def search(session: Session, query: RpnQuery, scope: Scope) -> Explained:
    session.visit.count_search()
    tree = rpn.to_tree(query, scope.decode, oids.EXP1)
    description = Description(session, session.visit)
    keys = list(description.keys())
    index: dict[int, dict[str, set[int]]] = {use: {} for use in Exp1}
    for number, key in enumerate(keys):
        for use, value in description.access_points(key):
            index[use].setdefault(value.casefold(), set()).add(number)

    async def matching(node: Query) -> set[int]:
        await trio.lowlevel.checkpoint()
        if isinstance(node, Term):
            return _found(node, index)
        if isinstance(node, SetReference):
            raise DiagnosticError(Bib1.RESULT_SET_OPERAND_UNSUPPORTED, node.name)
        if isinstance(node, Proximity):
            raise DiagnosticError(Bib1.UNSUPPORTED_OPERATOR, "proximity")
        left, right = await matching(node.left), await matching(node.right)
        if node.operator is Operator.AND_NOT:
            return left - right
        return left & right if node.operator is Operator.AND else left | right

    if len(hits := await matching(tree)) > MAX_HITS:
        raise DiagnosticError(Bib1.TOO_MANY_RECORDS, f"more than {MAX_HITS}; name a database too")
    return Explained(session, [keys[number] for number in sorted(hits)], scope.record_charset)


def _found(term: Term, index: dict[int, dict[str, set[int]]]) -> set[int]:
    """Every value is one key, so position, structure and completeness make no difference."""
    use, relation, _, _, truncation, _ = term.attributes
    if (values := index.get(use or Exp1.ExplainCategory)) is None:
        raise DiagnosticError(Bib1.UNSUPPORTED_USE, f"{use:d}")
    if relation not in (None, Relation.EQUAL, Relation.ALWAYS_MATCHES):
        raise DiagnosticError(Bib1.UNSUPPORTED_RELATION, f"{relation:d}")
    if truncation not in (None, Truncation.NONE, Truncation.RIGHT):
        raise DiagnosticError(Bib1.UNSUPPORTED_TRUNCATION, f"{truncation:d}")
    text = "" if relation == Relation.ALWAYS_MATCHES else term.text.strip().casefold()
    if relation == Relation.ALWAYS_MATCHES or truncation == Truncation.RIGHT:
        return {number for value, numbers in values.items() if value.startswith(text) for number in numbers}
    return values.get(text, set())

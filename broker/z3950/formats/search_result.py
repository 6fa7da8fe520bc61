"""SearchResult-1, as an account of what each target found or why it failed.

YAZ's clients show a subquery's term and count but not its results by database, so each target is a subquery
whose term is its name, with the reason if there is one. The same is given by database, for other clients.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from msgspec import Struct

from broker.z3950 import oids
from broker.z3950.ber import header, length_octets
from broker.z3950.codec.primitives import read_text
from broker.z3950.diagnostics import printable
from broker.z3950.external import pack, unpack
from broker.z3950.values import External, Info
from broker.z3950.wire.queries import term_octets

_SEQUENCE = b"\x30"


class Outcome(Struct, frozen=True):
    """A target that failed has a reason and no count. From other servers, `name` is a term of the query."""

    name: str
    count: int | None = None
    reason: str | None = None


def write(outcomes: Iterable[Outcome]) -> External:
    """One unit for a response's `search_info`."""
    subqueries = b"".join(map(_encoded, outcomes))
    return External(oids.SEARCH_RESULT1, _SEQUENCE + length_octets(len(subqueries)) + subqueries, True)


@lru_cache(maxsize=4096)
def _encoded(outcome: Outcome) -> bytes:
    """One subquery. Kept, as in a large consortium most members report the same few counts."""
    report = pack(oids.SEARCH_RESULT1, [_write_outcome(outcome)]).data
    return report[header(report, 0, len(report))[2] :]


def _write_outcome(outcome: Outcome) -> Any:
    # Clients print this as it is, and a reason may quote a target.
    shown = printable(f"{outcome.name} ({outcome.reason})" if outcome.reason else outcome.name)
    return {
        "subqueryId": outcome.name,
        "fullQuery": True,
        "subqueryExpression": ("term", {"queryTerm": ("general", shown), "termComment": outcome.reason}),
        "subqueryCount": outcome.count,
        "resultsByDB": [{"databases": ("list", [outcome.name]), "count": outcome.count}],
    }


def read(search_info: Iterable[Info]) -> tuple[Outcome, ...]:
    """The outcomes in a response's `search_info`; units in other formats are passed over."""
    reports = (unit for unit in search_info if isinstance(unit, External) and unit.oid == oids.SEARCH_RESULT1)
    return tuple(_read_outcome(each) for report in reports for each in unpack(report))


def _read_outcome(value: Any) -> Outcome:
    kind, expression = value.get("subqueryExpression", (None, None))
    term = read_text(term_octets(expression["queryTerm"])) if kind == "term" else ""
    reason = expression.get("termComment") if kind == "term" else None
    return Outcome(value.get("subqueryId", term), value.get("subqueryCount"), reason)

"""What one member is to be sent for a query, and how that differs from what was asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from broker.query.conditions import Condition
from broker.query.pqf import to_pqf
from broker.query.tree import Attributes, Query
from broker.z3950.diagnostics import Diagnostic


class Exactness(StrEnum):
    EXACT = "exact"
    BROADER = "broader"  # and the broker drops the records that were not asked for
    UNFILTERED = "unfiltered"  # broader, in a way that the broker cannot test
    PARTIAL = "partial"  # it may miss records
    IMPOSSIBLE = "impossible"


class Form(NamedTuple):
    """Why a combination of attributes was sent: the kinds of search that it stands for."""

    kinds: tuple[str, ...]  # none where a client's own attributes were passed on
    text: str  # a term that went with it


@dataclass(frozen=True, slots=True)
class Plan:
    """Reasons and notes never quote a term."""

    query: Query | None  # None when impossible
    exactness: Exactness = Exactness.EXACT
    reasons: tuple[str, ...] = ()  # for each rewrite
    notes: tuple[str, ...] = ()  # the reasons that a reader of the results must be told
    diagnostic: Diagnostic | None = None
    check: Condition | None = None  # what the member's records must still satisfy
    forms: Mapping[Attributes, Form] = field(default_factory=dict, compare=False)
    ids: tuple[str, ...] = ()  # of the records that the query names
    parts: tuple[Query, ...] = ()  # where `query` is an OR that the broker does itself, its alternatives

    @property
    def searches(self) -> tuple[Query, ...]:
        """What is sent. Their hits together are those of `query`."""
        return self.parts or ((self.query,) if self.query else ())

    @property
    def sent(self) -> str:
        """The searches in PQF."""
        return " ; ".join(map(to_pqf, self.searches))


class Impossible(Exception):
    """This part of a query cannot be put to the member."""

    def __init__(self, reason: str, code: int, addinfo: object = "") -> None:
        super().__init__(reason)
        self.diagnostic = Diagnostic(code, f"{addinfo:d}" if isinstance(addinfo, int) else str(addinfo))

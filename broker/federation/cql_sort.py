"""The keys of a CQL query's sortBy clause, as keys to sort by."""

from broker.federation.sort import SORT_USES, Missing, SortField, SortKey
from broker.query.cql import CqlSortKey
from broker.z3950.diagnostics import Bib1, DiagnosticError

_MISSING = {None: Missing.LAST, "high": Missing.HIGH, "low": Missing.LOW, "fail": Missing.ABORT}


def sort_key(key: CqlSortKey) -> SortKey:
    field = SortField.RELEVANCE if key.use is None else SORT_USES.get(key.use)
    if field is None:
        raise DiagnosticError(Bib1.CANNOT_SORT, f"the sort fields are {', '.join(SortField)}")
    missing = key.missing_value if key.missing == "value" else _MISSING.get(key.missing)
    if missing is None:
        raise DiagnosticError(Bib1.UNSUPPORTED_MISSING_VALUE_ACTION, str(key.missing))
    return SortKey(field, key.descending, key.case_sensitive, missing)

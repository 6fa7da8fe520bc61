"""A member's records, whatever their syntax, as MARC 21 with holdings."""

from collections.abc import Sequence

from broker.targets.connector import Dialect, Window
from broker.z3950 import oids, values
from merge.marc.holdings import LAYOUTS, holdings
from merge.marc.load import load
from merge.marc.record import RecordError

SYNTAXES = {"marc21": oids.MARC21, "unimarc": oids.UNIMARC}


def take(records: Sequence[values.ResponseRecord], source: str, dialect: Dialect, window: Window) -> None:
    """Put records into the window. One that cannot be read is counted, and the rest go on."""
    layout = LAYOUTS[dialect.holdings]
    for each in records[: window.wanted]:
        if isinstance(each, values.Record):
            try:
                record = load(each.data, charset=dialect.record_charset)
            except RecordError as error:
                window.skip(str(error))
            else:
                window.add(source, record, holdings(record, layout))
        else:
            window.skip(str(each.diagnostic) if isinstance(each, values.Surrogate) else "a stray fragment")

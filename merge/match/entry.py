"""One description under consideration, with every record that is a copy of it."""

from merge.match.description import Description
from merge.match.remembered import reading_of
from merge.overrides import NO_OVERRIDES, Overrides
from merge.source import SourceRecord

Marker = tuple[str, str, str] | None
Order = tuple[str, int, str]

ENOUGH_FACTS = 2  # of name, date, publisher and extent, for a description to stand without an identifier


def order(record: SourceRecord) -> Order:
    """Breaks every tie, so that nothing depends on which member answered first."""
    return record.source, record.position, record.id


class Entry:
    __slots__ = ("_description", "barred", "order", "override", "records", "sketch", "thin")

    def __init__(self, record: SourceRecord, marker: Marker, overrides: Overrides = NO_OVERRIDES) -> None:
        self.records = [record]
        self.order = order(record)
        self.override = overrides.set_of(record)
        self.sketch = sketch = reading_of(record.record).sketch
        self._description: Description | None = None
        self.thin = sketch.facts < ENOUGH_FACTS or sketch.unique  # it merges only through an identifier
        self.barred = ""  # why this record merges with nothing
        if not sketch.titles[0] or (
            not sketch.facts
            and not any(scheme in ("ISBN", "ISSN", "EAN", "ISMN", "DOI") for scheme, _ in sketch.identifiers)
        ):
            self.barred = "a stub record"
        elif marker and marker[0] in record.record.parts()[0] and _carries(record, marker):
            self.barred = "opted out of merging"

    def add_copy(self, record: SourceRecord) -> None:
        self.records.append(record)
        self.order = min(self.order, order(record))

    @property
    def description(self) -> Description:
        if self._description is None:
            record = self.records[0].record
            self._description = reading_of(record).description(record)
        return self._description

    def shrink(self) -> None:
        """Drop what can be read again, before the entry is kept for long."""
        self._description = None


def _carries(record: SourceRecord, marker: tuple[str, str, str]) -> bool:
    tag, code, text = marker
    values = (value for field in record.record.fields(tag) for value in field.values(code))
    return any(value.strip(" .").casefold() == text.strip(" .").casefold() for value in values)

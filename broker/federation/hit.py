"""One position of a result set, as it is shown."""

from dataclasses import dataclass

from merge.marc.record import Record
from merge.source import SourceRecord


@dataclass(frozen=True, slots=True)
class Hit:
    record: Record  # the merged record
    sources: tuple[SourceRecord, ...]  # the members' own, the one that the merged record is built on first
    unasked: tuple[str, ...] = ()  # members whose copies may be missing: the lookup failed or was cut short

    @property
    def id(self) -> str:
        return f"{self.sources[0].source}:{self.sources[0].id}"

    @property
    def holders(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(source.source for source in self.sources))

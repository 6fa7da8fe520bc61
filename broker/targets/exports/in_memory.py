"""An export's books without an index, for a command that holds them all anyway."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from broker.targets.exports.entries import Entry, Kind, Rules, current, label, with_holdings
from broker.targets.exports.files import ARCHIVE_ERRORS, MAX_FILES, Expansion, contents, files_of
from broker.targets.exports.report import BuildReport
from merge.marc.read import FileFormatError, RecordFile
from merge.marc.record import Record, RecordError


class WholeExport:
    def __init__(self, source: Path, rules: Rules) -> None:
        self._files, self._rules = files_of(source), rules
        self.size, self.done = sum(file.size for file in self._files), 0  # bytes
        self._entries: defaultdict[str, list[Entry]] = defaultdict(list)
        self._kinds = Counter[Kind]()
        self._position = 0
        self._passed_over: list[str] = []
        self._cut = ""

    def read(self) -> Iterator[tuple[int, RecordError | None]]:
        """Each record's position, counted through all the files, and why it cannot be read if it cannot."""
        for place, file in enumerate(self._files):
            before, name = self.done, file.name if len(self._files) > 1 else ""
            expansion = Expansion(file)
            with file.path.open("rb") as stream:
                try:
                    for member, rank, content in contents(stream, expansion):
                        part = "/".join(filter(None, (name, member)))
                        for outcome in self._read_part(content, place * MAX_FILES + rank, part, expansion):
                            if self._position % 100 == 0 and file.size:
                                self.done = before + stream.tell()
                            yield self._position, outcome
                except FileFormatError as error:
                    self._passed_over.append(f"{name}: {error}" if name else str(error))
                except ARCHIVE_ERRORS as error:
                    self._cut = f"{file.name} is cut short or damaged: {error}"
            self.done = before + file.size
        if not self._position and (causes := [*self._passed_over, *filter(None, [self._cut])]):
            raise FileFormatError(causes[0])

    def books(self) -> tuple[list[tuple[int, Record]], BuildReport]:
        """Once it has been read: the books that it comes to, each with its position."""
        books, holdings = list[tuple[str, Entry]](), defaultdict[str, list[Record]](list)
        for key in sorted(self._entries):
            for entry in current(self._entries.pop(key)):
                if entry.kind is Kind.HOLDINGS:
                    holdings[entry.link].append(entry.record)
                else:
                    books.append((key, entry))
        found = [(entry.position, with_holdings(entry.record, holdings.get(key, ()))) for key, entry in books]
        joined = sum(len(holdings[key]) for key in holdings.keys() & {key for key, _ in books})
        return sorted(found, key=lambda each: each[0]), BuildReport(
            *(len(found), 0, 0, ()),
            hidden=self._kinds[Kind.SUPPRESSED],
            deleted=self._kinds[Kind.DELETED],
            authorities=self._kinds[Kind.AUTHORITY],
            holdings=joined,
            stray_holdings=sum(map(len, holdings.values())) - joined,
            passed_over=tuple(self._passed_over),
            cut=self._cut,
        )

    def _read_part(
        self, stream: BinaryIO, place: int, name: str, expansion: Expansion
    ) -> Iterator[RecordError | None]:
        try:
            file = RecordFile(stream, None, expansion.count)
            for record in (each for batch in file.batches() for each in file.parser.records(batch)):
                self._position += 1
                if isinstance(record, Record):
                    kind, key, number, link = label(record, self._rules)
                    self._kinds[kind] += 1
                    self._entries[key].append(Entry(place, self._position, kind, number, link, record))
                yield record if isinstance(record, RecordError) else None
            self._cut = self._cut or file.cut
        except FileFormatError as error:
            self._passed_over.append(f"{name}: {error}" if name else str(error))

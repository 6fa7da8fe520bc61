"""Puts what a member sends into a window. A record that cannot be had or read costs only its own position.

Every record enters the broker here, so this is where it gets its id and loses what is not for the public.
"""

import logging

from broker.targets import records
from broker.targets.connector import Dialect, Stage, TargetError, Window
from broker.targets.lasting_ids import identify
from broker.z3950 import values
from broker.z3950.diagnostics import Bib1, Diagnostic, printable
from merge.marc.holdings import restated
from merge.marc.record import Record, RecordError
from merge.source import Holding, SourceRecord

MAX_CAUSE = 300  # characters
# These are about the form that was asked for, and not about one record.
FORM_REFUSALS = frozenset(
    {
        Bib1.ELEMENT_SET_NAMES_UNSUPPORTED,
        Bib1.INVALID_ELEMENT_SET,
        Bib1.NO_AGREED_SYNTAX,
        Bib1.NO_DATA_IN_SYNTAX,
        Bib1.RECORD_NOT_IN_SYNTAX,
        Bib1.UNSUPPORTED_SYNTAX,
        Bib1.UNSUPPORTED_SCHEMA,
        Bib1.NO_SYNTAX_AVAILABLE,
        Bib1.SYNTAX_NOT_AUTHORIZED,
    }
)

log = logging.getLogger(__name__)


class Intake:
    def __init__(self, source: str, dialect: Dialect, window: Window) -> None:
        self.window = window
        self.taken = 0
        self._source, self._dialect = source, dialect
        self._before = window.consumed, len(window.skipped), window.ended
        self._refusal: Diagnostic | None = None

    def take(self, sent: values.Record) -> None:
        self.window.room -= len(sent.data)
        self._read(sent)
        self.window.consumed += 1

    def _read(self, sent: values.Record) -> None:
        window = self.window
        try:
            read = records.read(sent, self._dialect, study=window.evidence is not None)
        except RecordError as error:
            window.skipped.append(_cause(error))
            return
        except Exception as error:
            log.exception("%s: the broker failed on record %d", self._source, window.position)
            window.skipped.append(f"internal error ({type(error).__name__})")
            return
        self.taken += 1
        self.put(*identify(read.record, self._dialect.record_number), read.holdings)
        if read.evidence and window.evidence is not None:
            window.evidence.append(read.evidence)
        if read.lost_holdings:
            window.note("some holdings could not be read")

    def put(self, id: str, record: Record, holdings: tuple[Holding, ...]) -> None:
        """Keep the record at the next position. Learning, which shows no one, sees the hidden parts too."""
        window, dialect = self.window, self._dialect
        if window.evidence is None:
            if dialect.privacy.hides(record):
                window.filtered = True
                return
            record = dialect.privacy.public(record)
        if any(statuses := (dialect.available_statuses, dialect.unavailable_statuses)):
            holdings = tuple(restated(each, *statuses) for each in holdings)
        window.records.append(SourceRecord(self._source, id, window.position, record, holdings))

    def refuse(self, diagnostic: Diagnostic) -> None:
        """A diagnostic stands in the next record's place."""
        if diagnostic.code in FORM_REFUSALS:
            self._refusal = diagnostic
        self.window.skipped.append(_cause(diagnostic))
        self.window.consumed += 1

    def run_out(self) -> None:
        """The member has no more, though its count says that it has."""
        self.window.ended = True
        given = self.window.position - 1
        if not self.window.estimated:
            self.window.note(f"it counted {self.window.hits} hits but gave only {given}", lossy=True)

    def finish(self) -> None:
        """A window that gave nothing in the form asked for is an error, since another form may do."""
        if self._refusal and not self.taken:
            raise self.give_up(self._refusal)
        window = self.window
        if window.start > max(1, window.hits or 0) and not window.ended:
            window.ended = True
            if not window.estimated:
                window.note("it has fewer hits now than when it was first searched", lossy=True)

    def give_up(self, diagnostic: Diagnostic) -> TargetError:
        """The error for a failed retrieval. If nothing came, the window is put back for another try."""
        if not self.taken:
            self.window.consumed, skipped, self.window.ended = self._before
            del self.window.skipped[skipped:]
        return TargetError.rejected(diagnostic, Stage.PRESENT)


class RawIntake(Intake):
    """Keeps records as they came."""

    def __init__(self, window: Window) -> None:
        super().__init__("", Dialect(), window)
        self.records: list[values.Record] = []

    def take(self, sent: values.Record) -> None:
        self.records.append(sent)
        self.taken += 1
        self.window.room -= len(sent.data)
        self.window.consumed += 1


def _cause(problem: RecordError | Diagnostic) -> str:
    return printable(str(problem)[:MAX_CAUSE])

"""What some of a member's records show: damage, private data, and whether its copies can be understood."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from broker.cli.report.findings import Finding, Verdict
from broker.federation.cursor import ask
from broker.query.tree import Attributes, Term, Use
from broker.targets.connector import Window
from broker.targets.target import Target
from broker.z3950.diagnostics import printable
from merge.marc.privacy import Privacy
from merge.marc.record import Record
from merge.source import SourceRecord

RECORDS = 40
LISTED = 8  # examples of one finding

_COMMON_WORDS = ("history", "the", "de", "der", "and")


@dataclass
class Sample:
    """The records are whole, with their hidden parts, so none of their text may go into a report."""

    records: list[SourceRecord] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    word: str = ""  # that found them in titles
    error: str = ""


async def take_sample(target: Target) -> Sample:
    sample = Sample()
    if target.upkeep:
        await target.upkeep.indexed()
    for sample.word in _COMMON_WORDS:
        position, more = 1, True
        while more and position <= RECORDS:
            size = min(RECORDS - position + 1, target.pace.largest_request)
            window = Window(position, size, evidence=[])
            answer = await ask(target, Term(sample.word, Attributes(Use.TITLE)), window, target.deadline())
            sample.records += window.records
            sample.skipped += window.skipped
            if answer.error:
                sample.error = printable(str(answer.error))
                return sample
            position, more = window.position, window.more and window.consumed > 0
        if sample.records:
            break
    return sample


def from_sample(sample: Sample, target: Target) -> Iterator[Finding]:
    searched = f'a search for "{sample.word}" in titles'
    if sample.error:
        yield Finding(Verdict.WRONG, "A plain search failed.", "", (f"{searched}: {sample.error}",))
    elif sample.records:
        yield Finding(Verdict.WORKS, "Records", "", (f"{len(sample.records)} were read from {searched}",))
    yield from _damage(sample, target)
    if sample.records:
        yield from _copies(sample.records)
        if not target.upkeep:  # an export is for the broker alone
            yield from _private(sample.records, target.interpreter.dialect.privacy, searched)


def _damage(sample: Sample, target: Target) -> Iterator[Finding]:
    count, causes = len(sample.skipped), list(dict.fromkeys(sample.skipped))
    if target.upkeep and (report := target.upkeep.report):
        count, causes = report.skipped, [f"record {at}: {printable(cause)}" for at, cause in report.damaged]
        if report.new_ids:
            text = f"Records with no 001, or with another record's: {report.new_ids:,}."
            yield Finding(Verdict.WRONG, text, "Links to them last only while their description is the same.")
    if count:
        text = f"Records that could not be read: {count:,}."
        yield Finding(Verdict.WRONG, text, "They are left out of answers.", tuple(causes[:LISTED]))


def _copies(records: list[SourceRecord]) -> Iterator[Finding]:
    copies = [copy for each in records for copy in each.holdings]
    unknown = Counter(
        printable(each.status)[:60] for each in copies if each.status and each.available is None
    )
    known = sum(each.available is not None for each in copies)
    counted = (f"{len(records)} records have {len(copies)} copies, {known} of them known to be in or out",)
    if not copies:
        yield Finding(Verdict.MISSING, "Copies", "Readers see only that the library has the title.", counted)
    elif known:
        yield Finding(Verdict.WORKS, "Copies and their availability", "", counted)
    elif not unknown:
        yield Finding(Verdict.MISSING, "Availability", "Readers see copies, but not which are in.", counted)
    if unknown:
        remedy = "They are shown as they stand. Please tell us which mean that a copy is on the shelf."
        listed = tuple(f"{status} ({count})" for status, count in unknown.most_common(LISTED))
        yield Finding(Verdict.MISSING, "Statuses whose meaning is known", remedy, listed)


def _private(records: list[SourceRecord], privacy: Privacy, searched: str) -> Iterator[Finding]:
    remedy = "The broker leaves them out, but any other client of this server receives them."
    if hidden := [printable(each.number or each.id)[:60] for each in records if privacy.hides(each.record)]:
        evidence = f"{searched} gave the records numbered {', '.join(hidden[:LISTED])}"
        yield Finding(Verdict.WRONG, "It sends records that are marked as suppressed.", remedy, (evidence,))
    parts = (_subfields(each.record) - _subfields(privacy.public(each.record)) for each in records)
    if private := sorted({part for each in parts for part in each}):
        tags = dict.fromkeys(tag for tag, _ in private)
        named = (f"{tag} ${''.join(code for own, code in private if own == tag)}" for tag in tags)
        text = "It sends fields that often hold staff notes, prices or details of loans."
        yield Finding(Verdict.WRONG, text, remedy, (printable(f"{searched} gave {', '.join(named)}"),))


def _subfields(record: Record) -> Counter[tuple[str, str]]:
    return Counter((each.tag, code) for each in record.fields() for code, _ in each.subfields())

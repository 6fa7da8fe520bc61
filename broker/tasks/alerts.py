"""The job that runs a scheduled search and tells of the titles that are new.

A title is new only if nothing of it has been seen, and every member that has it has been read in full before.
What is remembered is each member's own record and the title's description, never the merged record, which
changes with who answers.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import trio
from sqlalchemy import func, select

from broker.access.denied import AccessDenied, LimitReached
from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.federation.outcome import NoAnswer, Outcome, State
from broker.federation.result_set import ResultSet
from broker.settings.config import Config
from broker.tasks import plan, saved
from broker.tasks.context import Context
from broker.tasks.former_marks import former_descriptions
from broker.tasks.mail import letters, outbox
from broker.tasks.model import Heading, Kind, Package, SavedSet, Schedule, Status
from broker.tasks.schedules import next_run
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.tasks.store.packages import content_of
from broker.tasks.store.schema import seen
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from merge.formats.display import display
from merge.source import SourceRecord
from merge.text import fold

MAX_TITLES = 2_000  # read in one run
MAX_NEW = 100  # told of in one run; the rest are still new at the next
MAX_MARKS = 200_000
ATTEMPTS = 3
DEADLINE_SECONDS = 90


@dataclass
class _Run:
    address: str | None = None
    new: list[Hit] = field(default_factory=list)
    more: bool = False
    marks: set[str] = field(default_factory=set)  # that were not known before
    complete: set[str] = field(default_factory=set)  # members
    attachment: letters.Attachment | None = None
    trouble: list[Diagnostic] = field(default_factory=list)


def marks_of(source: SourceRecord) -> Iterator[str]:
    shown = display(source.record)
    yield _mark("record", source.source, source.id)
    if title := fold(shown.title):
        parts = (" ".join(shown.authors[:1]), shown.year, shown.edition, shown.format, *shown.series)
        yield _mark("description", title, *map(fold, parts))
        # The volumes of a set may share an ISBN, so the title's numbers count too.
        numbers = [word for word in title.split() if word.isdigit()]
        for number in shown.isbns:
            yield _mark("number", number, shown.year, shown.format, title[:12], *numbers)


def _former_marks(source: SourceRecord) -> Iterator[str]:
    """What it was remembered by under another id, or by release 0.1.0. These are never stored."""
    if source.former_id:
        yield _mark("record", source.source, source.former_id)
    for parts in former_descriptions(source.record):
        yield _mark(*parts)


def _readings(outcome: Outcome) -> list[str]:
    """Marks for a reading of the member with this one's gaps, and then for those with fewer.

    A gap may be for good, so it cannot hold alerts up; but what comes to light as it closes is not new.
    """
    return [
        _mark("read", outcome.target, str(lossy), str(unreadable))
        for lossy in dict.fromkeys((outcome.lossy, False))
        for unreadable in range(outcome.unreadable, -1, -1)
    ]


def _mark(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


async def run(context: Context, job: Job) -> None:
    package = await context.store.read(packages.load, job.subject)
    if package is None:
        return await context.store.write(jobs.drop, job.subject)
    schedule, found = content_of(package, Schedule), _Run()
    if any(end and end.timestamp() <= context.store.clock() for end in (schedule.until, package.expires)):
        return await context.store.write(_end, job)
    try:
        with trio.fail_after(DEADLINE_SECONDS):
            visit = context.gate.on_behalf(package.account)
            if not visit.may.save:
                raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "this account may no longer save searches")
            if not schedule.result_set:  # or its titles would count as told
                outbox.own_address(visit, context.config)
            known = await context.store.read(_marks, job.subject)
            found = await _search(visit, schedule, known)
    except (trio.TooSlowError, NoAnswer):
        if job.attempts < ATTEMPTS:
            return await context.store.write(jobs.retry, job)
        found.trouble.append(Diagnostic(Bib1.DATABASE_UNAVAILABLE, "the members did not answer"))
    except DiagnosticError as error:
        passing = isinstance(error, LimitReached) or error.diagnostic.code == Bib1.TEMPORARY_SYSTEM_ERROR
        if passing and job.attempts < ATTEMPTS:
            return await context.store.write(jobs.retry, job)
        gone = Diagnostic(Bib1.ES_NOT_AUTHORIZED, "the account is closed")
        found.trouble.append(gone if isinstance(error, AccessDenied) else error.diagnostic)
    return await context.store.write(_record, context, job, found)


def _marks(tx: Transaction, reference: str) -> set[str]:
    return set(tx.run(select(seen.c.mark).where(seen.c.package == reference)).scalars())


async def _search(visit: Visit, schedule: Schedule, known: set[str]) -> _Run:
    results = await visit.search(schedule.search.query, schedule.search.databases)
    most = visit.level.max_results or MAX_TITLES
    reached = await results.reach(min(most, MAX_TITLES))
    found, untold = _Run(visit.email), set[str]()
    readings = {each.target: _readings(each) for each in results.outcomes}
    familiar = {member for member in schedule.known if not known.isdisjoint(readings.get(member, ()))}
    for position, sources in enumerate(list(results.sources()[:reached]), 1):
        await trio.lowlevel.checkpoint()
        marks = {mark for source in sources for mark in marks_of(source)}
        is_new = known.isdisjoint(marks) and all(source.source in familiar for source in sources)
        if is_new and known.isdisjoint(mark for source in sources for mark in _former_marks(source)):
            if found.more or not (hits := await _fetch(visit, results, position, found)):
                found.more = True
                untold |= marks
                continue
            found.new += hits
        found.marks |= marks - known
    found.marks -= untold
    cut = {source.source for sources in results.sources()[reached:] for source in sources}
    cut |= {
        cursor.target.id
        for cursor in results.cursors
        if cursor.remaining and cursor.outcome.state is State.OK
    }
    found.complete = {each.target for each in results.outcomes if each.state is State.OK} - cut
    found.marks |= {readings[member][0] for member in found.complete} - known
    if cut:
        limit = f"only the first {reached} titles are watched; narrow the search"
        found.trouble.append(Diagnostic(Bib1.TOO_MANY_RECORDS, limit))
    if missing := [each.name for each in results.outcomes if each.state is not State.OK]:
        found.trouble.append(Diagnostic(Bib1.DATABASE_UNAVAILABLE, ", ".join(missing)))
    if found.new and schedule.format:
        try:
            found.attachment = await trio.to_thread.run_sync(letters.attached, found.new, schedule.format)
        except DiagnosticError as error:
            found.trouble.append(error.diagnostic)
    return found


async def _fetch(visit: Visit, results: ResultSet, position: int, found: _Run) -> list[Hit]:
    """Nothing, once a limit is reached: what has been fetched so far is still worth telling."""
    try:
        return await visit.fetch(results, position, 1) if len(found.new) < MAX_NEW else []
    except LimitReached as error:
        found.trouble.append(error.diagnostic)
        return []


def _end(tx: Transaction, job: Job) -> None:
    if jobs.holds(tx, job) and (package := packages.load(tx, job.subject)):
        jobs.drop(tx, job.subject)
        packages.save(tx, replace(package, status=Status.COMPLETE))


def _record(tx: Transaction, context: Context, job: Job, found: _Run) -> None:
    """The mail, what has been seen and the next run go in together, so that no title is told twice."""
    if not jobs.holds(tx, job) or (package := packages.load(tx, job.subject)) is None:
        return None
    if package.expires and package.expires <= tx.time:
        return _end(tx, job)
    config, schedule = context.config, content_of(package, Schedule)
    mailed = bool(found.address and config.mail.enabled)
    if schedule.result_set and found.new and not _keep(tx, config, package, found) and not mailed:
        found = _Run(trouble=found.trouble)  # nobody has them, so they stay new
    if found.new and mailed:
        outbox.queue(tx, config, _letter(context, package, found), package.reference, package.account or "")
    own = seen.c.package == job.subject
    tx.insert(seen, [{"package": job.subject, "mark": mark} for mark in found.marks])
    known = tuple(sorted({*schedule.known, *found.complete}))
    if tx.run(select(func.count()).where(own)).scalar_one() > MAX_MARKS:
        tx.run(seen.delete().where(own))  # the next run learns afresh what is there
        known = ()
    count = len(found.new)
    schedule = replace(
        schedule, last_run=tx.time, last_count=count, total_count=schedule.total_count + count, known=known
    )
    packages.save(tx, replace(package, content=schedule, diagnostics=tuple(found.trouble)))
    return jobs.put(tx, job.subject, job.kind, next_run(schedule, tx))


def _keep(tx: Transaction, config: Config, package: Package, found: _Run) -> bool:
    schedule, owner = content_of(package, Schedule), packages.owner_of(tx, package)
    try:
        kept = packages.own(tx, owner, Kind.RESULT_SET, schedule.result_set) or plan.create(
            tx, config, owner, Kind.RESULT_SET, Heading(schedule.result_set), plan.Plan(SavedSet(0))
        )
        packages.save(tx, saved.keep(tx, config, kept, found.new, schedule.append))
    except DiagnosticError as error:
        found.trouble.append(error.diagnostic)
        return False
    return True


def _letter(context: Context, package: Package, found: _Run) -> letters.Letter:
    assert found.address
    config, schedule = context.config, content_of(package, Schedule)
    language = context.language(schedule.language)
    name, count = package.name or schedule.search.pqf, len(found.new)
    subject = language.ngettext("{count} new title: {name}", "{count} new titles: {name}", count, name=name)
    lines = [
        language.ngettext(
            '{catalogue} has {count} new title for your search "{name}".',
            '{catalogue} has {count} new titles for your search "{name}".',
            count,
            catalogue=config.name,
            name=name,
        ),
        *([language.gettext("There are more, which the next message will list.")] if found.more else []),
        *(f"{language.gettext('Note')}: {each}" for each in found.trouble),
        "",
        letters.listed(found.new, config, language),
        language.gettext(
            "To stop these messages, pause or delete the saved search ({reference}).",
            reference=package.reference,
        ),
    ]
    return letters.Letter(found.address, subject, "\n".join(lines) + "\n", found.attachment)

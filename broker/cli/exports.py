"""Harvesting and indexing members' records where someone is watching, with a progress bar."""

from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from broker.cli.options import err, warn
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.exports.job import Job, Step
from broker.targets.exports.report import FileIndexError
from broker.targets.exports.upkeep import way_out
from broker.targets.exports.workers import worker_pool
from broker.z3950.diagnostics import printable


def jobs_for(members: Iterable[Member], config: Config, **how: bool) -> list[Job]:
    return [Job(member, Path(config.state), **how) for member in members if member.settings.is_indexed]


def run_jobs(jobs: Iterable[Job]) -> dict[str, str]:
    """Trouble with one member is reported, and the rest go on. Returns it, by id."""
    trouble = {}
    for job in jobs:
        try:
            run_job(job)
        except FileIndexError as error:
            id = job.member.id
            trouble[id] = printable(f"{error}{way_out(id, error)}")
            warn(f"{id}: {trouble[id]}")
    return trouble


def run_job(job: Job) -> None:
    """Raises FileIndexError."""
    if not job.is_due():
        return
    id, settings = job.member.id, job.member.settings
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with (
        nullcontext() if job.is_small() else worker_pool() as pool,
        Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress,
    ):
        bars = {"": progress.add_task("", visible=False)}

        def show(step: Step) -> None:
            if step.doing not in bars:
                progress.remove_task(bars.popitem()[1])
                bars[step.doing] = progress.add_task(f"{step.doing} {id}", total=None)
            if step.share is not None:
                progress.update(bars[step.doing], completed=step.share, total=1)

        report = job.work(show, pool)
    for position, cause in report.damaged:
        warn(printable(f"{settings.file or id}: record {position} was skipped: {cause}"))
    for cause in report.passed_over:
        warn(printable(f"{id}: passed over {cause}"))
    skipped = f", and skipped {report.skipped:,}" if report.skipped else ""
    changed = f"changed: {report.changed:,}" if report.changed != report.records else ""
    cut = f"the export is not all there ({report.cut})" if report.cut else ""
    said = f"{id}: indexed {report.records:,} records{skipped}", changed, report.left_out(), cut
    warn(printable("; ".join(filter(None, said))))

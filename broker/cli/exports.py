"""Indexing members' exports where someone is watching, with a progress bar."""

from collections.abc import Iterable
from pathlib import Path

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

from broker.cli.options import err, warn
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.file import index_of
from broker.targets.file_index import FileIndexError


def index_exports(members: Iterable[Member], config: Config) -> None:
    """Bring the indexes of the file members up to date. Trouble with one is reported, and the rest go on."""
    for member in members:
        if member.settings.file:
            try:
                index_export(member, config)
            except FileIndexError as error:
                warn(f"{member.id}: {error}")


def index_export(member: Member, config: Config) -> None:
    """Raises FileIndexError."""
    if not (index := index_of(member, Path(config.state))).stale():
        return
    columns = TextColumn(f"Indexing {member.id}"), BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress:
        bar = progress.add_task("")
        report = index.build(lambda done, total: progress.update(bar, completed=done, total=total))
    for position, cause in report.damaged:
        warn(f"{member.settings.file}: record {position} was skipped: {cause}")
    skipped = f", and skipped {report.skipped:,}" if report.skipped else ""
    hidden = f"; left out as suppressed: {report.hidden:,}" if report.hidden else ""
    warn(f"{member.id}: indexed {report.records:,} records{skipped}{hidden}")

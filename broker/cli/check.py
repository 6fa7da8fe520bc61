"""zbroker check: are the settings sound, and does every member answer?"""

import os
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import trio
import typer

from broker.cli import options, profiles
from broker.cli import report as reports
from broker.cli.exports import jobs_for, run_jobs
from broker.cli.options import fail, out, warn
from broker.federation.cursor import Answer, ask
from broker.query.tree import Attributes, Term, Use
from broker.settings.config import Config, load_config
from broker.settings.files import SettingsError, suggest
from broker.settings.overrides import overrides_path, read_overrides
from broker.settings.targets import EVERY_TARGET, Member, load_members
from broker.targets.connector import Window
from broker.targets.exports.files import files_of
from broker.targets.target import Target
from broker.z3950.diagnostics import printable
from merge.marc.read import FileFormatError

_TRIAL = Term("history", Attributes(Use.TITLE))
_RECORDS = 5


def check(
    folder: Annotated[
        Path | None, typer.Argument(help="Where --report writes; ./reports if left out.", show_default=False)
    ] = None,
    report: Annotated[
        bool, typer.Option("--report", help="Test each member afresh, and write a page to send to it.")
    ] = False,
    databases: options.Databases = None,
    targets: options.Targets = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    offline: Annotated[bool, typer.Option("--offline", help="Check only the files.")] = False,
    trace: options.Trace = False,
) -> None:
    """Validate the settings and try every member. Exits with 2 for a bad file, and 1 for a failing member."""
    if folder and not report:
        fail(f'"{folder}" would be the folder for --report; to check one member, use --database', status=2)
    if report and offline:
        fail("--report searches the members, so it cannot go with --offline", status=2)
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    options.warn_if_empty(config)
    read_overrides(overrides_path(settings))
    members, problems = load_members(Path(settings.targets))
    if not (members or problems):
        raise SettingsError(f"{settings.targets}: no target files; make one with `zbroker add URL`")
    for problem in problems:
        warn(str(problem))
    for stray in _stray_names(settings, members):
        warn(stray)
    failing, members = [], profiles.chosen(members, databases)
    if offline:
        failing = [member.id for member in members if _export_is_missing(member)]
    elif members:
        unindexed = run_jobs(jobs_for(members, settings))
        if report:
            reports.write_reports(members, settings, folder or Path("reports"))
        searched = [Target(member, settings) for member in members]
        answers = trio.run(_try_all, [one for each in searched for one in (each, each.live) if one])
        table = profiles.table("Target", "Outcome", "Hits", "Time", "Profile", "")
        for target, answer in answers.items():
            trouble, hits = str(answer.error or ""), answer.window.hits
            if target.upkeep:
                trouble = unindexed.get(target.id) or trouble or target.upkeep.trouble
            failing += [target.id] if trouble and target.id not in failing else []
            notes = () if trouble and target.upkeep else answer.window.notes
            said = "its server, for copies" * (target not in searched), trouble, *notes, _damage(target)
            remarks = printable("; ".join(filter(None, said)))
            counted = "-" if hits is None else f"{hits:,}"
            table.add_row(
                target.id, answer.state, counted, f"{answer.seconds * 1000:,.0f} ms", _age(target), remarks
            )
        out.print(table)
    if failing:
        warn(f"{len(failing)} of {len(members)} members failed: {', '.join(failing)}")
    if problems:
        fail(f"{len(problems)} of the target files cannot be used.", status=2)
    if failing:
        raise typer.Exit(1)
    out.print("The settings are sound." if offline else "The settings are sound, and every member answers.")


async def _try_all(targets: list[Target]) -> dict[Target, Answer]:
    answers: dict[Target, Answer] = {}
    turns = trio.Semaphore(profiles.AT_ONCE)

    async def one(target: Target) -> None:
        # An index has just been brought up to date, or has failed to be, and needs no upkeep.
        async with turns, nullcontext() if target.upkeep else profiles.connected(target):
            answers[target] = await ask(
                target, _TRIAL, Window(1, _RECORDS), trio.current_time() + target.timeout
            )

    async with trio.open_nursery() as nursery:
        for target in targets:
            nursery.start_soon(one, target)
    return {target: answers[target] for target in targets}


def _stray_names(settings: Config, members: list[Member]) -> Iterator[str]:
    """A misspelt name matches nothing, and so would do nothing without a word."""
    ids, access = {member.id for member in members}, settings.access
    databases = {EVERY_TARGET, *ids, *(group for member in members for group in member.settings.groups)}
    tables = {
        "anonymous": access.anonymous,
        **{f"levels.{name}": level for name, level in access.levels.items()},
        **{f"accounts.{name}": account for name, account in access.accounts.items()},
    }
    lists = [(f"access.{table}.databases", each.databases or (), databases) for table, each in tables.items()]
    for key, names, known in (*lists, ("merge.prefer", settings.merge.prefer, ids)):
        for name in names:
            if name.lower() not in known:
                yield f'"{key}": "{name}" names no member that is in use {suggest(name, known)}'


def _damage(target: Target) -> str:
    if not (report := target.upkeep and target.upkeep.report):
        return ""
    said = [report.left_out(), *(f"passed over {cause}" for cause in report.passed_over[:3])]
    for position, cause in report.damaged[:1]:
        said.insert(0, f"{report.skipped:,} of its records could not be read (record {position}: {cause})")
    return "; ".join(filter(None, said))


def _export_is_missing(member: Member) -> bool:
    try:
        for file in files_of(Path(member.settings.file)) if member.settings.file else ():
            if not os.access(file.path, os.R_OK):
                raise FileFormatError(f"{file.name} cannot be read: permission denied")
    except (OSError, FileFormatError) as error:
        warn(f"{member.path}: {member.settings.file}: {getattr(error, 'strerror', error)}")
        return True
    return False


def _age(target: Target) -> str:
    if target.upkeep:
        return target.upkeep.as_of or "-"
    return f"{learned:%Y-%m-%d}" if (learned := target.interpreter.learned) else "not learned"

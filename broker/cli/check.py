"""zbroker check: are the settings sound, and does every member answer?"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import trio
import typer

from broker.cli import options, profiles
from broker.cli import report as reports
from broker.cli.exports import index_exports
from broker.cli.options import fail, out, warn
from broker.federation.cursor import Answer, ask
from broker.query.tree import Attributes, Term, Use
from broker.settings.config import Config, load_config
from broker.settings.files import SettingsError, suggest
from broker.settings.overrides import overrides_path, read_overrides
from broker.settings.targets import EVERY_TARGET, Member, load_members
from broker.targets.connector import Window
from broker.targets.file import FileConnector
from broker.targets.target import Target
from broker.z3950.diagnostics import printable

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
    if members and not offline:
        index_exports(members, settings)
        if report:
            reports.write_reports(members, settings, folder or Path("reports"))
        answers = trio.run(_try_all, [Target(member, settings) for member in members])
        table = profiles.table("Target", "Outcome", "Hits", "Time", "Profile", "")
        for target, answer in answers.items():
            trouble, hits = str(answer.error or ""), answer.window.hits
            failing += [target.id] if trouble else []
            said = trouble, *answer.window.notes, _damage(target)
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
        async with turns, profiles.connected(target):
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
    report = target.connector.index.report() if isinstance(target.connector, FileConnector) else None
    if not (report and report.damaged):
        return ""
    position, cause = report.damaged[0]
    return f"{report.skipped:,} of its records could not be read (record {position}: {cause})"


def _age(target: Target) -> str:
    if target.member.settings.file:
        return "-"
    return f"{learned:%Y-%m-%d}" if (learned := target.interpreter.learned) else "not learned"

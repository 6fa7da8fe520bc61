"""zbroker check: are the settings sound, and does every member answer?"""

from pathlib import Path
from typing import Annotated

import trio
import typer

from broker.cli import options, profiles
from broker.cli.exports import index_exports
from broker.cli.options import fail, out, warn
from broker.federation.cursor import Answer, ask
from broker.query.tree import Attributes, Term, Use
from broker.settings.config import load_config
from broker.settings.files import SettingsError
from broker.settings.targets import load_members
from broker.targets.connector import Window
from broker.targets.target import Target
from broker.z3950.diagnostics import printable

_TRIAL = Term("history", Attributes(Use.TITLE))
_RECORDS = 5


def check(
    targets: options.Targets = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    offline: Annotated[bool, typer.Option("--offline", help="Check only the files.")] = False,
    trace: options.Trace = False,
) -> None:
    """Validate the settings and try every member. Exits with 2 for a bad file, and 1 for a failing member."""
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    members, problems = load_members(Path(settings.targets))
    if not (members or problems):
        raise SettingsError(f"{settings.targets}: no target files; make one with `zbroker add URL`")
    for problem in problems:
        warn(str(problem))
    failing = []
    if members and not offline:
        index_exports(members, settings)
        answers = trio.run(_try_all, [Target(member, settings) for member in members])
        table = profiles.table("Target", "Outcome", "Hits", "Time", "Profile", "")
        for target, answer in answers.items():
            trouble, hits = _trouble(answer), answer.window.hits
            failing += [target.id] if trouble else []
            outcome = answer.state if answer.error or not trouble else "failed"
            remarks = printable("; ".join(filter(None, (trouble, *answer.window.notes))))
            counted = "-" if hits is None else f"{hits:,}"
            table.add_row(
                target.id, outcome, counted, f"{answer.seconds * 1000:,.0f} ms", _age(target), remarks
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


def _trouble(answer: Answer) -> str:
    if answer.error:
        return str(answer.error)
    window = answer.window
    return f"no record could be read: {window.skipped[0]}" if window.skipped and not window.records else ""


def _age(target: Target) -> str:
    if target.member.settings.file:
        return "-"
    return f"{learned:%Y-%m-%d}" if (learned := target.interpreter.learned) else "not learned"

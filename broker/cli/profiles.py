"""What the commands about members share: choosing them, learning them with progress, and showing profiles."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import trio
from rich import box
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table

from broker.cli.options import err, fail, out
from broker.query.attributes import use_name
from broker.query.tree import Use
from broker.settings.config import Config
from broker.settings.files import suggest
from broker.settings.targets import Member
from broker.targets.connector import TargetError
from broker.targets.learning.survey import STEPS
from broker.targets.profile.facts import Source
from broker.targets.target import Target
from broker.z3950.diagnostics import printable

AT_ONCE = 32  # members that are worked on together

_OPERATORS = {"and": "AND", "or": "OR", "not": "AND-NOT"}
_EVERYDAY = (Use.TITLE, Use.AUTHOR, Use.SUBJECT, Use.ANY, Use.ISBN, Use.YEAR)


def chosen(members: Sequence[Member], names: Sequence[str] | None) -> list[Member]:
    """The members with these ids or in these groups; with no name, all."""
    known = {name for member in members for name in (member.id, *member.settings.groups)}
    wanted = {name.lower() for name in names or ["default"]}
    for name in sorted(wanted - known - {"default"}):
        fail(f'there is no target or group "{name}" {suggest(name, known)}', status=2)
    return [each for each in members if wanted & {"default", each.id, *each.settings.groups}]


@asynccontextmanager
async def connected(target: Target) -> AsyncIterator[None]:
    """Keep up a member's connector, and close its associations politely afterwards."""
    async with trio.open_nursery() as nursery:
        nursery.start_soon(target.connector.run)
        yield
        nursery.cancel_scope.cancel()


def learn_members(members: Sequence[Member], config: Config) -> dict[Target, str]:
    return trio.run(learn_together, members, config)


async def learn_together(members: Sequence[Member], config: Config) -> dict[Target, str]:
    """Learn the members together. Gives each with what went wrong, or an empty text."""
    results = {
        Target(member.at_server() if member.settings.url else member, config): "" for member in members
    }
    columns = TextColumn("{task.fields[id]}", markup=False), BarColumn(), TextColumn("{task.description}")

    async def one(target: Target, progress: Progress, turns: trio.Semaphore) -> None:
        async with turns, connected(target):
            bar, store = (
                progress.add_task("waiting", total=len(STEPS), id=target.id),
                target.interpreter.knowledge.store,
            )
            while True:
                with store.turn() as mine:
                    if mine:
                        target.interpreter.knowledge.reload()
                        try:
                            await target.interpreter.learn(
                                lambda step: progress.update(
                                    bar, description=step, completed=STEPS.index(step)
                                )
                            )
                        except TargetError as error:
                            results[target] = str(error)
                        except OSError as error:
                            results[target] = f"{store.path} cannot be written: {error.strerror}"
                        break
                await trio.sleep(0.2)  # another process is learning it
            progress.remove_task(bar)

    turns = trio.Semaphore(AT_ONCE)
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress:
        async with trio.open_nursery() as nursery:
            for target in results:
                nursery.start_soon(one, target, progress, turns)
    return results


def table(*headings: str) -> Table:
    made = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
    for column in made.columns:
        column.overflow = "fold"
    return made


def summary(target: Target) -> str:
    """A member's profile in one line."""
    if target.upkeep:
        kind = "harvested by OAI-PMH" if target.member.settings.oai else "an export"
        return f"{kind}, searched by the broker itself"
    known, dialect = target.interpreter.repertoire, target.interpreter.dialect
    flavour = "unimarc" if dialect.unimarc and dialect.syntax == "marc21" else dialect.syntax
    parts = [
        str(known.value("system") or ""),
        f"{dialect.sru_schema if target.member.settings.is_sru else flavour} records"
        + (f" in {dialect.record_charset}" if dialect.record_charset else ""),
        f"terms in {known.charset}" + ("" if known.charset_known else " (not confirmed)"),
    ]
    for use in _EVERYDAY:
        route = known.route(use)
        lacking = not route or (route.doubtful and not known.has(use))
        parts.append(route.reason if route and not lacking else f"no {use_name(use)} index")
    if failing := [name for kind, name in _OPERATORS.items() if not known.allows(kind)]:
        parts.append(f"the broker does {' and '.join(failing)} for it")
    return printable("; ".join(filter(None, parts)))


def print_profile(target: Target) -> None:
    facts = table("Fact", "Value", "From", "Evidence")
    for fact in target.interpreter.facts():
        if fact.source is not Source.BATH:
            facts.add_row(*map(printable, (fact.label, fact.shown, fact.source, fact.evidence)))
    if facts.rows:
        out.print(facts)

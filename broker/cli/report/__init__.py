"""`zbroker check --report`: a page about each member, written for that member's own staff."""

from collections.abc import Sequence
from pathlib import Path

import jinja2
import trio

from broker.cli import profiles
from broker.cli.options import fail, out
from broker.cli.report.findings import Verdict, from_profile
from broker.cli.report.sample import Sample, from_sample, take_sample
from broker.release import VERSION
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.profile.store import now
from broker.targets.target import Target
from broker.z3950.diagnostics import printable

PAGE = 20  # records, for the time that a page of results takes

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("broker.cli.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
)


def write_reports(members: Sequence[Member], config: Config, folder: Path) -> None:
    """Each member is learned again first, so that its page has today's searches."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fail(f"{folder}: cannot be made a folder for the reports: {error.strerror}", status=2)
    troubles = profiles.learn_members(members, config).values()
    targets = [Target(member, config) for member in members]
    samples = trio.run(_sample_all, targets)
    for target, trouble in zip(targets, troubles, strict=True):
        path = folder / f"{target.id}.html"
        try:
            path.write_text(_page(target, trouble, samples[target], config), encoding="utf-8")
        except OSError as error:
            fail(f"{path}: cannot be written: {error.strerror}", status=2)
        out.print(f"Wrote {path}")


async def _sample_all(targets: Sequence[Target]) -> dict[Target, Sample]:
    samples: dict[Target, Sample] = {}
    turns = trio.Semaphore(profiles.AT_ONCE)

    async def one(target: Target) -> None:
        async with turns, profiles.connected(target):
            samples[target] = await take_sample(target)

    async with trio.open_nursery() as nursery:
        for target in targets:
            nursery.start_soon(one, target)
    return samples


def _page(target: Target, trouble: str, sample: Sample, config: Config) -> str:
    settings, facts = target.member.settings, target.interpreter.knowledge.facts
    findings = [*from_sample(sample, target), *(() if target.upkeep else from_profile(facts))]
    return _TEMPLATES.get_template("page.html").render(
        name=target.name,
        consortium=config.name,
        address=Path(settings.file).name if settings.file else settings.origin,
        kind="export" if target.upkeep else "sru" if settings.is_sru else "z3950",
        server=facts["server"].shown if "server" in facts else "",
        day=now(),
        version=VERSION,
        trouble=printable(trouble),
        learned=target.interpreter.learned,
        sections={each: [one for one in findings if one.verdict is each] for each in Verdict},
        pace=target.pace if sample.records and not target.upkeep else None,
        page=PAGE,
    )

"""zbroker learn: find out what members can do, and store their profiles."""

from pathlib import Path
from typing import Annotated

import typer

from broker.cli import options, profiles
from broker.cli.exports import jobs_for, run_jobs
from broker.cli.options import fail, out, warn
from broker.settings.config import load_config


def learn(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Targets or groups (all).")
    ] = None,
    targets: options.Targets = None,
    state: options.State = None,
    evidence: Annotated[bool, typer.Option("--evidence", help="Show every fact with its evidence.")] = False,
    accept: Annotated[
        bool, typer.Option("--accept", help="Index an export even if it is cut or much smaller.")
    ] = False,
    afresh: Annotated[bool, typer.Option("--afresh", help="Harvest and index everything again.")] = False,
    config: options.ConfigFile = None,
    trace: options.Trace = False,
) -> None:
    """Learn how each member must be searched, from its Explain and from test searches. Harvest and index."""
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    if accept and not ids:
        fail("name the member whose export is to be accepted: zbroker learn ID --accept", status=2)
    members = profiles.chosen(options.usable_members(settings), ids)
    unindexed = run_jobs(jobs_for(members, settings, harvest=True, accept=accept, afresh=afresh))
    results = profiles.learn_members([each for each in members if each.settings.url], settings)
    for target, problem in results.items():
        if problem:
            kept = (
                "; its stored profile is unchanged"
                if target.interpreter.knowledge.store.path.exists() and target.interpreter.learned
                else ""
            )
            warn(f"{target.id}: not learned: {problem}{kept}")
        else:
            out.print(f"{target.id}: {profiles.summary(target)}", soft_wrap=True)
        if evidence:
            profiles.print_profile(target)
    if failed := sorted({*unindexed, *(target.id for target, problem in results.items() if problem)}):
        fail(f"{len(failed)} of {len(members)} members could not be learned: {', '.join(failed)}")
    out.print(f"Profiles are in {Path(settings.state, 'profiles')}", soft_wrap=True)

"""zbroker learn: find out what members can do, and store their profiles."""

from pathlib import Path
from typing import Annotated

import typer

from broker.cli import options, profiles
from broker.cli.exports import index_exports
from broker.cli.options import fail, out, warn
from broker.settings.config import load_config


def learn(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Targets or groups (all).")
    ] = None,
    targets: options.Targets = None,
    state: options.State = None,
    evidence: Annotated[bool, typer.Option("--evidence", help="Show every fact with its evidence.")] = False,
    config: options.ConfigFile = None,
    trace: options.Trace = False,
) -> None:
    """Learn how each member must be searched, from its Explain and from test searches."""
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    members = profiles.chosen(options.usable_members(settings), ids)
    index_exports(members, settings)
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
    if failed := [target.id for target, problem in results.items() if problem]:
        fail(f"{len(failed)} of {len(results)} members could not be learned: {', '.join(failed)}")
    out.print(f"Profiles are in {Path(settings.state, 'profiles')}", soft_wrap=True)

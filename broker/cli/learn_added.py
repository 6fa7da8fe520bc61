"""Saving new members' files and learning them, for `add` with an address and with a list."""

from collections.abc import Sequence
from pathlib import Path

from broker.cli import profiles
from broker.cli.exports import jobs_for, run_job
from broker.cli.target_files import Draft
from broker.settings.config import Config
from broker.settings.targets import TargetSettings
from broker.targets.exports.report import FileIndexError
from broker.targets.target import Target


def learn_added(drafts: Sequence[Draft], config: Config) -> list[tuple[Target, str]]:
    """Each member with what went wrong, or an empty text.

    A server that does not answer may only be down, so its file is kept. An export without records gets none.
    """
    results = {}
    for draft in drafts:
        member, problem = draft.member, ""
        try:
            for job in jobs_for([member], config, harvest=True):
                run_job(job)
            draft.save()
        except FileIndexError as error:
            problem = str(error)
            if member.settings.oai:
                draft.save(failed=True)
        if member.settings.is_indexed:
            results[member.id] = Target(member, config), problem
    unindexed = {id for id, (_, problem) in results.items() if problem}
    servers = {
        each.member.id: each
        for each in drafts
        if each.member.settings.url and each.member.id not in unindexed
    }
    for target, problem in profiles.learn_members([each.member for each in servers.values()], config).items():
        results[target.id] = target, problem
        if problem:
            servers[target.id].save(failed=True)
    return [results[draft.member.id] for draft in drafts]


def hint(settings: TargetSettings, problem: str) -> str:
    """What was left out, where that would explain the failure."""
    if "diagnostic 1011" in problem and not settings.user:
        return "No login was given, and the member may need one."
    if "Default" in problem and "default" not in settings.url.lower():
        return "The address names no database, so Default was tried. It goes last: host:210/books."
    if Path(settings.url).suffix.lower() in (".mrc", ".marc", ".xml", ".gz", ".csv", ".xlsx"):
        return "There is no file of that name, so it was taken for an address."
    return ""

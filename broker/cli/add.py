"""zbroker add: from an address to a working member."""

import os
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from broker.cli import options, profiles, target_files
from broker.cli.add_list import add_list
from broker.cli.add_oai import with_repository
from broker.cli.learn_added import hint, learn_added
from broker.cli.options import fail, out
from broker.cli.target_files import TargetFile, location
from broker.settings.config import Config, load_config
from broker.settings.files import convert
from broker.settings.targets import TargetSettings, check_name
from broker.z3950.diagnostics import printable

_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xml")


def add(
    url: Annotated[
        str,
        typer.Argument(metavar="[URL]", help="host:port/database, an SRU or OAI-PMH address, or an export."),
    ] = "",
    member_list: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="Many members: CSV, xlsx, or Pazpar2's or Metaproxy's XML."
        ),
    ] = None,
    id: Annotated[
        str | None, typer.Option("--id", help="The member's id (from its address or name).")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The name that readers see.")] = None,
    group: Annotated[list[str] | None, typer.Option(help="A group to join; may be repeated.")] = None,
    user: Annotated[str | None, typer.Option(help="The login; its password is asked for.")] = None,
    password_env: Annotated[str | None, typer.Option(help="The variable that holds the password.")] = None,
    system: Annotated[str | None, typer.Option(help="A preset, such as koha.")] = None,
    home_page: Annotated[str | None, typer.Option(help="The address of its catalogue on the web.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The list's code page (detected).")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what the list would change.")] = False,
    targets: options.Targets = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    trace: options.Trace = False,
) -> None:
    """Add a member, or a list of them: write the target files and learn how to search each."""
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    if bool(url.strip()) == bool(member_list):
        fail("give either an address, such as catalogue.example.org:210/books, or --from FILE", status=2)
    if member_list:
        if id or name or user or password_env or system or home_page:
            fail("with --from, the list gives each member's details; only --group applies to all", status=2)
        add_list(member_list, settings, groups=group or [], encoding=encoding, dry_run=dry_run)
        return
    if encoding or dry_run:
        fail("--encoding and --dry-run go with --from FILE", status=2)
    is_export = os.path.exists(url) or ("*" in url and "://" not in url)  # noqa: PTH110 (never raises)
    place = {"file": str(Path(url).absolute())} if is_export else {"url": url.strip()}
    given = {"name": name, "groups": group, "user": user, "password_env": password_env}
    given |= {"system": system, "home_page": home_page}
    _add_one({key: value for key, value in (place | given).items() if value}, id, settings)


def _add_one(keys: dict[str, object], id: str | None, config: Config) -> None:
    given = convert(keys, TargetSettings, Path("zbroker add"))
    if given.user and not given.password_env:
        prompt = f"Password for {given.user}"
        password = typer.prompt(prompt, "", hide_input=True, show_default=False, err=True)
        keys |= {"password": password} if password else {}
    given = convert(keys := with_repository(keys), TargetSettings, Path("zbroker add"))
    files = target_files.existing(config)
    id = _checked_id(id) if id else _id_for(given, files)
    if (old := files.get(id)) and not _may_correct(old):
        remark = ", with enabled = false" if old.settings and not old.settings.enabled else ""
        advice = "edit or delete it, or choose another name with --id"
        fail(f"{old.path} exists already{remark}; {advice}", status=2)
    draft = target_files.draft(old.path if old else Path(config.targets, f"{id}.toml"), keys)
    path = draft.member.path
    ((target, problem),) = learn_added([draft], config)
    if problem and given.file:
        is_list = given.file.lower().endswith(_LIST_SUFFIXES)
        fail(f"{problem}\nNothing was added." + " A list of members goes after --from." * is_list, status=2)
    if old and old.settings and location(old.settings) != location(given):
        _say(f"Corrected {path}, which had {old.settings.origin}")
    else:
        _say(f"{'Updated' if old else 'Wrote'} {path}")
    if problem:
        advice = f"To correct it: zbroker add ADDRESS --id {id}. To try again as it is: zbroker learn {id}"
        fail("\n".join(filter(None, [f"{id}: not learned: {problem}", hint(given, problem), advice])))
    _say(f"{id}: {profiles.summary(target)}")
    _say(f"Try: zbroker search --database {id} history")
    if given.url:
        _say(f"Every fact, with its evidence: zbroker learn {id} --evidence")


def _checked_id(id: str) -> str:
    try:
        check_name(id := id.lower(), "--id")
    except ValueError as error:
        fail(str(error), status=2)
    return id


def _may_correct(file: TargetFile) -> bool:
    """Only a failed attempt, so that neither a slip nor a script that is run again undoes what was edited."""
    return file.failed and file.settings is not None and file.settings.enabled


def _id_for(given: TargetSettings, files: dict[str, TargetFile]) -> str:
    """That of the member at this address, or of a failed attempt that this corrects, or else a free one."""
    sound = {id: file.settings for id, file in files.items() if file.settings}
    for id, old in sound.items():
        if location(old) == location(given):
            return id
    taken = {*files, *given.groups, *(group.lower() for old in sound.values() for group in old.groups)}
    # The address comes before the name, as scripts go on to use that id.
    for id in chain([target_files.id_from_address(given)], target_files.ids_for(given)):
        if id not in taken or (id in sound and files[id].failed and target_files.corrects(given, sound[id])):
            break
    return id


def _say(line: str) -> None:
    out.print(printable(line), soft_wrap=True)

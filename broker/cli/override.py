"""zbroker override: say that two records must merge or must not, or list what has been said."""

import getpass
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from broker.cli.options import ConfigFile, State, Targets, fail, warn
from broker.settings.config import Config, load_config
from broker.settings.files import SettingsError, suggest
from broker.settings.overrides import change_overrides, overrides_path, read_overrides
from broker.settings.targets import load_members
from merge.overrides import Override


def override(
    action: Annotated[Literal["list", "merge", "apart", "forget"], typer.Argument()] = "list",
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID ID", help="Two record ids, such as alder:123.")
    ] = None,
    note: Annotated[str, typer.Option("--note", help="Why, for whoever reads the list.")] = "",
    config: ConfigFile = None,
    targets: Targets = None,
    state: State = None,
) -> None:
    """Overrule the matching for a pair of records. A running broker follows from its next search."""
    settings = load_config(config, targets=targets, state=state)
    path = overrides_path(settings)
    if action == "list":
        for each in read_overrides(path).listed:
            print("merge" if each.merge else "apart", *each.records, each.date, each.by, each.note, sep="\t")
        return
    try:
        new = Override(tuple(ids or ()), action == "merge", note, _user(), date.today().isoformat())
        if action != "forget":
            change_overrides(path, added=[new])
            _check_members(new, settings)
        elif not change_overrides(path, removed=[new.pair]):
            fail(f"{path}: there is no override for {' and '.join(new.records)}", status=2)
    except ValueError as error:
        fail(str(error), status=2)
    warn(f"Saved in {path}")


def _user() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""


def _check_members(new: Override, settings: Config) -> None:
    """Only a warning, as for `zbroker dedupe` a file's name takes the place of a member."""
    with suppress(SettingsError):
        known = {member.id for member in load_members(Path(settings.targets))[0]}
        for member in sorted({id.partition(":")[0] for id in new.pair} - known) if known else ():
            warn(f'"{member}" is not a member {suggest(member, known)}')

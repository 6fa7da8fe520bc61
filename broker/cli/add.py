"""zbroker add: from an address to a working member."""

import os
import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import tomli_w
import typer

from broker.cli import options, profiles
from broker.cli.exports import index_exports
from broker.cli.options import fail, out
from broker.settings.config import load_config
from broker.settings.files import SettingsError, convert
from broker.settings.targets import TargetSettings, check_name, load_member
from broker.z3950 import urls

_SERVICE_NAMES = re.compile(r"www\d*|z3950|z39|z|sru|opac|catalog(ue)?|lib(rary)?|search")


def add(
    url: Annotated[
        str, typer.Argument(metavar="URL", help="host:port/database, an SRU address, or a MARC file.")
    ],
    id: Annotated[str | None, typer.Option("--id", help="The member's id (from its address).")] = None,
    name: Annotated[str | None, typer.Option(help="The name that readers see.")] = None,
    group: Annotated[list[str] | None, typer.Option(help="A group to join; may be repeated.")] = None,
    user: Annotated[str | None, typer.Option(help="The login; its password is asked for.")] = None,
    password_env: Annotated[str | None, typer.Option(help="The variable that holds the password.")] = None,
    system: Annotated[str | None, typer.Option(help="A preset, such as koha.")] = None,
    targets: options.Targets = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    trace: options.Trace = False,
) -> None:
    """Write a target file, learn the member, and show what was found."""
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    place = {"file": str(Path(url).absolute())} if os.path.isfile(url) else {"url": url.strip()}  # noqa: PTH113 (never raises)
    given = {"name": name, "groups": group, "user": user, "password_env": password_env, "system": system}
    keys: dict[str, object] = {key: value for key, value in (place | given).items() if value}
    checked = convert(keys, TargetSettings, Path("zbroker add"))
    id = (id or _id_for(checked)).lower()
    try:
        check_name(id, "--id")
    except ValueError as error:
        fail(str(error), status=2)
    folder = Path(settings.targets)
    if taken := next((each for each in folder.glob("*") if each.name.lower() == f"{id}.toml"), None):
        fail(f"{taken} exists already; delete it to start again, or choose another name with --id", status=2)
    if user and not password_env:
        password = typer.prompt(f"Password for {user}", "", hide_input=True, show_default=False, err=True)
        keys |= {"password": password} if password else {}
    path = folder / f"{id}.toml"
    _write(path, keys)
    try:
        member = load_member(path)
    except SettingsError:
        path.unlink()
        raise
    out.print(f"Wrote {path}", soft_wrap=True)
    index_exports([member], settings)
    ((target, problem),) = profiles.learn_members([member], settings).items()
    if problem:
        advice = f"Mend {path} and run `zbroker learn {id}`, or delete the file."
        fail("\n".join([f"{id}: not learned: {problem}", *_left_out(checked, problem), advice]))
    profiles.print_profile(target)
    out.print(
        f"{id}: {profiles.summary(target)}\nTry: zbroker search --database {id} history", soft_wrap=True
    )


def _left_out(settings: TargetSettings, problem: str) -> list[str]:
    """What the command lacked, where that would explain the failure."""
    if "diagnostic 1011" in problem and not settings.user:
        return ['No login was given. If the member needs one, its file takes "user" and "password".']
    if "Default" in problem and "default" not in settings.url.lower():
        return ["The address names no database, so Default was tried. It goes last: host:210/books."]
    return []


def _id_for(settings: TargetSettings) -> str:
    """The telling part of the host's name; for a numeric address, the database."""
    if settings.file:
        host, rest = "", Path(settings.file).name.partition(".")[0]
    elif settings.is_sru:
        address = urlsplit(settings.url)
        host, rest = address.hostname or "", address.path.strip("/").rpartition("/")[2]
    else:
        url = urls.parse(settings.url)
        host, rest = url.host, "-".join(url.databases)
    labels = [] if re.fullmatch(r"[0-9.]+|.*:.*", host) else host.lower().split(".")[:-1]
    telling = next((label for label in labels if not _SERVICE_NAMES.fullmatch(label)), rest)
    made = re.sub(r"[\W_]+", "-", telling).strip("-")[:64]
    return made if made.lower() not in ("", "default") else "catalogue"


def _write(path: Path, keys: dict[str, object]) -> None:
    mode = 0o600 if "password" in keys else 0o644
    try:
        text = tomli_w.dumps(keys).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(text)
    except UnicodeError:
        fail("a value is not valid Unicode; check the terminal's charset", status=2)
    except OSError as error:
        fail(f"{path} cannot be written: {error.strerror}")

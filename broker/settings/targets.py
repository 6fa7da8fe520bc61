"""targets.d/<id>.toml: what the librarian says about one member. The broker never rewrites these."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from broker.settings.files import FilePath, SettingsError, convert, read_toml, secret
from broker.settings.search import Seconds, WindowSize
from broker.z3950 import urls

MAX_TARGETS = 2_000
EVERY_TARGET = "default"

_NAME = re.compile(r"[^\W_][\w.-]{0,63}")
_RESERVED = (EVERY_TARGET, "ir-explain-1", "ir-extend-1")


@dataclass(frozen=True)
class TargetSettings:
    """The keys of a target file."""

    url: str = ""
    file: FilePath = ""
    name: str = ""
    groups: tuple[str, ...] = ()
    enabled: bool = True
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    password_env: str | None = None
    password_file: FilePath | None = None
    login_group: str | None = None
    login: Literal["auto", "idpass", "open"] = "auto"
    timeout: Seconds | None = None
    window: WindowSize | None = None
    connections: Annotated[int, Meta(ge=1, le=256)] = 4

    def __post_init__(self) -> None:
        if bool(self.url) == bool(self.file):
            raise ValueError('give either "url" or "file", as in url = "catalogue.example.org:210/books"')
        if self.url:
            try:
                address = urls.parse(self.url)
            except urls.UrlError as error:
                raise ValueError(f'"url": {error}') from error
            if address.docid is not None:
                raise ValueError('"url" names one record; leave out the part from the "?" on')
        for group in self.groups:
            check_name(group.strip(), '"groups"')


@dataclass(frozen=True)
class Member:
    """A target file as loaded: its password is resolved, and its paths are absolute."""

    id: str
    path: Path
    settings: TargetSettings


def check_name(name: str, what: str) -> None:
    """Ids and groups are database names, and go into URLs, record numbers and file names."""
    if not _NAME.fullmatch(name):
        raise ValueError(f'{what}: "{name}" must be up to 64 letters, digits, dots, hyphens and underscores')
    if name.lower() in _RESERVED:
        raise ValueError(
            f'{what}: "{name}" is the name of one of the broker\'s own databases; choose another'
        )


def load_member(path: Path) -> Member:
    try:
        check_name(path.stem, "the file's name is the target's id")
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from error
    given = convert(read_toml(path), TargetSettings, path)
    if given.enabled:
        password = secret(path, given.password, given.password_env, given.password_file)
        if password is not None and given.user is None:
            raise SettingsError(f'{path}: there is a password but no "user"')
        given = replace(
            given,
            name=given.name.strip() or path.stem,
            groups=tuple(group.strip().lower() for group in given.groups),
            password=password,
        )
    return Member(path.stem.lower(), path, given)


def load_members(folder: Path) -> tuple[list[Member], list[SettingsError]]:
    """The enabled members in order of id, and what is wrong with the files that could not be used."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "#")))
    except OSError as error:
        way_out = "make one with `zbroker add URL`, or name another with --targets"
        raise SettingsError(f"{folder}: {error.strerror}; {way_out}") from error
    members: dict[str, Member] = {}
    problems = []
    for path in paths:
        try:
            if path.name.lower().endswith(".toml.txt"):
                raise SettingsError(f'{path}: an editor has added ".txt"; rename it to {path.stem}')
            if path.suffix.lower() == ".toml" and (member := load_member(path)).settings.enabled:
                if member.id in members:
                    raise SettingsError(f"{path}: the same id as {members[member.id].path.name}; rename one")
                members[member.id] = member
        except SettingsError as error:
            problems.append(error)
    if len(members) > MAX_TARGETS:
        raise SettingsError(f"{folder}: {len(members)} targets; the limit is {MAX_TARGETS}")
    return [members[id] for id in sorted(members)], problems

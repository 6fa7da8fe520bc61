"""targets.d/<id>.toml: what the librarian says about one member. Only `zbroker add` writes these."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from broker.query.errors import QueryError
from broker.query.pqf import parse_pqf
from broker.query.tree import Query
from broker.settings.contact import Contact
from broker.settings.files import FilePath, SettingsError, convert, read_toml, secret, suggest
from broker.settings.lending import MIN_SECRET_LENGTH, Lending
from broker.settings.search import Seconds, WindowSize
from broker.settings.tasks import Prices, check_email
from broker.settings.traits import Traits
from broker.z3950 import urls

MAX_TARGETS = 2_000
EVERY_TARGET = "default"
# Each has a file in broker/targets/profile/presets.
SYSTEMS = (
    "aleph",
    "alma",
    "evergreen",
    "folio",
    "horizon",
    "koha",
    "polaris",
    "sierra",
    "symphony",
    "voyager",
)

_NAME = re.compile(r"[^\W_][\w.-]{0,63}")
_SECRET_PARAMETER = re.compile(r"([?&][^?&=]*(?:pass|pwd|key|token|secret|auth)[^?&=]*=)[^&]*", re.IGNORECASE)
_RESERVED = (EVERY_TARGET, "ir-explain-1", "ir-extend-1")


@dataclass(frozen=True)
class TargetSettings(Traits, Prices, Contact, Lending):
    """The keys of a target file."""

    url: str = ""
    file: FilePath = ""
    oai: str = ""
    oai_set: str = ""
    oai_format: str = ""
    harvest_hours: Annotated[float, Meta(ge=0.001, le=8_760)] = 6.0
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
    rate: Annotated[float, Meta(ge=0.01, le=10_000)] | None = None
    ca_file: FilePath | None = None
    system: str | None = None
    filter: str = ""
    item_order: bool = False
    order_email: str | None = None
    update: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_sources()
        if self.system is not None and self.system.lower() not in SYSTEMS:
            raise ValueError(f'"system" cannot be "{self.system}" {suggest(self.system, SYSTEMS)}')
        try:
            self.fixed_filter()
        except QueryError as error:
            raise ValueError(f'"filter" must be PQF, as in "@attr 1=1044 main": {error}') from error
        self.check_prices()
        self.check_contact()
        self.check_lending()
        check_email(self.order_email, '"order_email"')
        if (self.item_order or self.update) and (not self.url or self.is_sru):
            raise ValueError(
                '"item_order" and "update" need a Z39.50 address; orders can go by "order_email"'
            )
        for group in self.groups:
            check_name(group.strip(), '"groups"')

    def _check_sources(self) -> None:
        if not (self.url or self.is_indexed):
            raise ValueError('give "url", "file" or "oai", as in url = "catalogue.example.org:210/books"')
        if self.file and self.oai:
            raise ValueError('give either "file" or "oai"; "url" may stand beside one of them')
        if (self.oai_set or self.oai_format) and not self.oai:
            raise ValueError('"oai_set" and "oai_format" need "oai", the address of the repository')
        if self.oai and not self.oai.strip().lower().startswith(("http://", "https://")):
            raise ValueError('"oai" must be a web address, as in https://catalogue.example.org/oai')
        checks = ("url", self.url, _check_sru if self.is_sru else _check_z3950), ("oai", self.oai, _check_sru)
        for key, address, check in checks:
            try:
                if address:
                    check(address)
            except ValueError as error:
                raise ValueError(f'"{key}": {error}') from error

    @property
    def is_indexed(self) -> bool:
        """The broker searches its own index of the member. A `url` then serves only to look up copies."""
        return bool(self.file or self.oai)

    @property
    def origin(self) -> str:
        """What is searched, as it may be shown."""
        return self.file or _SECRET_PARAMETER.sub(r"\1...", self.oai) or self.address

    @property
    def is_sru(self) -> bool:
        return self.url.strip().lower().startswith(("http://", "https://"))

    @property
    def address(self) -> str:
        """The `url` as it may be shown or stored. Some SRU servers take a password or key as a parameter."""
        return _SECRET_PARAMETER.sub(r"\1...", self.url)

    def fixed_filter(self) -> Query | None:
        return parse_pqf(self.filter) if self.filter.strip() else None


def _check_z3950(url: str) -> None:
    if urls.parse(url).docid is not None:
        raise ValueError('it names one record; leave out the part from the "?" on')


def _check_sru(url: str) -> None:
    if not url.strip().isprintable():
        raise ValueError("the address has a control or invisible character in it")
    address = urlsplit(url.strip())
    if "@" in address.netloc:
        raise ValueError("a login cannot be part of the address; give the user and password separately")
    if not address.hostname or address.port == 0:
        raise ValueError("it needs a host, as in https://catalogue.example.org/sru/books")


@dataclass(frozen=True)
class Member:
    """A target file as loaded: its password is resolved, and its paths are absolute."""

    id: str
    path: Path
    settings: TargetSettings

    def at_server(self) -> "Member":
        """A member that has a `url`, as if it had nothing else."""
        return replace(self, settings=replace(self.settings, file="", oai="", oai_set="", oai_format=""))

    def in_index(self) -> "Member":
        """An indexed member without its server, and so without a filter in that server's attributes."""
        if not self.settings.url:
            return self
        return replace(
            self, settings=replace(self.settings, url="", filter="", item_order=False, update=False)
        )


def check_name(name: str, what: str) -> None:
    """Ids and groups are database names, and go into URLs, record numbers and file names."""
    if not _NAME.fullmatch(name):
        raise ValueError(f'{what}: "{name}" must be up to 64 letters, digits, dots, hyphens and underscores')
    if name.lower() in _RESERVED:
        raise ValueError(
            f'{what}: "{name}" is the name of one of the broker\'s own databases; choose another'
        )


def load_member(path: Path) -> Member:
    return member_from(read_toml(path), path)


def member_from(data: dict[str, Any], path: Path) -> Member:
    try:
        check_name(path.stem, "the file's name is the target's id")
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from error
    given = convert(data, TargetSettings, path)
    if given.enabled:
        password = secret(path, given.password, given.password_env, given.password_file)
        if password is not None and given.user is None:
            raise SettingsError(f'{path}: there is a password but no "user"')
        shared = given.read_iso18626_secret(path)
        if shared is not None and not (len(shared) >= MIN_SECRET_LENGTH and shared.isprintable()):
            raise SettingsError(f'{path}: "iso18626_secret" needs {MIN_SECRET_LENGTH} characters or more')
        given = replace(
            given,
            name=given.name.strip() or path.stem,
            groups=tuple(group.strip().lower() for group in given.groups),
            password=password,
            iso18626_secret=shared,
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

"""Writing target files: which one a member has or gets, and changing it without losing what was edited."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from urllib.parse import urlsplit

import tomlkit
from anyascii import anyascii

from broker.settings.config import Config
from broker.settings.files import SettingsError, convert, read_text, read_toml
from broker.settings.targets import Member, TargetSettings, check_name, member_from
from broker.targets.exports.job import Job
from broker.targets.profile.knowledge import Knowledge
from broker.z3950 import urls

MAX_ID = 40  # of those that are made from a name

_FAILED = "# This member could not be learned when it was added.\n"
_SERVICE_NAMES = re.compile(r"www\d*|z3950|z39|z|sru|opac|catalog(ue)?|lib(rary)?|search")
_ALTERNATIVES = ({"url", "file", "oai"}, {"password", "password_env", "password_file"})


@dataclass(frozen=True)
class TargetFile:
    """One that is there already."""

    path: Path
    settings: TargetSettings | None  # None if it has a mistake
    failed: bool = False  # it could not be learned when it was added, and has not been since

    @property
    def id(self) -> str:
        return self.path.stem.lower()


def existing(config: Config) -> dict[str, TargetFile]:
    """By id, with those that are disabled or broken."""
    files = (_read(path, config) for path in sorted(Path(config.targets).glob("[!.~#]*.[Tt][Oo][Mm][Ll]")))
    return {file.id: file for file in files}


def _read(path: Path, config: Config) -> TargetFile:
    try:
        settings = convert(read_toml(path), TargetSettings, path)
        marked = _FAILED in read_text(path)
    except SettingsError:
        return TargetFile(path, None)
    return TargetFile(
        path, settings, marked and not is_learned(Member(path.stem.lower(), path, settings), config)
    )


def is_learned(member: Member, config: Config) -> bool:
    if member.settings.oai:
        return Job(member, Path(config.state)).index().report() is not None
    return Knowledge(member, Path(config.state)).complete


def location(settings: TargetSettings) -> tuple[str, str]:
    """The host, and the rest of what is searched there, however the address is written."""
    if settings.file:
        return "", os.path.realpath(settings.file)
    if settings.oai or settings.is_sru:
        address = urlsplit((settings.oai or settings.url).strip())
        port = address.port or (443 if address.scheme == "https" else 80)
        return address.hostname or "", f"{port}{address.path.rstrip('/')}?{address.query}{settings.oai_set}"
    url = urls.parse(settings.url)
    databases = "+".join(url.databases or ["Default"]).lower()
    return url.host.lower(), f"{url.port}/{databases} {settings.filter.strip()}"


def corrects(new: TargetSettings, failed: TargetSettings) -> bool:
    """Whether an address is another try at the same library."""
    if new.name and failed.name:
        return new.name.casefold() == failed.name.casefold()
    return location(new)[0] == location(failed)[0]


def as_name(text: str) -> str:
    """The text as an id or a group; empty if it cannot be one."""
    name = re.sub(r"[^\w.-]+", "-", unicodedata.normalize("NFC", text).lower()).strip("-._")[:64]
    try:
        check_name(name, "")
    except ValueError:
        return ""
    return name


def ids_for(settings: TargetSettings) -> Iterator[str]:
    """The best id first, and then others without end."""
    by_address, by_name = id_from_address(settings), _id_from_name(settings.name)
    best = by_name if by_name and by_address not in by_name.split("-") else by_address
    return chain([best], filter(None, [by_name]), (f"{best}-{number}" for number in count(2)))


def free_id(settings: TargetSettings, taken: Collection[str]) -> str:
    return next(id for id in ids_for(settings) if id not in taken)


def _id_from_name(name: str) -> str:
    """In ASCII, as some clients can ask for a database in nothing else."""
    plain = anyascii("".join(char for char in name if unicodedata.category(char) != "So")).lower()
    made = "-".join(re.findall("[a-z0-9]+", plain.replace("'", ""))).removeprefix("the-")
    if len(made) > MAX_ID:
        made = made[: MAX_ID + 1].rpartition("-")[0] or made[:MAX_ID]
    return as_name(made) if re.search("[a-z]", made) else ""


def id_from_address(settings: TargetSettings) -> str:
    """The telling part of the host's name; for a numeric address, the database."""
    if settings.file:
        path = Path(settings.file)
        host, rest = "", as_name(path.name.partition(".")[0]) or path.parent.name
    elif settings.oai or settings.is_sru:
        address = urlsplit(settings.oai or settings.url)
        host, rest = address.hostname or "", address.path.strip("/").rpartition("/")[2]
    else:
        url = urls.parse(settings.url)
        host, rest = url.host, "-".join(url.databases)
    labels = [] if re.fullmatch(r"[0-9.]+|.*:.*", host) else host.lower().split(".")[:-1]
    telling = next((label for label in labels if not _SERVICE_NAMES.fullmatch(label)), rest)
    return as_name(re.sub(r"[\W_]+", "-", telling)) or "catalogue"


@dataclass(frozen=True)
class Draft:
    """A target file as it will be."""

    member: Member
    text: str
    before: Mapping[str, object]  # the keys that the file has now
    changed: tuple[str, ...]
    failed_before: bool

    def save(self, *, failed: bool = False) -> None:
        """Only its owner can read a file that has a password. A failure leaves the old file whole."""
        path, text = self.member.path.resolve(), _FAILED * failed + self.text
        try:
            if path.exists() and read_text(path) == text:
                return
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".")
            try:
                with os.fdopen(descriptor, "wb") as file:
                    file.write(text.encode())
                    self._keep_access(descriptor, path)
                Path(name).replace(path)
            finally:
                Path(name).unlink(missing_ok=True)
        except OSError as error:
            raise SettingsError(f"{self.member.path} cannot be written: {error.strerror}") from None

    def _keep_access(self, descriptor: int, path: Path) -> None:
        mode = 0o644
        if path.exists():
            status = path.stat()
            mode = status.st_mode & 0o777
            with suppress(PermissionError):
                os.fchown(descriptor, status.st_uid, status.st_gid)
        first_password = "password" in self.changed and "password" not in self.before
        os.fchmod(descriptor, 0o600 if first_password else mode)


def draft(path: Path, keys: Mapping[str, object]) -> Draft:
    """The file with these keys set. Its other keys and its comments stay. Raises SettingsError."""
    before = read_toml(path) if path.exists() else {}
    old_text = read_text(path) if before else ""
    document = tomlkit.parse(old_text.replace(_FAILED, ""))
    changed = tuple(key for key, value in keys.items() if before.get(key) != value)
    for key in changed:
        others = next((each for each in _ALTERNATIVES if key in each), {key}) - {key}
        for other in () if key in before else others:  # a "url" may stand beside "file" or "oai"
            document.pop(other, None)
        document[key] = keys[key]
    text = tomlkit.dumps(document)
    if re.search("[\ud800-\udfff]", text):
        raise SettingsError("a value is not valid Unicode; check the terminal's charset")
    return Draft(member_from(document.unwrap(), path), text, before, changed, _FAILED in old_text)

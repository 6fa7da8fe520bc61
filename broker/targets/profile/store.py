"""Profiles in the state folder: readable TOML, replaced whole, and shared by every process that uses it."""

import fcntl
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import msgspec
import tomli_w

from broker.settings.files import SettingsError, read_toml
from broker.settings.targets import SYSTEMS, Member
from broker.settings.traits import Traits, Value, read_attributes
from broker.targets.profile.facts import Fact, Source

VERSION = 1
# Of learning. It is raised when learning gains a test, so that older profiles are learned again.
METHOD = 2

log = logging.getLogger(__name__)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@dataclass(frozen=True)
class Profile:
    """What was found out about the member at one address."""

    facts: dict[str, Fact] = field(default_factory=dict)
    written: datetime = field(default_factory=now)
    trouble: str = ""  # what cut the learning short
    method: int = METHOD


@dataclass
class _Entry:
    value: Value
    source: Source
    evidence: str = ""
    doubted: bool = False


@dataclass
class _Document:
    address: str
    written: datetime
    trouble: str = ""
    method: int = 1
    facts: dict[str, _Entry] = field(default_factory=dict)


class Store:
    """One member's file in one folder. A file that cannot be used counts as none, and is logged."""

    def __init__(self, folder: Path, member: Member) -> None:
        self.path = folder / f"{member.id}.toml"
        self._address = member.settings.address
        self._stamp: object = None

    def changed(self) -> bool:
        """Whether the file is other than at the last `read`."""
        return self._current_stamp() != self._stamp

    def read(self) -> Profile | None:
        self._stamp = self._current_stamp()
        if self._stamp is None:
            return None
        try:
            data = read_toml(self.path)
            if data.get("version") != VERSION:
                raise ValueError(f"format version {data.get('version')!r} is not known here")
            document = msgspec.convert(data, _Document)
            facts = {name: _checked(name, entry) for name, entry in document.facts.items()}
        except (ValueError, IndexError, msgspec.ValidationError) as error:
            cause = error if isinstance(error, SettingsError) else f"{self.path}: {error}"
            log.warning("%s; the member will be learned again", cause)
            return None
        if document.address != self._address:
            return None
        return Profile(facts, document.written.astimezone(UTC), document.trouble, document.method)

    def write(self, profile: Profile) -> None:
        """Raises OSError, and then leaves the old file as it was."""
        document: dict[str, Any] = {"version": VERSION, "address": self._address, "written": profile.written}
        if profile.method > 1:
            document["method"] = profile.method
        if profile.trouble:
            document["trouble"] = profile.trouble
        document["facts"] = {
            name: {"value": fact.value, "source": fact.source.value, "evidence": fact.evidence}
            | ({"doubted": True} if fact.doubted else {})
            for name, fact in sorted(profile.facts.items())
        }
        self.path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=self.path.parent, prefix=".", suffix=".new")
        try:
            with os.fdopen(descriptor, "wb") as file:
                os.fchmod(descriptor, 0o644)
                tomli_w.dump(document, file)
            Path(draft).replace(self.path)
        finally:
            Path(draft).unlink(missing_ok=True)

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Whether this process may learn the member now. The lock goes with a process that dies."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock = self.path.with_name(f".{self.path.name}.lock").open("a")
        except OSError:  # nothing can be stored, so no one else can share the result
            lock = None
        if lock is None:
            yield True
            return
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                mine = False
            else:
                mine = True
            yield mine

    def _current_stamp(self) -> object:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size


def _checked(name: str, entry: _Entry) -> Fact:
    """A stored fact goes straight into searches, so one that was edited wrongly must not get that far."""
    fact = Fact(name, entry.value, entry.source, entry.evidence, entry.doubted)
    group, value = name.partition(".")[0], entry.value
    if group in ("use", "search") and not isinstance(value, bool):
        if not isinstance(value, list if group == "use" else str):
            raise ValueError(f'"{name}" has the wrong kind of value')
        for text in value if isinstance(value, list) else [str(value)]:
            read_attributes(text)
    elif name == "system" and value not in SYSTEMS:
        raise ValueError(f'there is no system "{value}"')
    elif name in Traits.__dataclass_fields__:
        msgspec.convert({name: value}, Traits)
    _ = fact.label  # fails on a name whose numbers cannot be read
    return fact

"""The file of cataloguers' overrides. Every process reads it, and staff change it while the broker runs."""

import fcntl
import logging
import os
import shutil
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import tomli_w

from broker.settings.config import Config
from broker.settings.files import MAX_FILE_BYTES, SettingsError, convert, read_toml
from merge.overrides import NO_OVERRIDES, Override, Overrides

VERSION = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Stored:
    override: tuple[Override, ...] = ()


def overrides_path(config: Config) -> Path:
    return Path(config.merge_overrides or Path(config.state) / "overrides.toml")


def read_overrides(path: Path) -> Overrides:
    """None at all if there is no such file."""
    if not os.path.lexists(path):
        return NO_OVERRIDES
    listed = convert(read_toml(path), _Stored, path).override
    try:
        return Overrides(listed)
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None


def change_overrides(
    path: Path, added: Iterable[Override] = (), removed: Iterable[frozenset[str]] = ()
) -> int:
    """An override replaces any other of its pair. Returns how many were replaced or removed.

    Raises ValueError for overrides that contradict one another, and leaves the file as it was.
    """
    new = {each.pair: each for each in added}
    gone = {*removed, *new}
    try:
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.with_name(f".{path.name}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            old = read_overrides(path).listed
            kept = [each for each in old if each.pair not in gone]
            _write(path, Overrides([*kept, *new.values()]))
    except OSError as error:
        raise SettingsError(f"{path}: cannot be written: {error.strerror}") from error
    return len(old) - len(kept)


def _write(path: Path, overrides: Overrides) -> None:
    tables = ({key: value for key, value in asdict(each).items() if value != ""} for each in overrides.listed)
    data = "\n[[override]]\n".join([f"version = {VERSION}\n", *map(tomli_w.dumps, tables)]).encode()
    if len(data) > MAX_FILE_BYTES:
        raise SettingsError(f"{path}: it would pass the limit of {MAX_FILE_BYTES} bytes")
    draft = path.with_name(f".{path.name}.part")
    with draft.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if path.exists():
        shutil.copymode(path, draft)
    draft.replace(path)


class WatchedOverrides:
    """Puts the file's overrides into settings, and reads it again whenever it has changed."""

    def __init__(self) -> None:
        self._seen: object = None
        self._overrides = NO_OVERRIDES

    def apply(self, config: Config) -> Config:
        """The same object, if it has the current overrides already. A damaged file leaves the last ones."""
        path = overrides_path(config)
        try:
            status = path.stat()
            stamp: object = (path, status.st_ino, status.st_mtime_ns, status.st_size)
        except OSError as error:
            stamp = (path, error.errno)
        if stamp != self._seen:
            self._seen = stamp
            try:
                self._overrides = read_overrides(path)
            except SettingsError as error:
                log.error("the overrides are left as they were: %s", error)
        if config.merge.overrides is self._overrides:
            return config
        return replace(config, merge=replace(config.merge, overrides=self._overrides))

"""The settings of a running broker, and reading them again."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import trio

from broker.observe import metrics
from broker.observe.logs import start_logging
from broker.settings.config import Config, config_from, settings_file
from broker.settings.files import SettingsError, read_toml
from broker.settings.targets import Member, load_members

NEED_A_RESTART = ("listen", "http", "workers", "state", "redis")
STORE_LOGIN = ("url", "password", "password_env", "password_file")
# The settings whose absence lets more clients in, each with the way to lift it on purpose.
GUARDS = {
    "access.anonymous": "enabled = true under [access.anonymous]",
    "access.blocked": "blocked = []",
    "metrics.allow": 'allow = ["127.0.0.1"], or other addresses',
    "server.require_tls": "require_tls = false",
    "server.trusted_proxies": "trusted_proxies = []",
    "web.trusted_proxies": "trusted_proxies = []",
}
# The same within [access.anonymous], which may be cut short after its first key.
ANONYMOUS_GUARDS = {"enabled": "enabled = true", "addresses": 'addresses = ["0.0.0.0/0", "::/0"]'}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    config: Config
    members: Sequence[Member]
    stale: bool = False  # the files have changed since, and were refused

    def announce(self) -> None:
        start_logging(self.config.log)
        metrics.SETTINGS_STALE.set(self.stale)
        # This is no error, as a member may have been turned off for a while.
        for library in self._unknown_libraries():
            log.warning(
                '[access] has library = "%s", which is no member\'s id, so no library\'s "approve", "pickup" '
                'or "staff_email" applies to its readers',
                library,
            )

    def _unknown_libraries(self) -> list[str]:
        access = self.config.access
        tables = (access.anonymous, access.proxy, *access.levels.values(), *access.accounts.values())
        named = {each.library.lower() for each in tables if each and each.library}
        return sorted(named - {member.id for member in self.members})


class SettingsFile:
    """zbroker.toml, read at the start and again at each reload.

    A file that was renamed, emptied or cut short is still valid, as every key has a default. The defaults
    are open, so what has guarded this broker must be lifted in words, or by a restart.
    """

    def __init__(self, path: Path | None, **overrides: object) -> None:
        self._path, self._overrides = path, overrides
        self._last: dict[str, Any] = {}

    def read(self) -> Config:
        path = settings_file(self._path)
        data = read_toml(path) if path else {}
        config = config_from(data, path, **self._overrides)
        if self._last.keys() - {"version"} and not data.keys() - {"version"}:
            raise SettingsError(f"{path}: it has no settings any more; to use the defaults, restart")
        for key, way_out in GUARDS.items():
            if _stated(self._last, key) and _stated(data, key) in (None, {}):
                raise _gone(path, key, way_out)
        before, now = (_stated(each, "access.anonymous") or {} for each in (self._last, data))
        if config.access.anonymous.enabled:
            for key, way_out in ANONYMOUS_GUARDS.items():
                if before.get(key, True) is not True and key not in now:
                    raise _gone(path, f"access.anonymous.{key}", way_out)
        self._path, self._last = path, data
        return config


def _gone(path: Path | None, key: str, way_out: str) -> SettingsError:
    return SettingsError(f'{path}: "{key}" is gone; if that is meant, write {way_out}, or restart')


def _stated(data: dict[str, Any], key: str) -> Any:
    table, _, name = key.partition(".")
    return data.get(table, {}).get(name)


async def reloaded(old: Settings, read: Callable[[], Config]) -> Settings:
    """The settings as the files are now; or the old ones, marked stale, if anything in them is wrong."""
    try:
        config, members = await trio.to_thread.run_sync(_read_all, read, abandon_on_cancel=True)
    except Exception as error:
        unforeseen = not isinstance(error, SettingsError)
        log.error("the old settings are kept: %s", error, exc_info=unforeseen)
        return replace(old, stale=True)
    fixed = {key: getattr(old.config, key) for key in NEED_A_RESTART}
    changed = [key for key, value in fixed.items() if getattr(config, key) != value]
    # The store's connection is made once, but its limits are read as they are needed.
    login = {key: getattr(old.config.store, key) for key in STORE_LOGIN}
    changed += [f"store.{key}" for key, value in login.items() if getattr(config.store, key) != value]
    fixed["store"] = replace(config.store, **login)
    for key in changed:
        log.warning('the change to "%s" takes effect at the next start', key)
    log.info("settings reloaded", extra={"facts": {"members": len(members)}})
    return Settings(replace(config, **fixed), members)


def _read_all(read: Callable[[], Config]) -> tuple[Config, list[Member]]:
    config = read()
    members, problems = load_members(Path(config.targets))
    if problems or not members:
        raise SettingsError("; ".join(map(str, problems)) or f"{config.targets}: no usable target files")
    return config, members

"""zbroker.toml: the broker's own settings, a table for each part. Every key has a default."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import platformdirs

from broker.settings.access import AccessSettings
from broker.settings.files import FilePath, SettingsError, convert, read_toml
from broker.settings.lending import OrderSettings
from broker.settings.running import LogSettings, MetricsSettings, RedisSettings, Workers
from broker.settings.search import SearchSettings
from broker.settings.server import ServerSettings
from broker.settings.tasks import MailSettings, StoreSettings, UsageSettings
from broker.settings.web import WebSettings
from merge.settings import MergeSettings

DEFAULT_FILE = Path("zbroker.toml")
# What editors and file managers make of that name.
_MISNAMED = ("zbroker.toml", "zbroker.toml.txt", "zbroker.toml.rtf", "zbroker.toml.toml", "zbroker.txt")


@dataclass(frozen=True)
class Config:
    name: str = "Union catalogue"
    targets: FilePath = "targets.d"
    state: FilePath = field(default_factory=lambda: platformdirs.user_state_dir("zbroker"))
    merge_overrides: FilePath = ""  # by default, overrides.toml in the state folder
    listen: str = "127.0.0.1:2100"
    http: str = "127.0.0.1:8210"
    workers: Workers = 1
    search: SearchSettings = field(default_factory=SearchSettings)
    merge: MergeSettings = field(default_factory=MergeSettings)
    server: ServerSettings = field(default_factory=ServerSettings)
    access: AccessSettings = field(default_factory=AccessSettings)
    store: StoreSettings = field(default_factory=StoreSettings)
    mail: MailSettings = field(default_factory=MailSettings)
    orders: OrderSettings = field(default_factory=OrderSettings)
    usage: UsageSettings = field(default_factory=UsageSettings)
    web: WebSettings = field(default_factory=WebSettings)
    log: LogSettings = field(default_factory=LogSettings)
    metrics: MetricsSettings = field(default_factory=MetricsSettings)
    redis: RedisSettings = field(default_factory=RedisSettings)

    def __post_init__(self) -> None:
        for key in ("lender_links", "reader_mail"):
            if getattr(self.orders, key) and not (self.mail.enabled and self.web.public_url):
                raise ValueError(f'"orders.{key}" needs [mail], and "public_url" under [web] for its links')
        if self.orders.staff_email and not self.mail.enabled:
            raise ValueError('"orders.staff_email" needs [mail]')
        if bool(self.web.login_header) != (self.access.proxy is not None):
            raise ValueError('"web.login_header" and [access.proxy] need each other')


def settings_file(path: Path | None) -> Path | None:
    """`path`, or ./zbroker.toml if there is one.

    Without the file the broker is open to everyone, so one that is nearly there is an error.
    """
    if path:
        return path
    if DEFAULT_FILE.is_symlink() or DEFAULT_FILE.exists():
        return DEFAULT_FILE
    for near in sorted(Path().glob("[Zz]*")):
        if near.name.lower().strip() in _MISNAMED:
            raise SettingsError(f"{near}: settings under this name are not read; rename it to {DEFAULT_FILE}")
    return None


def load_config(path: Path | None = None, **overrides: object) -> Config:
    """Read `path`, or ./zbroker.toml if there is one. Overrides that are not None beat the file."""
    path = settings_file(path)
    return config_from(read_toml(path) if path else {}, path, **overrides)


def config_from(data: dict[str, Any], path: Path | None, **overrides: object) -> Config:
    config = convert(data, Config, path) if path else Config()
    given = {key: str(value) if isinstance(value, Path) else value for key, value in overrides.items()}
    return replace(config, **{key: value for key, value in given.items() if value is not None})  # type: ignore[arg-type]

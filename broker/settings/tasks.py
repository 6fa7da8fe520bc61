"""The [store], [mail] and [usage] tables."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from broker.settings.files import FilePath, secret

MAX_PRICE = 100_000
PRICE_PLACES = 6

Days = Annotated[int, Meta(ge=1, le=36_500)]
Count = Annotated[int, Meta(ge=1, le=1_000_000)]

_EMAIL = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]{1,64}@[\w-]+(\.[\w-]+)*")


def check_email(address: str | None, key: str) -> None:
    # A mail library would decode "=?...?=" into other characters.
    if address is not None and (not _EMAIL.fullmatch(address) or "=?" in address or len(address) > 254):
        raise ValueError(f"{key} must be one plain address, such as loans@example.org")


@dataclass(frozen=True)
class Prices:
    """In the currency of [usage]."""

    search_price: Decimal = Decimal(0)
    record_price: Decimal = Decimal(0)
    order_price: Decimal = Decimal(0)

    def check_prices(self) -> None:
        for key in ("search_price", "record_price", "order_price"):
            price: Decimal = getattr(self, key)
            if not price.is_finite() or not 0 <= price <= MAX_PRICE or price != round(price, PRICE_PLACES):
                raise ValueError(f'"{key}" must be from 0 to {MAX_PRICE}, in up to {PRICE_PLACES} decimals')


@dataclass(frozen=True)
class UsageSettings(Prices):
    currency: str = ""

    def __post_init__(self) -> None:
        self.check_prices()
        if not re.fullmatch("([A-Z]{3})?", self.currency):
            raise ValueError('"currency" must be a code of three capitals, such as "EUR"')


@dataclass(frozen=True)
class _Password:
    password: str | None = field(default=None, repr=False)
    password_env: str | None = None
    password_file: FilePath | None = None

    def read_password(self, table: str) -> str | None:
        """Read when it is used, so that a command that has no need of it runs without it."""
        return secret(Path(f"[{table}]"), self.password, self.password_env, self.password_file)


@dataclass(frozen=True)
class StoreSettings(_Password):
    url: str = field(default="", repr=False)  # none is SQLite, in the state folder
    personal_days: Days = 90
    task_days: Days = 730
    max_saved: Count = 200
    max_saved_records: Count = 10_000
    max_tasks_per_day: Count = 1_000
    min_period_minutes: Count = 60

    def __post_init__(self) -> None:
        if self.url and not self.url.startswith(("postgresql://", "postgres://")):
            raise ValueError('"url" must be like postgresql://zbroker@db.example.org/zbroker, or be left out')


@dataclass(frozen=True)
class MailSettings(_Password):
    host: str = ""
    port: Annotated[int, Meta(ge=1, le=65_535)] | None = None
    tls: Literal["starttls", "implicit", "none"] = "starttls"
    ca_file: FilePath | None = None
    user: str | None = None
    sender: str | None = None
    folder: FilePath = ""  # in place of a server
    retry_days: Days = 3
    per_hour: Count = 20

    def __post_init__(self) -> None:
        check_email(self.sender, '"sender"')
        if self.host and self.folder:
            raise ValueError('give either "host" or "folder"')
        if self.host and not re.fullmatch(r"[\w.-]+|[0-9a-fA-F:]*:[0-9a-fA-F]*:[0-9a-fA-F]*", self.host):
            raise ValueError('"host" must be a name alone, such as smtp.example.org; the port goes in "port"')
        if self.host and not self.sender:
            raise ValueError('"sender" is needed: the address that the mail comes from')
        if self.user is None and (self.password or self.password_env or self.password_file):
            raise ValueError('there is a password but no "user"')
        if self.user is not None and self.tls == "none":
            raise ValueError('a login is never sent in the clear; set "tls" to "starttls" or "implicit"')

    @property
    def enabled(self) -> bool:
        return bool(self.host or self.folder)

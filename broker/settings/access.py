"""The [access] table: who may do what."""

import ipaddress
import re
from dataclasses import dataclass, field
from typing import Annotated, TypeAlias

from msgspec import Meta

from broker.settings.files import suggest
from broker.settings.search import Positive
from broker.settings.tasks import check_email

ANONYMOUS = "anonymous"
HASH = re.compile(
    r"\$scrypt\$v=1\$ln=(?P<ln>1[0-7]),r=8,p=(?P<p>[1-9])"
    r"\$(?P<salt>[A-Za-z0-9+/]{22})\$(?P<digest>[A-Za-z0-9+/]{43})"
)

Network: TypeAlias = ipaddress.IPv4Network | ipaddress.IPv6Network
Limit = Annotated[int, Meta(ge=0, le=1_000_000_000)]  # 0 is no limit

# No colon or slash: they end the name in HTTP's login and in Z39.50's open one.
_NAME = re.compile(r"[^\W_][\w.@+-]{0,63}")
_MAPPED = ipaddress.IPv6Network("::ffff:0:0/96")


@dataclass(frozen=True)
class LevelSettings:
    """None is a key that was left out, so that an account can take it from its level."""

    databases: tuple[str, ...] | None = None
    searches_per_minute: Limit | None = None
    records_per_minute: Limit | None = None
    searches_per_month: Limit | None = None
    records_per_month: Limit | None = None
    orders_per_month: Limit | None = None
    max_results: Limit | None = None
    max_sorted: Positive | None = None
    order: bool | None = None
    save: bool | None = None
    update: bool | None = None
    staff: bool | None = None
    operator: bool | None = None
    library: str | None = None


@dataclass(frozen=True)
class AnonymousSettings(LevelSettings):
    enabled: bool = True
    level: str | None = None
    addresses: tuple[str, ...] | None = None


@dataclass(frozen=True)
class AccountSettings(AnonymousSettings):
    """An account with addresses and no password is that of everyone who comes from them."""

    password_hash: str | None = field(default=None, repr=False)
    email: str | None = None
    proxy_login: str | None = None  # the name by which a trusted proxy knows this person


@dataclass(frozen=True)
class AccessSettings:
    blocked: tuple[str, ...] = ()
    anonymous: AnonymousSettings = field(default_factory=AnonymousSettings)
    proxy: AnonymousSettings | None = None  # for those whom a proxy has logged in, and who have no account
    levels: dict[str, LevelSettings] = field(default_factory=dict)
    accounts: dict[str, AccountSettings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_ranges(self.blocked, "blocked")
        self._check_caller(self.anonymous, ANONYMOUS)
        if self.proxy:
            self._check_caller(self.proxy, "proxy")
        logins = [each.proxy_login for each in self.accounts.values() if each.proxy_login]
        if len(set(logins)) < len(logins):
            raise ValueError('two accounts have the same "proxy_login"')
        seen: dict[str, str] = {}
        for name, account in self.accounts.items():
            _check_account(name, account)
            self._check_caller(account, f"accounts.{name}")
            if seen.setdefault(name.casefold(), name) != name:
                raise ValueError(f'the accounts "{seen[name.casefold()]}" and "{name}" differ only in case')

    def _check_caller(self, caller: AnonymousSettings, key: str) -> None:
        check_ranges(caller.addresses or (), f"{key}.addresses")
        if caller.level is not None and caller.level not in self.levels:
            way_out = suggest(caller.level, self.levels) if self.levels else "(add it under [access.levels])"
            raise ValueError(f'{key}.level: there is no level "{caller.level}" {way_out}')


def network(text: str) -> Network:
    """An address or a CIDR range. IPv4 in IPv6's mapped form is IPv4."""
    found = ipaddress.ip_network(text.strip())
    if isinstance(found, ipaddress.IPv6Network) and found.subnet_of(_MAPPED):
        return ipaddress.IPv4Network((found.network_address.ipv4_mapped, found.prefixlen - _MAPPED.prefixlen))
    return found


def check_ranges(ranges: tuple[str, ...], key: str) -> None:
    for text in ranges:
        try:
            network(text)
        except ValueError as error:
            way_out = 'write ranges as ["192.0.2.0/24", "2001:db8::/32"]'
            raise ValueError(f"{key}: {error}; {way_out}") from None


def _check_account(name: str, account: AccountSettings) -> None:
    if not _NAME.fullmatch(name):
        raise ValueError(f"the account name {name!r} must be up to 64 letters, digits and . @ + - _")
    if name.casefold() == ANONYMOUS:
        raise ValueError(f'no account can be named "{name}"; use [access.anonymous]')
    if account.password_hash is None and not (account.addresses or account.proxy_login):
        raise ValueError(f'accounts.{name} needs "password_hash" (from `zbroker account`) or "addresses"')
    if account.password_hash is not None and not HASH.fullmatch(account.password_hash):
        raise ValueError(f"accounts.{name}.password_hash is not a hash; make one with `zbroker account`")
    check_email(account.email, f"accounts.{name}.email")

"""The [access] settings, worked out into what each caller is granted."""

import ipaddress
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

from broker.access.denied import AccessDenied, Denial
from broker.settings.access import AccessSettings, AccountSettings, AnonymousSettings, Network, network
from broker.settings.targets import EVERY_TARGET

PROXY_PREFIX = "proxy/"  # no account's name has a slash

Address: TypeAlias = ipaddress.IPv4Address | ipaddress.IPv6Address | None  # None is in no range


@dataclass(frozen=True, slots=True)
class Rights:
    order: bool = False
    save: bool = False
    update: bool = False
    staff: bool = False  # handles orders: everyone's, or those of the level's library
    operator: bool = False  # sees the status pages


@dataclass(frozen=True, slots=True)
class Level:
    """0 is no limit."""

    databases: tuple[str, ...] = (EVERY_TARGET,)
    searches_per_minute: int = 0
    records_per_minute: int = 0
    max_results: int = 0
    max_sorted: int = 2_000
    searches_per_month: int = 0
    records_per_month: int = 0
    orders_per_month: int = 0
    library: str = ""  # the id of the member at which a reader is at home, or for which staff work


@dataclass(frozen=True, slots=True)
class Grant:
    account: str | None
    email: str | None
    password_hash: str | None
    networks: tuple[Network, ...] | None  # None is anywhere
    level: Level
    may: Rights
    by_proxy: bool = False  # a trusted proxy has said who this is

    def admits(self, address: Address) -> bool:
        return self.networks is None or _narrowest(self.networks, address) is not None


class Policy:
    def __init__(self, settings: AccessSettings) -> None:
        self.settings = settings
        self._blocked = tuple(map(network, settings.blocked))
        self._anonymous = self._grant(None, settings.anonymous) if settings.anonymous.enabled else None
        grants = {name: self._grant(name, each) for name, each in settings.accounts.items() if each.enabled}
        self._accounts = {name.casefold(): grant for name, grant in grants.items()}
        self._by_name = {name: grant for name, grant in self._accounts.items() if grant.password_hash}
        self._by_address = [
            grant
            for name, grant in grants.items()
            if not (grant.password_hash or settings.accounts[name].proxy_login)
        ]
        self._proxy_logins = {each.proxy_login: name for name, each in settings.accounts.items()}
        self.has_logins = any(each.password_hash for each in settings.accounts.values())
        self.has_web_logins = self.has_logins or settings.proxy is not None
        by_proxy = [self._grant(None, settings.proxy)] if settings.proxy else []
        self.some_may_order = any(each.may.order for each in (*grants.values(), *by_proxy))

    def check_address(self, address: Address) -> None:
        if _narrowest(self._blocked, address) is not None:
            raise AccessDenied(Denial.ADDRESS)

    def password_hash(self, name: str) -> str | None:
        return grant.password_hash if (grant := self._by_name.get(name)) else None

    def for_login(self, address: Address, name: str, proven_hash: str | None) -> Grant:
        """A login lapses with the password that it was made with."""
        self.check_address(address)
        grant = self._by_name.get(name)
        if grant is None or grant.password_hash != proven_hash:
            raise AccessDenied(Denial.LOGIN_WRONG)
        if not grant.admits(address):
            raise AccessDenied(Denial.ADDRESS)
        return grant

    def for_account(self, name: str | None) -> Grant:
        """From anywhere, with no login: for work that the client asked for when it had been let in."""
        if name is None:
            grant = self._anonymous
        elif name.startswith(PROXY_PREFIX):
            everyone = self.settings.proxy
            grant = self._grant(name, everyone) if everyone and everyone.enabled else None
        else:
            grant = self._accounts.get(name.casefold())
        if grant is None:
            raise AccessDenied(Denial.LOGIN_WRONG)
        return grant

    def for_proxy_login(self, address: Address, login: str) -> Grant:
        """A name from the proxy opens an account only if the account says so, never by being the same."""
        self.check_address(address)
        grant = self.for_account(self._proxy_logins.get(login, PROXY_PREFIX + login))
        if not grant.admits(address):
            raise AccessDenied(Denial.ADDRESS)
        return replace(grant, by_proxy=True)

    def for_address(self, address: Address) -> Grant:
        """Without a login: the account with the narrowest range that has the address, or else anonymous."""
        self.check_address(address)
        fits = [
            (length, grant)
            for grant in self._by_address
            if (length := _narrowest(grant.networks or (), address)) is not None
        ]
        if fits:
            return max(fits, key=lambda fit: fit[0])[1]
        may_be_blocked = address is None and self._blocked
        if self._anonymous and self._anonymous.admits(address) and not may_be_blocked:
            return self._anonymous
        raise AccessDenied(Denial.LOGIN_NEEDED if self.has_logins else Denial.ADDRESS)

    def _grant(self, name: str | None, own: AnonymousSettings) -> Grant:
        layers = [own] if own.level is None else [self.settings.levels[own.level], own]

        def stated(kind: type[Level | Rights]) -> dict[str, Any]:
            pairs = ((each.name, getattr(layer, each.name)) for layer in layers for each in fields(kind))
            return {key: value for key, value in pairs if value is not None}

        account = own if isinstance(own, AccountSettings) else AccountSettings()
        networks = None if own.addresses is None else tuple(map(network, own.addresses))
        level, may = Level(**stated(Level)), Rights(**stated(Rights))
        return Grant(name, account.email, account.password_hash, networks, level, may)


def read_address(text: str) -> Address:
    try:
        address = ipaddress.ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return (isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped) or address


def place_of(address: Address) -> str:
    """What counts as one client. An IPv6 host can take any address in its /64."""
    if isinstance(address, ipaddress.IPv6Address):
        return str(ipaddress.IPv6Network((address, 64), strict=False))
    return str(address or "an unknown address")


def _narrowest(networks: tuple[Network, ...], address: Address) -> int | None:
    return max((each.prefixlen for each in networks if address and address in each), default=None)

"""Where every client comes in, whichever protocol it speaks."""

import unicodedata
from collections.abc import Callable

import trio

from broker.access import passwords
from broker.access.denied import AccessDenied, Denial
from broker.access.logins import Logins
from broker.access.meter import Meter
from broker.access.policy import Address, Grant, Policy, place_of, read_address
from broker.access.rates import Allowances
from broker.access.visit import Visit
from broker.federation.federation import Federation
from broker.query.spelling import Vocabulary
from broker.settings.access import ANONYMOUS

MAX_NAME_LENGTH = 256


class Gate:
    def __init__(self, federation: Federation) -> None:
        self._federation = federation
        self._policy = Policy(federation.config.access)
        self.meter = Meter()
        self._logins = Logins()
        self._allowances = Allowances()
        self._vocabulary = Vocabulary()

    @property
    def policy(self) -> Policy:
        """That of the settings in force."""
        if self._policy.settings is not self._federation.config.access:
            self._policy = Policy(self._federation.config.access)
        return self._policy

    async def admit(self, address: str, user: str | None = None, password: str | None = None) -> Visit:
        """Raises AccessDenied. `address` is the client's IP address, without a port."""
        await trio.lowlevel.checkpoint()
        origin = read_address(address)
        self.policy.check_address(origin)
        user, password = (user or "").strip(), password or ""
        if len(user) > MAX_NAME_LENGTH or len(password) > passwords.MAX_LENGTH:
            raise AccessDenied(Denial.LOGIN_WRONG)
        name = unicodedata.normalize("NFC", user).casefold()
        # Many clients send a name out of habit. Where no account has a password, it cannot be a wrong one.
        if name in ("", ANONYMOUS) or not self.policy.has_logins:
            return self._visit(origin, lambda: self.policy.for_address(origin))
        hashed = self.policy.password_hash(name)
        await self._logins.check(place_of(origin), name, password, hashed)
        return self.resume(address, name, hashed)

    def resume(self, address: str, name: str, hashed: str | None) -> Visit:
        """For a client that has already proved that it knows the password with this hash."""
        origin = read_address(address)
        return self._visit(origin, lambda: self.policy.for_login(origin, name, hashed))

    def admit_by_proxy(self, address: str, login: str) -> Visit:
        """For a client whom a trusted proxy has logged in. Raises AccessDenied."""
        if len(login) > MAX_NAME_LENGTH or not login.isprintable():
            raise AccessDenied(Denial.LOGIN_WRONG)
        origin = read_address(address)
        return self._visit(origin, lambda: self.policy.for_proxy_login(origin, login))

    def on_behalf(self, account: str | None) -> Visit:
        """For a scheduled search or a mailed one, whose client is not here. Raises AccessDenied."""
        return self._visit(None, lambda: self.policy.for_account(account))

    def _visit(self, origin: Address, grant: Callable[[], Grant]) -> Visit:
        return Visit(self._federation, self._allowances, self._vocabulary, self.meter, origin, grant)

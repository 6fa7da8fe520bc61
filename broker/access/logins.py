"""Checking passwords: quickly for those who know theirs, and only a few times for those who guess.

Failures count against a name from one place, against the place, and against the name from anywhere. One place
cannot use up the last of these, and it does not apply where the account has logged in before. So a stranger
locks out only the place that the guesses come from.
"""

import hmac
import logging
import secrets
from collections.abc import Hashable
from typing import NoReturn

import trio

from broker.access import passwords
from broker.access.denied import AccessDenied, Denial
from broker.access.rates import Allowances, Rate, Recent

NAME_FROM_PLACE = Rate(5, 300)
FROM_PLACE = Rate(30, 300)
NAME_FROM_ANYWHERE = Rate(100, 300)
HASHING_AT_ONCE = 2
MAX_WAITING = 64
REMEMBERED_SECONDS = 900
FAMILIAR_SECONDS = 30 * 86_400

log = logging.getLogger(__name__)


class Logins:
    def __init__(self) -> None:
        self._failures = Allowances()
        self._hashing = trio.Semaphore(HASHING_AT_ONCE)
        # A proof is a password's digest under a secret that never leaves this process.
        self._secret = secrets.token_bytes(32)
        self._proofs: Recent[bytes] = Recent()
        self._familiar: Recent[bool] = Recent()

    async def check(self, place: str, name: str, password: str, hashed: str | None) -> None:
        """Raise AccessDenied unless the password fits. `hashed` is None if there is no such account."""
        proof = hmac.digest(self._secret, passwords.as_bytes(password), "sha256")
        if self._remembered(place, name, hashed, proof):
            return
        if self._hashing.statistics().tasks_waiting >= MAX_WAITING:
            raise AccessDenied(Denial.BUSY, retry_after=1)
        async with self._hashing:
            # Those ahead in the queue may have proved this login, or used up its tries.
            if self._remembered(place, name, hashed, proof):
                return
            if not await trio.to_thread.run_sync(passwords.verify, password, hashed):
                self._fail(place, name, hashed)
        self._proofs.put((place, name, hashed), proof, REMEMBERED_SECONDS)
        self._familiar.put((place, name), True, FAMILIAR_SECONDS)

    def _remembered(self, place: str, name: str, hashed: str | None, proof: bytes) -> bool:
        """A wrong guess at a remembered login counts at once: a slow answer would tell as much for free."""
        if wait := max(self._failures.wait(key, rate) for key, rate in self._limits(place, name)):
            raise AccessDenied(Denial.THROTTLED, wait)
        known = self._proofs.get((place, name, hashed))
        if known and not hmac.compare_digest(known, proof):
            self._fail(place, name, hashed)
        return known is not None

    def _fail(self, place: str, name: str, hashed: str | None) -> NoReturn:
        for key, rate in self._limits(place, name):
            self._failures.spend(key, rate)
        # An unknown name may be a password typed in the wrong box.
        log.warning("failed login from %s as %s", place, name if hashed else "an unknown account")
        raise AccessDenied(Denial.LOGIN_WRONG)

    def _limits(self, place: str, name: str) -> list[tuple[Hashable, Rate]]:
        own: list[tuple[Hashable, Rate]] = [((place, name), NAME_FROM_PLACE)]
        if self._familiar.get((place, name)):
            return own
        return [*own, ((place, None), FROM_PLACE), ((None, name), NAME_FROM_ANYWHERE)]

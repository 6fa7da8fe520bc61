"""The ways in which a client is turned away."""

import math
from enum import Enum

from broker.z3950.diagnostics import Bib1, DiagnosticError


class Denial(Enum):
    LOGIN_NEEDED = Bib1.BAD_USER_OR_PASSWORD, "a login is needed"
    LOGIN_WRONG = Bib1.BAD_USER_OR_PASSWORD, "the login is not valid"
    THROTTLED = Bib1.AUTHENTICATION_SYSTEM_ERROR, "too many failed logins"
    ADDRESS = Bib1.BLOCKED_ADDRESS, "access is not allowed from this address"
    BUSY = Bib1.OUT_OF_RESOURCES, "too many logins are being checked"


class AccessDenied(DiagnosticError):
    """The client is not, or is no longer, let in. `retry_after` is in seconds; 0 if waiting will not help."""

    def __init__(self, reason: Denial, retry_after: float = 0) -> None:
        self.reason = reason
        self.retry_after = math.ceil(retry_after)
        code, text = reason.value
        super().__init__(code, text + _when(self.retry_after))


class LimitReached(DiagnosticError):
    """The request would pass a rate of the client's level. The visit goes on."""

    def __init__(self, limit: str, retry_after: float = 0) -> None:
        self.retry_after = math.ceil(retry_after)
        super().__init__(Bib1.RESOURCES_EXHAUSTED, f"the limit is {limit}{_when(self.retry_after)}")


def _when(seconds: int) -> str:
    return f"; try again in {seconds} s" if seconds else ""

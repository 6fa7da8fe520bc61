"""Limits on what clients send, and the cleaning that makes their text safe to store, show and mail."""

import unicodedata
from dataclasses import replace
from datetime import date, datetime, timedelta

from broker.settings.access import ANONYMOUS
from broker.tasks.model import Change, Heading, Package, Permission, Right
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_NAME = 200
MAX_LINE = 500
MAX_TEXT = 4_000
MAX_PERMISSIONS = 50
MAX_LOAN_DAYS = 1_000
MAX_RETENTION = timedelta(days=36_500)

# Controls, line separators and halves of characters; and the marks that make text read in another order.
_UNSAFE = ("Cc", "Zl", "Zp", "Cs")
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def one_line(text: str) -> str:
    safe = (" " if char in _REORDERING or unicodedata.category(char) in _UNSAFE else char for char in text)
    return " ".join("".join(safe).split())


def line(text: str, what: str, limit: int = MAX_LINE) -> str:
    return one_line(_within(text, what, limit))


def clipped(text: str, limit: int = MAX_LINE) -> str:
    """For a member's words, which are cut short rather than refused."""
    return one_line(text[: 2 * limit])[:limit]


def lines(text: str, what: str) -> str:
    return "\n".join(map(one_line, _within(text, what, MAX_TEXT).splitlines())).strip()


def _within(text: str, what: str, limit: int) -> str:
    if len(text) > limit:
        raise DiagnosticError(Bib1.ES_REQUEST_TOO_LARGE, f"the {what} is limited to {limit} characters")
    return text


def due_date(change: Change, due: date | None, now: datetime) -> None:
    """Of a date that a person has typed. There is a day's grace, as their today may be yesterday here."""
    if due is None and change in (Change.SHIP, Change.RENEW):
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "give the day on which it is due back")
    if due and not -1 <= (due - now.date()).days <= MAX_LOAN_DAYS:
        why = f"the due date must be from today to {MAX_LOAN_DAYS} days ahead"
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, why)


def headed(package: Package, heading: Heading, now: datetime) -> Package:
    """The package with the parts that the heading gives."""
    if heading.name is not None:
        package = replace(package, name=line(heading.name, "name", MAX_NAME))
    if heading.description is not None:
        package = replace(package, description=lines(heading.description, "description"))
    if heading.retention is not None:
        if heading.retention < timedelta(0):
            raise DiagnosticError(Bib1.ES_INVALID_RETENTION, "it cannot be negative")
        package = replace(package, expires=now + min(heading.retention, MAX_RETENTION))
    if heading.permissions is not None:
        if heading.permissions and package.account is None:
            raise DiagnosticError(Bib1.ES_INVALID_PERMISSIONS, "only an account can share a package")
        if len(heading.permissions) > MAX_PERMISSIONS:
            raise DiagnosticError(Bib1.ES_INVALID_PERMISSIONS, f"the limit is {MAX_PERMISSIONS} users")
        package = replace(package, permissions=tuple(map(_permission, heading.permissions)))
    return package


def _permission(given: Permission) -> Permission:
    user = line(given.user, "user", MAX_NAME)
    if not user or ":" in user or user.casefold() == ANONYMOUS:
        raise DiagnosticError(Bib1.ES_INVALID_PERMISSIONS, "each must name an account")
    if not set(given.rights) <= set(Right):
        raise DiagnosticError(Bib1.ES_INVALID_PERMISSIONS, "the functions are numbered from 1 to 5")
    return Permission(user, tuple(map(Right, sorted(set(given.rights)))))

"""Task packages as rows, and who may reach them."""

import hashlib
import secrets
import unicodedata
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

import msgspec
from sqlalchemy import ColumnElement, func, or_, select

from broker.tasks import model
from broker.tasks.model import CLOSED, Caller, Content, Kind, Order, Package, Right, Step
from broker.tasks.store import jobs, schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.schema import packages, shares
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_LISTED = 1_000
SAVED = (Kind.RESULT_SET, Kind.QUERY, Kind.SCHEDULE, Kind.EXPORT_SPECIFICATION)  # the rest are done once

# Without its details, an order that has yet to be placed would be lost, and so would a book that is out.
IN_HAND = tuple(
    step for step in Step if step not in (*CLOSED, Step.SENT, Step.ACCEPTED, Step.POSTED, Step.RETURNED)
)

C = TypeVar("C", bound=Content)

_SIGNS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that is mistaken for another
_PARTS = get_type_hints(Package)
_CONTENTS: dict[Kind, Any] = {
    Kind.RESULT_SET: model.SavedSet,
    Kind.QUERY: model.SavedQuery,
    Kind.SCHEDULE: model.Schedule,
    Kind.ORDER: model.Order,
    Kind.UPDATE: model.Update,
    Kind.EXPORT_SPECIFICATION: model.ExportSpecification,
    Kind.EXPORT: model.Export,
}


@dataclass(frozen=True, slots=True)
class Who:
    """A caller as the store knows it. No account's name has a colon, so the kinds of key cannot meet."""

    account: str | None
    owner: str
    requester: str
    session: str | None = None  # owns the orders of a client with no password, as they name a reader

    @classmethod
    def of(cls, caller: Caller) -> "Who":
        # With no secret to come back with, a client owns nothing that another could reach.
        digest = hashlib.sha256((caller.session or secrets.token_hex()).encode()).hexdigest()
        session = f"session:{digest[:32]}"
        if account := caller.visit.account:
            return cls(
                account, folded(account), folded(account), None if caller.visit.has_logged_in else session
            )
        return cls(None, session, f"place:{caller.visit.place}", session)


def folded(name: str) -> str:
    """As names are compared. What no database could hold becomes something that no name has."""
    plain = name.replace("\0", "\1").encode(errors="backslashreplace").decode()
    return unicodedata.normalize("NFC", " ".join(plain.split())).casefold()


def new_reference() -> str:
    return "-".join("".join(secrets.choice(_SIGNS) for _ in range(4)) for _ in range(3))


def content_of(package: Package, kind: type[C]) -> C:
    assert isinstance(package.content, kind)
    return package.content


def add(tx: Transaction, who: Who, package: Package, fingerprint: str | None = None) -> None:
    keys = {"reference": package.reference, "kind": int(package.kind), "created": tx.now}
    owner = who.session if who.session and package.kind is Kind.ORDER else who.owner
    owners = {"owner": owner, "requester": who.requester, "fingerprint": fingerprint}
    tx.run(packages.insert().values(**keys, **owners, **_columns(tx, package)))
    share(tx, package)


def save(tx: Transaction, package: Package, **more: object) -> Package:
    own = packages.update().where(packages.c.reference == package.reference)
    tx.run(own.values(_columns(tx, package) | more))
    return package


def share(tx: Transaction, package: Package) -> None:
    tx.run(shares.delete().where(shares.c.package == package.reference))
    pairs = {(folded(each.user), int(right)) for each in package.permissions for right in each.rights}
    tx.insert(
        shares, [{"package": package.reference, "account": user, "allowed": may} for user, may in pairs]
    )


def remove(tx: Transaction, reference: str) -> None:
    jobs.drop(tx, reference)
    jobs.drop(tx, jobs.follow_up_of(reference))
    for table in (shares, schema.records, schema.seen, schema.turns, schema.documents):
        tx.run(table.delete().where(table.c.package == reference))
    tx.run(packages.delete().where(packages.c.reference == reference))


def load(tx: Transaction, reference: str) -> Package | None:
    return next(iter(where(tx, has_reference(reference))), None)


def where(
    tx: Transaction, *conditions: ColumnElement[bool], limit: int = MAX_LISTED, offset: int = 0
) -> list[Package]:
    """Newest first."""
    newest = select(packages.c.kind, packages.c.body).order_by(
        packages.c.created.desc(), packages.c.reference
    )
    return [_read(*row) for row in tx.run(newest.where(*conditions).limit(limit).offset(offset))]


def count(tx: Transaction, *conditions: ColumnElement[bool]) -> int:
    return int(tx.run(select(func.count()).select_from(packages).where(*conditions)).scalar_one())


def has_reference(text: str) -> ColumnElement[bool]:
    return packages.c.reference == folded(text).upper()


def is_live(tx: Transaction) -> ColumnElement[bool]:
    return or_(packages.c.expires.is_(None), packages.c.expires > tx.now)


def is_owner(who: Who) -> ColumnElement[bool]:
    return packages.c.owner.in_({who.owner, who.session or who.owner})


def allows(who: Who, right: Right | None) -> ColumnElement[bool]:
    """None is any right at all. An owner has every one."""
    shared = select(shares.c.package).where(shares.c.account == who.owner)
    shared = shared.where(shares.c.allowed == int(right)) if right else shared
    return or_(is_owner(who), packages.c.reference.in_(shared))


def own(tx: Transaction, who: Who, kind: Kind, name: str) -> Package | None:
    mine = (packages.c.owner == who.owner, packages.c.kind == int(kind), packages.c.name == folded(name))
    return next(iter(where(tx, *mine, is_live(tx), limit=1)), None) if name.strip() else None


def reach(tx: Transaction, who: Who, kind: Kind, name: str, right: Right, user: str | None = None) -> Package:
    """By reference or name; the caller's own before a shared one. A stranger's looks like none at all."""
    named = or_(has_reference(name), packages.c.name == folded(name))
    known = [named, packages.c.kind == int(kind), is_live(tx), allows(who, None)]
    # Clients put anything in this field, so it counts only when it names an owner who shares.
    owners = [packages.c.owner == folded(user)] if user else []
    for whose in (*owners, is_owner(who), ~is_owner(who)):
        if name.strip() and count(tx, *known, whose):
            if found := where(tx, *known, whose, allows(who, right), limit=1):
                return found[0]
            raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, name)
    raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, name[:200])


def _columns(tx: Transaction, package: Package) -> dict[str, object]:
    order = package.content if isinstance(package.content, Order) else None
    # A later note may be a personal detail, and so starts the retention period again.
    bare = order is not None and order.erased and not any(event.detail for event in order.history)
    keep = order is None or bare or order.step in IN_HAND
    last_change = order.history[-1].time.timestamp() if order and order.history else tx.now
    return {
        "name": folded(package.name),
        "status": int(package.status),
        "state": order.state.value if order else "",
        "step": order.step.value if order else "",
        "library": order.library if order else "",
        "changed": tx.now,
        "expires": package.expires and package.expires.timestamp(),
        "erase_from": None if keep else last_change,
        "body": msgspec.json.encode(package).decode(),
    }


def _read(kind: int, body: str) -> Package:
    stored = msgspec.json.decode(body)
    types = _PARTS | {"content": _CONTENTS[Kind(kind)]}
    return Package(**{name: msgspec.convert(value, types[name]) for name, value in stored.items()})


def owner_of(tx: Transaction, package: Package) -> Who:
    keys = select(packages.c.owner, packages.c.requester).where(packages.c.reference == package.reference)
    owner, requester = tx.run(keys).one()
    return Who(package.account, owner, requester)

"""The steps from an empty database to this release's format. A released step is never changed."""

import json
import secrets
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    Index,
    Integer,
    LargeBinary,
    Text,
    inspect,
    text,
)

if TYPE_CHECKING:
    from alembic.operations import Operations


class FormatError(Exception):
    """The database is not one that this release can use."""


def _format_1(op: "Operations") -> None:
    op.create_table("zbroker_format", Column("version", Integer, nullable=False))
    op.execute("INSERT INTO zbroker_format VALUES (0)")
    op.create_table(
        "packages",
        Column("reference", Text, primary_key=True),
        Column("kind", Integer, nullable=False),
        Column("owner", Text, nullable=False),
        Column("requester", Text, nullable=False),
        Column("name", Text, nullable=False),
        Column("status", Integer, nullable=False),
        Column("state", Text, nullable=False),
        Column("created", Double, nullable=False),
        Column("changed", Double, nullable=False),
        Column("expires", Double),
        Column("erase_from", Double),
        Column("fingerprint", Text),
        Column("body", Text, nullable=False),
        Index("packages_by_owner", "owner", "kind", "name"),
        Index("packages_by_requester", "requester", "created"),
        Index("packages_by_age", "kind", "created"),
        Index("packages_by_fingerprint", "fingerprint"),
    )
    op.create_table(
        "shares",
        Column("package", Text, primary_key=True),
        Column("account", Text, primary_key=True),
        Column("allowed", Integer, primary_key=True),
        Index("shares_by_account", "account"),
    )
    op.create_table(
        "records",
        Column("package", Text, primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("sources", LargeBinary, nullable=False),
    )
    op.create_table(
        "seen",
        Column("package", Text, primary_key=True),
        Column("mark", Text, primary_key=True),
    )
    op.create_table(
        "jobs",
        Column("subject", Text, primary_key=True),
        Column("kind", Text, nullable=False),
        Column("due", Double, nullable=False),
        Column("token", Text),
        Column("attempts", Integer, nullable=False),
        Index("jobs_by_due", "due"),
    )
    op.create_table(
        "outbox",
        Column("id", Text, primary_key=True),
        Column("package", Text, nullable=False),
        Column("account", Text, nullable=False),
        Column("recipient", Text, nullable=False),
        Column("subject", Text, nullable=False),
        Column("message", LargeBinary, nullable=False),
        Column("state", Text, nullable=False),
        Column("created", Double, nullable=False),
        Column("attempts", Integer, nullable=False),
        Column("error", Text, nullable=False),
        Index("outbox_by_package", "package"),
        Index("outbox_by_account", "account", "created"),
    )
    op.create_table(
        "usage",
        Column("day", Text, primary_key=True),
        Column("account", Text, primary_key=True),
        Column("member", Text, primary_key=True),
        Column("searches", BigInteger, nullable=False),
        Column("records", BigInteger, nullable=False),
        Column("orders", BigInteger, nullable=False),
        Column("cost", BigInteger, nullable=False),
    )


def _format_2(op: "Operations") -> None:
    """The life cycle of a loan: steps, lenders' turns, delivered copies and signed links."""
    for table, column in (("packages", "step"), ("packages", "library"), ("outbox", "purpose")):
        op.add_column(table, Column(column, Text, nullable=False, server_default=""))
    op.create_index("packages_by_library", "packages", ["library", "created"])
    op.create_table(
        "turns",
        Column("package", Text, primary_key=True),
        Column("number", Integer, primary_key=True),
        Column("member", Text, nullable=False),
        Column("route", Text, nullable=False),
        Column("outcome", Text, nullable=False),
        Column("began", Double, nullable=False),
        Column("handed", Double),
        Column("ended", Double),
        Column("supplier_id", Text, nullable=False),
        Column("heard", Double, nullable=False),
        Index("turns_by_member", "member", "began"),
        Index("turns_by_age", "began"),
    )
    op.create_table(
        "documents",
        Column("package", Text, primary_key=True),
        Column("pdf", LargeBinary, nullable=False),
        Column("url", Text, nullable=False),
    )
    op.create_table(
        "confirmations",
        Column("package", Text, primary_key=True),
        Column("mailbox", Text, nullable=False),
        Column("requester", Text, nullable=False),
        Column("created", Double, nullable=False),
    )
    op.create_table(
        "link_key",
        Column("secret", Text, primary_key=True),
    )
    connection = op.get_bind()
    connection.execute(text("INSERT INTO link_key VALUES (:secret)"), {"secret": secrets.token_hex(32)})
    connection.execute(text("UPDATE outbox SET purpose = 'order' WHERE account = ''"))
    being_mailed = set(
        connection.scalars(text("SELECT package FROM outbox WHERE purpose = 'order' AND state = 'waiting'"))
    )
    following = text(
        "SELECT reference, body FROM packages WHERE kind = 4 AND reference > :last "
        "ORDER BY reference LIMIT 500"
    )
    last = ""
    while rows := connection.execute(following, {"last": last}).all():
        for last, body in rows:
            _order_to_format_2(connection, json.loads(body), last in being_mailed)


def _order_to_format_2(connection: Connection, package: dict[str, Any], being_mailed: bool) -> None:
    order = package["content"]
    state = order.pop("state")
    order["step"] = "sending" if being_mailed else state
    turns = _turns_in(order["history"])
    if being_mailed:
        turns.append(_turn(order["history"][-1], "mail") | {"handed": None})
    if turns and turns[-1]["outcome"] == "open":
        order["turn_number"] = len(turns)
    for number, turn in enumerate(turns, 1):
        connection.execute(
            text(
                "INSERT INTO turns VALUES "
                "(:package, :number, :member, :route, :outcome, :began, :handed, :ended, '', 0)"
            ),
            turn | {"package": package["reference"], "number": number},
        )
    connection.execute(
        text("UPDATE packages SET step = :step, body = :body WHERE reference = :reference"),
        {"step": order["step"], "body": json.dumps(package), "reference": package["reference"]},
    )


def _turns_in(history: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Format 1 has only the history to say which lenders had an order, and what came of it."""
    outcomes = {"queued": "refused", "filled": "supplied", "unfilled": "withdrawn", "cancelled": "withdrawn"}
    turns: list[dict[str, Any]] = []
    for event in history:
        is_open = bool(turns) and turns[-1]["outcome"] == "open"
        if not is_open and event["member"] and event["state"] in ("sent", "accepted"):
            turns.append(_turn(event, "mail" if event["state"] == "sent" else "item-order"))
        elif event["text"].startswith("Refused by "):
            turns.append(_turn(event, "item-order") | {"outcome": "refused", "ended": _seconds(event)})
        elif is_open and event["state"] in outcomes:
            turns[-1] |= {"outcome": outcomes[event["state"]], "ended": _seconds(event)}
    return turns


def _turn(event: dict[str, Any], route: str) -> dict[str, Any]:
    times = {"began": _seconds(event), "handed": _seconds(event), "ended": None}
    return {"member": event["member"], "route": route, "outcome": "open", **times}


def _seconds(event: dict[str, Any]) -> float:
    return datetime.fromisoformat(event["time"]).timestamp()


STEPS: list[Callable[["Operations"], None]] = [_format_1, _format_2]


def version_of(connection: Connection) -> int:
    """0 for a database that zbroker has never used."""
    if not inspect(connection).has_table("zbroker_format"):
        return 0
    return int(connection.execute(text("SELECT version FROM zbroker_format")).scalar_one())


def migrate(connection: Connection) -> None:
    """Call it in a writing transaction, which makes it all or nothing and keeps other processes waiting."""
    version = version_of(connection)
    if version > len(STEPS):
        raise FormatError(
            f"it has format {version}, and this release knows only {len(STEPS)}; upgrade zbroker"
        )
    if version < len(STEPS):
        # Slow to load, and hardly ever needed.
        from alembic.migration import MigrationContext
        from alembic.operations import Operations

        operations = Operations(MigrationContext.configure(connection))
        for step in STEPS[version:]:
            step(operations)
        connection.execute(text("UPDATE zbroker_format SET version = :to"), {"to": len(STEPS)})

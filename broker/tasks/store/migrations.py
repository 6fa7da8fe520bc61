"""The steps from an empty database to this release's format. A released step is never changed."""

from collections.abc import Callable
from typing import TYPE_CHECKING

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


STEPS: list[Callable[["Operations"], None]] = [_format_1]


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

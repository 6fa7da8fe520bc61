"""The tables as this release has them. Any change needs a step in `migrations`. Times are Unix seconds."""

from sqlalchemy import BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text

TABLES = MetaData()

packages = Table(
    "packages",
    TABLES,
    Column("reference", Text, primary_key=True),
    Column("kind", Integer, nullable=False),
    Column("owner", Text, nullable=False),  # an account, or a digest of a session; empty once disowned
    Column("requester", Text, nullable=False),  # whose limits it counts against: an account or a place
    Column("name", Text, nullable=False),  # in folded case
    Column("status", Integer, nullable=False),
    Column("state", Text, nullable=False),  # of an order
    Column("created", Double, nullable=False),
    Column("changed", Double, nullable=False),
    Column("expires", Double),
    Column("erase_from", Double),  # when the retention period of its personal details began
    Column("fingerprint", Text),  # of an order's details, by which a repeat is known
    Column("body", Text, nullable=False),  # the Package, as JSON
    Column("step", Text, nullable=False, server_default=""),  # of an order
    Column("library", Text, nullable=False, server_default=""),  # an order's home library
    Index("packages_by_owner", "owner", "kind", "name"),
    Index("packages_by_requester", "requester", "created"),
    Index("packages_by_age", "kind", "created"),
    Index("packages_by_fingerprint", "fingerprint"),
    Index("packages_by_library", "library", "created"),
)
shares = Table(
    "shares",
    TABLES,
    Column("package", Text, primary_key=True),
    Column("account", Text, primary_key=True),
    Column("allowed", Integer, primary_key=True),
    Index("shares_by_account", "account"),
)
records = Table(
    "records",
    TABLES,
    Column("package", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("sources", LargeBinary, nullable=False),  # MessagePack
)
seen = Table(
    "seen",
    TABLES,
    Column("package", Text, primary_key=True),
    Column("mark", Text, primary_key=True),
)
jobs = Table(
    "jobs",
    TABLES,
    Column("subject", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("due", Double, nullable=False),  # or, with a token, when the lease ends
    Column("token", Text),
    Column("attempts", Integer, nullable=False),
    Index("jobs_by_due", "due"),
)
outbox = Table(
    "outbox",
    TABLES,
    Column("id", Text, primary_key=True),
    Column("package", Text, nullable=False),
    Column("account", Text, nullable=False),  # that it goes to; empty if it is about an order
    Column("recipient", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("message", LargeBinary, nullable=False),  # emptied once it is sent
    Column("state", Text, nullable=False),
    Column("created", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("error", Text, nullable=False),
    Column("purpose", Text, nullable=False, server_default=""),
    Index("outbox_by_package", "package"),
    Index("outbox_by_account", "account", "created"),
)
usage = Table(
    "usage",
    TABLES,
    Column("day", Text, primary_key=True),
    Column("account", Text, primary_key=True),
    Column("member", Text, primary_key=True),
    Column("searches", BigInteger, nullable=False),
    Column("records", BigInteger, nullable=False),
    Column("orders", BigInteger, nullable=False),
    Column("cost", BigInteger, nullable=False),  # in millionths
)
turns = Table(
    "turns",
    TABLES,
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
documents = Table(
    "documents",
    TABLES,
    Column("package", Text, primary_key=True),
    Column("pdf", LargeBinary, nullable=False),
    Column("url", Text, nullable=False),
)
confirmations = Table(
    "confirmations",
    TABLES,
    Column("package", Text, primary_key=True),
    Column("mailbox", Text, nullable=False),  # a digest of the address
    Column("requester", Text, nullable=False),
    Column("created", Double, nullable=False),
)
link_key = Table(
    "link_key",
    TABLES,
    Column("secret", Text, primary_key=True),
)

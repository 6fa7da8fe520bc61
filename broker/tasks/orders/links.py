"""Signed links to an order, for its reader and each lender. The key is in the store, so all nodes have it."""

import hmac

from sqlalchemy import select

from broker.settings.config import Config
from broker.tasks.model import Turn
from broker.tasks.store.database import Transaction
from broker.tasks.store.schema import link_key


def reader_key(tx: Transaction, reference: str) -> str:
    return _signed(tx, f"reader {reference}")


def lender_key(tx: Transaction, turn: Turn) -> str:
    return _signed(tx, f"lender {turn.package} {turn.number}")


def reader_path(tx: Transaction, reference: str) -> str:
    return f"/orders/{reference}?key={reader_key(tx, reference)}"


def lender_path(tx: Transaction, turn: Turn) -> str:
    return f"/lend/{turn.package}/{turn.number}/{lender_key(tx, turn)}"


def absolute(config: Config, path: str) -> str:
    """Empty if the broker has no public address."""
    return config.web.public_url.removesuffix("/") + path if config.web.public_url else ""


def same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _signed(tx: Transaction, subject: str) -> str:
    secret = tx.run(select(link_key.c.secret)).scalar_one()
    return hmac.new(secret.encode(), subject.encode(), "sha256").hexdigest()[:32]

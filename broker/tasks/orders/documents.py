"""Delivered copies. They are kept in the store, so that any node can hand one out."""

import hashlib
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import select

from broker.settings.contact import is_web_address
from broker.settings.lending import OrderSettings
from broker.tasks.model import Change, Delivery, Document, Order, Package, Party
from broker.tasks.orders import states
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.tasks.store.schema import documents
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_URL = 2_000
_PDF_WITHIN = 1_024  # readers of PDF let so many bytes come before the signature


def check(document: Document, settings: OrderSettings) -> None:
    if bool(document.pdf) == bool(document.url):
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "give either a PDF file or a link")
    if len(document.pdf) > settings.max_upload_mb << 20:
        raise DiagnosticError(Bib1.ES_REQUEST_TOO_LARGE, f"a file is limited to {settings.max_upload_mb} MB")
    if document.pdf and b"%PDF-" not in document.pdf[:_PDF_WITHIN]:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "that file is not a PDF")
    if document.url and not is_link(document.url):
        raise DiagnosticError(
            Bib1.ES_UNSUPPORTED_VALUE, "a link must be a web address, starting with https://"
        )


def is_link(text: str) -> bool:
    return len(text) <= MAX_URL and is_web_address(text)


def digest_of(document: Document) -> str:
    return hashlib.sha256(document.pdf or document.url.encode()).hexdigest()


def keep(tx: Transaction, package: Package, document: Document, settings: OrderSettings) -> Package:
    """It replaces an earlier one."""
    tx.run(documents.delete().where(documents.c.package == package.reference))
    tx.insert(documents, [{"package": package.reference, "pdf": document.pdf, "url": document.url}])
    expires = tx.time + timedelta(settings.download_days)
    delivery = Delivery(digest_of(document), len(document.pdf), expires, settings.downloads)
    return states.amended(package, delivery=delivery)


def hand_out(tx: Transaction, package: Package) -> Document:
    """Counts as a download. Once none is left, the order's follow-up erases the copy."""
    delivery = content_of(package, Order).delivery
    if not (delivery and delivery.downloads_left and delivery.expires > tx.time):
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "this copy is no longer kept")
    package = states.amended(package, delivery=replace(delivery, downloads_left=delivery.downloads_left - 1))
    states.apply(tx, package, Change.DOWNLOAD, Party.READER)
    row = tx.run(select(documents).where(documents.c.package == package.reference)).one()
    return Document(bytes(row.pdf), row.url)


def erase(tx: Transaction, package: Package) -> tuple[Package, bool]:
    """The order without its copy, and whether it had one."""
    gone = tx.run(documents.delete().where(documents.c.package == package.reference)).rowcount
    if delivery := content_of(package, Order).delivery:
        package = packages.save(tx, states.amended(package, delivery=replace(delivery, downloads_left=0)))
    return package, bool(gone)

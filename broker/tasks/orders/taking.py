"""Taking an order: what it must have, and knowing one that has been made before."""

import hashlib
from dataclasses import asdict

import msgspec

from broker.access.meter import ALL_MEMBERS, Use
from broker.access.visit import Visit
from broker.settings.access import ANONYMOUS
from broker.settings.config import Config
from broker.settings.tasks import check_email
from broker.tasks import checks, ledger
from broker.tasks.context import Context
from broker.tasks.model import (
    CLOSED,
    Change,
    Citation,
    Contact,
    Heading,
    Order,
    OrderRequest,
    Package,
    Requester,
    Step,
)
from broker.tasks.orders import confirming, states
from broker.tasks.orders.rota import citation_of, rota_of
from broker.tasks.store import packages, schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import Who
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.text import words

REPEAT_SECONDS = 7 * 86_400


def order_of(context: Context, visit: Visit, request: OrderRequest) -> Order:
    cited = {key: checks.line(text, key.replace("_", " ")) for key, text in asdict(request.citation).items()}
    if request.hit:
        found = asdict(citation_of(request.hit))
        if cited["year"] and any((found["issn"], cited["volume"], cited["article_title"], cited["pages"])):
            del found["year"]  # the part's is wanted, not the year in which the serial began
        cited |= {key: checks.one_line(text)[: checks.MAX_LINE] for key, text in found.items() if text}
    elif not any(cited[key] for key in ("title", "article_title", "isbn", "issn", "record_id")):
        raise DiagnosticError(
            Bib1.ES_MISSING_PARAMETER, "an order needs a record, a title, an ISBN or an ISSN"
        )
    personal = {
        key: (checks.lines if key in ("deliver_to", "note") else checks.line)(text, key.replace("_", " "))
        for key, text in asdict(request.requester).items()
    }
    library = (visit.level.library or request.library).lower()
    home, contact = context.settings_of(library), _contact(context.config, request.contact)
    if request.pickup and not (home and request.pickup in home.pickup):
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "that is not one of the library's pickup places")
    return Order(
        Citation(**cited),
        Requester(**personal),
        request.copy,
        checks.line(request.needed_by, "date", checks.MAX_NAME),
        checks.line(request.transaction, "transaction number", checks.MAX_NAME),
        rota=rota_of(request.hit.sources) if request.hit else (),
        step=Step.UNCONFIRMED if contact and not contact.confirmed else Step.QUEUED,
        library=library,
        pickup=request.pickup,
        declaration=checks.lines(request.declaration, "declaration"),
        contact=contact,
        needs_approval=context.config.orders.approve if not home or home.approve is None else home.approve,
    )


def _contact(config: Config, contact: Contact | None) -> Contact | None:
    if not (contact and config.orders.reader_mail):
        return None
    try:
        check_email(contact.address, "the reader's address")
    except ValueError as error:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, str(error)) from None
    return contact


def fingerprint(who: Who, order: Order, year: str, heading: Heading) -> str:
    """Of all that the requester said about it, apart from the item. `year` is the one that it cited.

    A client that orders for many readers may tell them apart by nothing but the package's heading.
    """
    item = order.citation
    labels = [checks.one_line(text or "") for text in (heading.name, heading.description, heading.user, year)]
    labels += [order.pickup, order.library] if order.pickup else []
    labels += [item.doi] if item.doi else []
    said = (order.requester, order.copy, order.needed_by, order.transaction)
    part = (item.volume, item.article_title, item.article_author, item.pages)
    return hashlib.sha256(msgspec.json.encode((who.requester, said, part, labels))).hexdigest()[:32]


def earlier(tx: Transaction, order: Order, fingerprint: str) -> Package | None:
    """A client that missed its answer comes back on a new association, so sessions play no part in this."""
    table = schema.packages
    # Once it is closed the same item can be ordered anew, though not under the same transaction number.
    current = (table.c.created > tx.now - REPEAT_SECONDS, table.c.step.not_in(map(str, CLOSED)))
    alike = packages.where(tx, table.c.fingerprint == fingerprint, *(() if order.transaction else current))
    return next((each for each in alike if _same_item(order, packages.content_of(each, Order))), None)


def _same_item(new: Order, old: Order) -> bool:
    """The merged record is another member's when the first is down, so any shared holder's record counts."""
    records = [{(stop.member, stop.record_id) for stop in each.rota} for each in (new, old)]
    if not records[0] & records[1]:
        return new.citation == old.citation
    # Some members give one number to several records.
    shorter, longer = sorted((set(words(each.citation.title)) for each in (new, old)), key=len)
    return 4 * len(shorter & longer) >= 3 * len(shorter)


def start(tx: Transaction, config: Config, package: Package, quota: int) -> Package:
    if quota and ledger.this_month(tx).get(package.account or ANONYMOUS, Use()).orders >= quota:
        raise DiagnosticError(Bib1.ES_QUOTA_EXCEEDED, f"the limit is {quota} orders a month")
    ledger.post_order(tx, package.account, ALL_MEMBERS, config.usage.order_price)
    if (contact := packages.content_of(package, Order).contact) and not contact.confirmed:
        confirming.admit(tx, package.reference, contact.address)
    return states.apply(tx, package, Change.PLACE)

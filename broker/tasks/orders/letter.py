"""An order as e-mail: the ILL data elements, one to a line."""

from broker.settings.config import Config
from broker.settings.targets import TargetSettings
from broker.tasks.mail.letters import Letter, counted
from broker.tasks.model import Order, Package
from broker.tasks.store.packages import content_of


def delivery_address(order: Order, home: TargetSettings | None) -> str:
    """The pickup place at the reader's library, or else whatever the requester gave."""
    if not order.pickup:
        return order.requester.deliver_to
    return "\n".join(filter(None, (home.name, order.pickup, home.postal_address))) if home else order.pickup


def letter_for(
    package: Package, recipient: str, responder: str, config: Config, link: str, home: TargetSettings | None
) -> Letter:
    """`link` is where the lender answers, if it can; and `home` is the reader's library."""
    order = content_of(package, Order)
    assert order.stop
    item, client, copy = order.citation, order.requester, order.stop.holding
    groups = (
        {
            "Transaction-id": package.reference,
            "Requester-transaction-id": order.transaction,
            "Service-date": f"{package.created:%Y-%m-%d}",
            "Service-type": "copy-non-returnable" if order.copy else "loan",
            "Need-before-date": order.needed_by,
            "Requester": config.name,
            "Requester-account": package.account or "",
            "Responder": responder,
        },
        {
            "Title": item.title,
            "Author": item.author,
            "Edition": item.edition,
            "Place-of-publication": item.place,
            "Publisher": item.publisher,
            "Publication-date": item.year,
            "Series-title-number": item.series,
            "Volume-issue": item.volume,
            "Title-of-article": item.article_title,
            "Author-of-article": item.article_author,
            "Pagination": item.pages,
            "ISBN": item.isbn,
            "ISSN": item.issn,
            "DOI": item.doi,
            "System-no": order.stop.number,
            "Location": ", ".join(filter(None, (copy.library, copy.location))),
            "Call-number": copy.call_number,
        },
        {
            "Client-name": client.name,
            "Client-identifier": client.patron_id,
            "Client-institution": client.institution or (home.name if home else ""),
            "Client-email": client.email,
            "Client-phone": client.phone,
            "Delivery-address": delivery_address(order, home),
            "Billing": client.billing,
            "Copyright-declaration": order.declaration,
            "Requester-note": client.note,
        },
    )
    # Further lines are indented, so that no text can pass for another element.
    blocks = (
        "".join(
            f"{label}: " + "\n    ".join(text.splitlines()) + "\n" for label, text in group.items() if text
        )
        for group in groups
    )
    opening = f"Please supply this item, or reply to say that you cannot. Quote {package.reference}.\n"
    if link:
        opening = f"Please say here whether you can supply this item. The page has a pull slip too.\n{link}\n"
    if days := config.orders.silent_days:
        opening += f"Without an answer in {counted(days, 'working day')}, another library will be asked.\n"
    subject = f"ILL request {package.reference}: {item.title or item.article_title}"
    return Letter(
        recipient, subject, "\n".join((opening, *filter(None, blocks))), reply_to=config.orders.reply_to
    )

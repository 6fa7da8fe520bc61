"""An order as e-mail: the ILL data elements, one to a line."""

from broker.settings.config import Config
from broker.tasks.mail.letters import Letter
from broker.tasks.model import Order, Package
from broker.tasks.store.packages import content_of


def letter_for(package: Package, recipient: str, responder: str, config: Config) -> Letter:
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
            "System-no": order.stop.number,
            "Location": ", ".join(filter(None, (copy.library, copy.location))),
            "Call-number": copy.call_number,
        },
        {
            "Client-name": client.name,
            "Client-identifier": client.patron_id,
            "Client-institution": client.institution,
            "Client-email": client.email,
            "Client-phone": client.phone,
            "Delivery-address": client.deliver_to,
            "Billing": client.billing,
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
    subject = f"ILL request {package.reference}: {item.title or item.article_title}"
    return Letter(
        recipient, subject, "\n".join((opening, *filter(None, blocks))), reply_to=config.orders.reply_to
    )

"""Mail to a reader about their request, in their language."""

from zoneinfo import ZoneInfo

from broker.tasks.context import Context
from broker.tasks.mail.letters import Letter
from broker.tasks.model import Change, Notice, Order, Package, Step
from broker.tasks.orders import links, turns
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.translations import N_, Language

# For each, the start of the subject and the first sentence.
_WORDS = {
    Change.PLACE: (N_("Received"), N_("We have received your request, and will write when there is news.")),
    Change.FIND_AT_HOME: (
        N_("Found in your own library"),
        N_("Your own library, {library}, holds this title."),
    ),
    Change.ACCEPT: (N_("Accepted"), N_("A library has accepted your request.")),
    Change.SHIP: (N_("On its way"), N_("The item has been sent. We will write again when it has arrived.")),
    Change.POST: (N_("On its way"), N_("The item has been sent. We will write again when it has arrived.")),
    Change.RECEIVE: (N_("Ready to collect"), N_("The item has arrived, and you can collect it.")),
    Change.DELIVER: (N_("Ready to download"), N_("Your copy is ready to download.")),
    Change.RENEW: (N_("Renewed"), N_("Your loan has been renewed.")),
    Change.DENY_RENEWAL: (N_("Renewal refused"), N_("Your loan cannot be renewed.")),
    Change.OVERDUE: (N_("Overdue"), N_("Your loan is overdue. Please return the item to your library.")),
    Change.RECALL: (N_("Recalled"), N_("The lender needs the item back. Please return it to your library.")),
    Change.COMPLETE: (N_("Completed"), N_("Your request is complete. There is nothing more to do.")),
    Change.FILL: (N_("Supplied"), N_("Your request has been filled.")),
    Change.GIVE_UP: (N_("Not available"), N_("We are sorry, but your request could not be filled.")),
    Change.CANCEL: (N_("Cancelled"), N_("Your request has been cancelled.")),
}
_WITH_DUE_DATE = (Change.RECEIVE, Change.RENEW, Change.DENY_RENEWAL, Change.OVERDUE, Change.RECALL)


def reader_letter(tx: Transaction, context: Context, package: Package, notice: Notice) -> Letter | None:
    order, config = content_of(package, Order), context.config
    if not (order.contact and config.orders.reader_mail and notice.change in _WORDS):
        return None
    language = context.language(order.contact.language)
    _ = language.gettext
    link = links.absolute(config, links.reader_path(tx, package.reference))
    if not order.contact.confirmed:
        if notice.change is not Change.PLACE or order.step is not Step.UNCONFIRMED:
            return None
        # It may reach a stranger, so it has nothing that the requester typed.
        subject = _("Please confirm your request {reference}", reference=package.reference)
        lines = [
            _(
                "A request was made at {name} with this address. To confirm it, open this link:",
                name=config.name,
            ),
            link,
            _("If it was not you, ignore this message, and the request will lapse."),
        ]
    else:
        start, sentence = _WORDS[notice.change]
        subject = f"{_(start)}: {order.title}"
        lines = [
            _(sentence, library=context.name_of(order.library)),
            "\n".join(_particulars(tx, context, package, notice, language)),
            _("This link opens your request in any browser. Do not pass it on.") + f"\n{link}",
        ]
    home = context.settings_of(order.library)
    reply_to = (home and home.staff_email) or config.orders.staff_email or config.orders.reply_to
    return Letter(order.contact.address, subject, "\n\n".join(lines) + "\n", reply_to=reply_to)


def _particulars(
    tx: Transaction, context: Context, package: Package, notice: Notice, language: Language
) -> list[str]:
    order, _ = content_of(package, Order), language.gettext
    facts = {
        _("Title"): order.title,
        _("Article"): order.citation.article_title,
        _("Reference"): package.reference,
    }
    if notice.change is Change.FIND_AT_HOME and order.at_home:
        copy = order.at_home.holding
        facts[_("Where it is")] = language.listed(
            [*filter(None, (copy.library, copy.location, copy.call_number))]
        )
    elif notice.change is Change.RECEIVE:
        facts[_("Collect it at")] = order.pickup
    elif notice.change is Change.ACCEPT and (turn := turns.get(tx, package.reference, notice.turn)):
        facts[_("Library")] = context.name_of(turn.member)
    if notice.change in _WITH_DUE_DATE and order.due:
        facts[_("Due back")] = language.day(order.due)
    if notice.change is Change.DELIVER and order.delivery:
        facts[_("Kept until")] = language.time(order.delivery.expires, ZoneInfo(context.config.web.time_zone))
        facts[_("Downloads left")] = language.number(order.delivery.downloads_left)
    return [f"{label}: {value}" for label, value in facts.items() if value]

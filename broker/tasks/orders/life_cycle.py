"""The life cycle of loans and copies. Whatever happens to an order is a row of one table.

A lender's messages can be lost or overtake each other, so its changes may skip steps. None leads back, but
for a renewal, a refusal before anything was sent, a copy's late link, and the staff's fresh start.
"""

# ruff: noqa: E501  (a row of the table is a line)

from dataclasses import dataclass

from broker.tasks.model import Change, Order, Outcome, Party, Stage, Step
from broker.translations import N_


@dataclass(frozen=True, slots=True)
class Transition:
    change: Change
    parties: tuple[Party, ...]
    sources: tuple[Step, ...]
    target: Step | None  # None leaves the order where it is
    text: str  # for the history, if it is worth a line there
    stage: Stage | None = None
    outcome: Outcome | None = None  # it ends the lender's turn in this way
    copies_only: bool = False


NOTE, MESSAGE = "Note", "Message"  # lines of the history that only staff see

_READER, _STAFF, _LENDER, _BROKER = ((party,) for party in Party)
_EITHER = (Party.LENDER, Party.STAFF)  # staff record what a lender tells them in some other way

_UNPLACED = (Step.UNCONFIRMED, Step.UNAPPROVED, Step.QUEUED, Step.WAITING)
_ASKED = (Step.SENDING, Step.SENT, Step.ACCEPTED)
_OUT = (Step.SHIPPED, Step.RECEIVED, Step.OVERDUE, Step.RECALLED)
_SUPPLIED, _WITHDRAWN = Outcome.SUPPLIED, Outcome.WITHDRAWN

C, S, T = Change, Step, Transition

# fmt: off
TRANSITIONS = (
    # From the reader to a lender
    T(C.PLACE, _BROKER, (S.UNCONFIRMED, S.QUEUED), None, N_("Received")),
    T(C.CONFIRM, _READER, (S.UNCONFIRMED,), S.QUEUED, N_("Confirmed by e-mail")),
    T(C.REFER, _BROKER, (S.QUEUED,), S.UNAPPROVED, N_("Waiting for approval")),
    T(C.APPROVE, _STAFF, (S.UNAPPROVED,), S.QUEUED, N_("Approved")),
    T(C.FIND_AT_HOME, _BROKER, (S.QUEUED,), None, N_("Found in your own library")),
    T(C.ASK, _BROKER, (S.QUEUED,), S.SENDING, ""),
    T(C.DEFER, _BROKER, (S.SENDING,), None, N_("{library} will be tried again")),
    T(C.SEND, _BROKER, (S.SENDING,), S.SENT, N_("Sent to {library}")),
    T(C.SKIP, _BROKER, (S.SENDING,), S.QUEUED, N_("Could not be sent to {library}"), None, Outcome.UNREACHED),
    T(C.HAND_TO_STAFF, _BROKER, (S.QUEUED, S.SENDING), S.WAITING, N_("Waiting for staff"), None, _WITHDRAWN),
    # The lender's answer
    T(C.EXPECT, _LENDER, (S.SENDING, S.SENT), S.SENT, N_("{library} is looking into it"), Stage.EXPECT_TO_SUPPLY),
    T(C.ACCEPT, _LENDER, (S.SENDING, S.SENT), S.ACCEPTED, N_("Accepted by {library}"), Stage.WILL_SUPPLY),
    T(C.ACCEPT, _STAFF, (S.SENT, S.WAITING), S.ACCEPTED, N_("Accepted"), Stage.WILL_SUPPLY),
    T(C.REFUSE, _LENDER, _ASKED, S.QUEUED, N_("Refused by {library}"), Stage.UNFILLED, Outcome.REFUSED),
    T(C.REFUSE, _STAFF, (S.SENT, S.ACCEPTED), S.QUEUED, N_("Refused"), Stage.UNFILLED, Outcome.REFUSED),
    T(C.PASS_OVER, _BROKER, (S.SENT,), S.QUEUED, N_("No answer from {library}"), None, Outcome.SILENT),
    # A copy
    T(C.DELIVER, _LENDER, (*_ASKED, S.POSTED, S.DELIVERED), S.DELIVERED, N_("Ready to download"), Stage.COPY_COMPLETED, _SUPPLIED),
    T(C.DELIVER, _LENDER, (S.SHIPPED, S.COMPLETED), S.DELIVERED, N_("Ready to download"), Stage.COPY_COMPLETED, copies_only=True),
    T(C.DOWNLOAD, _READER, (S.DELIVERED,), None, N_("Downloaded")),
    T(C.POST, _LENDER, _ASKED, S.POSTED, N_("On its way"), Stage.COPY_COMPLETED, _SUPPLIED),
    T(C.POST, _EITHER, (S.SENT, S.ACCEPTED, S.SHIPPED), S.POSTED, N_("On its way"), Stage.COPY_COMPLETED, _SUPPLIED, copies_only=True),
    T(C.RECEIVE, _STAFF, (S.POSTED,), S.FILLED, N_("Arrived at your library")),
    T(C.RECEIVE, _STAFF, (S.SENT, S.ACCEPTED), S.FILLED, N_("Arrived at your library"), Stage.COPY_COMPLETED, _SUPPLIED, copies_only=True),
    # A loan
    T(C.SHIP, _LENDER, (S.SENDING,), S.SHIPPED, N_("On its way"), Stage.LOANED, _SUPPLIED),
    T(C.SHIP, _EITHER, (S.SENT, S.ACCEPTED), S.SHIPPED, N_("On its way"), Stage.LOANED, _SUPPLIED),
    T(C.RECEIVE, _STAFF, (S.SENT, S.ACCEPTED, S.SHIPPED), S.RECEIVED, N_("Arrived at your library"), Stage.LOANED, _SUPPLIED),
    T(C.ASK_RENEWAL, _READER + _STAFF, (S.RECEIVED, S.OVERDUE), None, N_("Renewal requested")),
    T(C.RENEW, _EITHER, (S.SHIPPED,), None, N_("Renewed"), Stage.LOANED),
    T(C.RENEW, _EITHER, (S.RECEIVED, S.OVERDUE, S.RECALLED), S.RECEIVED, N_("Renewed"), Stage.LOANED),
    T(C.DENY_RENEWAL, _EITHER, _OUT, None, N_("Renewal refused")),
    T(C.OVERDUE, _LENDER + _BROKER, (*_ASKED, S.SHIPPED, S.RECEIVED), S.OVERDUE, N_("Overdue"), Stage.OVERDUE, _SUPPLIED),
    T(C.RECALL, _LENDER, _ASKED, S.RECALLED, N_("Recalled"), Stage.RECALLED, _SUPPLIED),
    T(C.RECALL, _EITHER, (S.SHIPPED, S.RECEIVED, S.OVERDUE), S.RECALLED, N_("Recalled"), Stage.RECALLED),
    T(C.RETURN, _STAFF, _OUT, S.RETURNED, N_("Returned")),
    T(C.COMPLETE, _LENDER, _ASKED, S.COMPLETED, N_("Completed"), Stage.LOAN_COMPLETED, _SUPPLIED),
    T(C.COMPLETE, _EITHER, (*_OUT, S.RETURNED), S.COMPLETED, N_("Completed"), Stage.LOAN_COMPLETED),
    # Other ends, and a fresh start
    T(C.FILL, _STAFF, (*_UNPLACED, S.SENDING), S.FILLED, N_("Filled"), None, _WITHDRAWN),
    T(C.FILL, _STAFF, (S.SENT, S.ACCEPTED), S.FILLED, N_("Filled"), None, _SUPPLIED),
    T(C.GIVE_UP, _STAFF, _UNPLACED + _ASKED, S.UNFILLED, N_("Could not be filled"), Stage.UNFILLED, _WITHDRAWN),
    T(C.CANCEL, _READER + _STAFF, _UNPLACED + _ASKED, S.CANCELLED, N_("Cancelled"), Stage.CANCELLED, _WITHDRAWN),
    T(C.CANCEL, _BROKER, (S.UNCONFIRMED,), S.CANCELLED, N_("Cancelled"), Stage.CANCELLED),
    T(C.RETRY, _STAFF, (S.WAITING, S.UNFILLED, S.CANCELLED), S.QUEUED, N_("Started again")),
    T(C.MESSAGE, _EITHER, tuple(Step), None, MESSAGE),
    T(C.NOTE, _STAFF + _BROKER, tuple(Step), None, NOTE),
)
# fmt: on


def transition(order: Order, change: Change, party: Party) -> Transition | None:
    """None if this party cannot do that to the order as it stands."""
    if not _makes_sense(order, change, party):
        return None
    rows = (row for row in TRANSITIONS if row.change is change and party in row.parties)
    return next((row for row in rows if order.step in row.sources and order.copy >= row.copies_only), None)


def changes(order: Order, party: Party) -> list[Change]:
    return [change for change in Change if transition(order, change, party)]


def _makes_sense(order: Order, change: Change, party: Party) -> bool:
    match change, party:
        case Change.ASK_RENEWAL, _:
            return not order.renewal_asked
        case Change.DENY_RENEWAL, _:
            return order.renewal_asked
        case Change.MESSAGE, Party.STAFF:
            return order.lender_listens
        case Change.CANCEL, Party.READER:
            return order.lender_listens or order.step not in (Step.SENT, Step.ACCEPTED)
    return True

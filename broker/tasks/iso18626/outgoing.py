"""Messages to a lender: the request, and then the others through the outbox, one at a time and in order."""

import re
import secrets
from datetime import UTC, datetime
from typing import Any

import msgspec
import trio
from sqlalchemy import ColumnElement, Row, func, select

from broker.settings.lending import read_agency
from broker.settings.targets import TargetSettings
from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.iso18626 import messages, transport
from broker.tasks.iso18626.messages import Action, Borrower, Header
from broker.tasks.mail import outbox
from broker.tasks.mail.outbox import Purpose
from broker.tasks.model import MailState, Order, Turn
from broker.tasks.orders import turns
from broker.tasks.orders.letter import delivery_address
from broker.tasks.sender import Reply, Verdict
from broker.tasks.store import jobs
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.tasks.store.schema import outbox as table

_KNOWN_ALREADY = re.compile(r"already.?exist|duplicate", re.IGNORECASE)


async def send_request(
    context: Context, settings: TargetSettings, turn: Turn, order: Order, again: bool
) -> Reply:
    config, home = context.config, context.settings_of(order.library)
    borrower = Borrower(
        context.name_of(order.library) or config.name,
        (home and home.staff_email) or config.orders.reply_to or "",
        tuple(delivery_address(order, home).splitlines()),
        config.orders.copyright_compliance,
    )
    message = messages.request(_header(context, settings, turn), order, borrower, _now(context))
    reply = await transport.post(settings, message)
    # The standard has no code for this, so the words must tell that an earlier try did arrive.
    if again and reply.verdict is Verdict.UNSUPPORTED and _KNOWN_ALREADY.search(reply.detail):
        return Reply(Verdict.ACCEPTED, reply.detail)
    return reply


def queue(tx: Transaction, turn: Turn, action: Action, note: str) -> None:
    """The message is written when it is sent, so that the lender's secret is never in the store."""
    subject = f"ISO 18626 {action} for {turn.request_id}"
    earlier = select(func.max(table.c.created)).where(*_for(turn.package, turn.member))
    if action is Action.RECEIVED and tx.run(earlier.where(table.c.subject == subject)).scalar():
        return  # a copy can be downloaded many times
    row = {"id": secrets.token_hex(12), "package": turn.package, "recipient": turn.member, "subject": subject}
    row["purpose"] = Purpose.ISO_18626.value
    created = max(tx.now, (tx.run(earlier).scalar() or 0) + 0.001)  # the time gives their order
    outbox.insert(tx, **row, created=created, message=msgspec.json.encode((turn.number, action, note)))
    _start_next(tx, turn.package, turn.member)


async def run(context: Context, job: Job) -> None:
    row = await context.store.read(outbox.row_of, job.subject)
    if row is None:
        return await context.store.write(jobs.drop, job.subject)
    number, action, note = msgspec.json.decode(row.message, type=tuple[int, Action, str])
    turn, settings = (
        await context.store.read(turns.get, row.package, number),
        context.settings_of(row.recipient),
    )
    if turn and settings and settings.iso18626 and context.config.orders.agency:
        message = messages.requester_message(_header(context, settings, turn), action, note, _now(context))
        reply = await transport.post(settings, message)
    else:
        reply = Reply(Verdict.LATER, "the settings have no way to send ISO 18626 to this member")
    with trio.CancelScope(shield=True):  # or it would be sent again
        return await context.store.write(_record, context, job, row, reply)


def _record(tx: Transaction, context: Context, job: Job, row: Row[*tuple[Any, ...]], reply: Reply) -> None:
    error, lasting = checks.clipped(reply.detail), reply.verdict is not Verdict.LATER
    if outbox.record_attempt(tx, context.config, job, row, error, lasting=lasting):
        _start_next(tx, row.package, row.recipient)


def _start_next(tx: Transaction, package: str, member: str) -> None:
    waiting = select(table.c.id).where(*_for(package, member), table.c.state == MailState.WAITING.value)
    first = tx.run(waiting.order_by(table.c.created).limit(1)).scalar()
    if first and not jobs.exists(tx, first):
        jobs.put(tx, first, jobs.Work.ISO_18626)


def _for(package: str, member: str) -> tuple[ColumnElement[bool], ...]:
    return table.c.package == package, table.c.recipient == member, table.c.purpose == Purpose.ISO_18626.value


def _header(context: Context, settings: TargetSettings, turn: Turn) -> Header:
    agencies = read_agency(settings.agency), read_agency(context.config.orders.agency)
    return Header(*agencies, turn.request_id, turn.supplier_id, settings.iso18626_secret or "")


def _now(context: Context) -> datetime:
    return datetime.fromtimestamp(context.store.clock(), UTC)

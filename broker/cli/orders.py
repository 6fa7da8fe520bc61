"""zbroker orders: the orders, their history and their mail, and the changes that staff make."""

import getpass
import json
import sys
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
import typer
from rich.table import Table

from broker.cli import options, storage
from broker.settings.config import load_config
from broker.tasks.model import Change, Mail, Order, OrderState, Package, Step
from broker.z3950.diagnostics import DiagnosticError, printable

if TYPE_CHECKING:
    from broker.tasks.store.database import Transaction

JSON_VERSION = 1
_PAGE = 500


def orders(
    reference: Annotated[str | None, typer.Argument(help="One order, to show with its history.")] = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, one to a line.")] = False,
    status: Annotated[
        list[OrderState] | None, typer.Option("--status", help="Only these orders; may be repeated.")
    ] = None,
    change: Annotated[
        Change | None,
        typer.Option("--change", metavar="CHANGE", help="Do this to the order, such as approve."),
    ] = None,
    due: Annotated[
        datetime | None,
        typer.Option("--due", formats=["%Y-%m-%d"], help="With ship or renew: when it is due back."),
    ] = None,
    note: Annotated[str, typer.Option("--note", help="For the order's history.")] = "",
    outbox: Annotated[bool, typer.Option("--outbox", help="List the mail that has not gone.")] = False,
) -> None:
    """List the orders, newest first; or show or change one."""
    from broker.tasks.mail.outbox import unsent
    from broker.tasks.orders import desk

    change = change or (Change.NOTE if note else None)
    if change and not reference:
        options.fail("--change and --note need the reference of an order", status=2)
    try:
        with storage.opened(load_config(config, state=state)) as store:
            if storage.is_missing(store):
                sys.exit(1 if reference else 0)
            with store.transaction(writing=change is not None) as tx:
                if reference and change:
                    desk.change(tx, reference, change, _login(), note, due.date() if due else None)
                mails = unsent(tx)
                found = [desk.order(tx, reference)] if reference else list(_all(tx, status or []))
    except DiagnosticError as error:
        options.fail(str(error))
    if outbox:
        _show_mail(mails, as_json)
    elif as_json:
        for package in found:
            print(json.dumps(_plain(package, mails)))
    elif reference:
        _show_one(_plain(found[0], mails))
    else:
        _show_all([_plain(package, []) for package in found], len(mails))


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "operator"


def _all(tx: "Transaction", wanted: list[OrderState]) -> Iterator[Package]:
    from broker.tasks.orders import desk

    offset, steps = 0, [step for step in Step if step.state in wanted]
    while page := desk.orders(tx, steps, _PAGE, offset):
        yield from page
        offset += _PAGE


def _plain(package: Package, mails: list[Mail]) -> dict[str, Any]:
    order = package.content
    assert isinstance(order, Order)
    fields = {
        "version": JSON_VERSION,
        "id": package.reference,
        "created": package.created,
        "status": order.state,
        "step": order.step,
        "stage": order.stage,
        "due": order.due,
        "library": order.library,
        "pickup": order.pickup,
        "declaration": order.declaration,
        "delivery": order.delivery,
        "account": package.account,
        "member": order.stop and order.stop.member,
        "title": order.citation.title or order.citation.article_title,
        "item": order.citation,
        "service": "copy" if order.copy else "loan",
        "needed_by": order.needed_by,
        "transaction": order.transaction,
        "requester": order.requester,
        "erased": order.erased,
        "rota": order.rota,
        "history": order.history,
        "unsent_mail": [mail for mail in mails if mail.package == package.reference],
    }
    return dict(msgspec.to_builtins(fields))


def _minute(time: str | None) -> str:
    return (time or "")[:16].replace("T", " ")


def _table(headings: str, rows: list[tuple[object, ...]], wrapped: str) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in headings.split(","):
        table.add_column(heading, no_wrap=heading not in wrapped.split(","), overflow="fold")
    for row in rows:
        table.add_row(*(printable(" ".join(str(cell or "").split())) for cell in row))
    options.out.print(table)


def _show_all(found: list[dict[str, Any]], unsent: int) -> None:
    rows = [(o["id"], o["created"][:10], o["status"], o["member"], o["account"], o["title"]) for o in found]
    if rows:
        _table("Order,Made,Status,Member,Account,Title", list(rows), "Member,Account,Title")
    else:
        options.out.print("There are no orders.")
    if unsent:
        options.warn(f"Mail that has not gone: {unsent}. See `zbroker orders --outbox`.")


def _show_one(order: dict[str, Any]) -> None:
    facts = {
        key: order[key]
        for key in (
            "id",
            "status",
            "step",
            "stage",
            "due",
            "account",
            "library",
            "pickup",
            "member",
            "service",
            "needed_by",
        )
    }
    facts |= order["item"] | order["requester"]
    facts["rota"] = ", ".join(stop["member"] for stop in order["rota"])
    facts["unsent_mail"] = "; ".join(f"{mail['state']}: {mail['error']}" for mail in order["unsent_mail"])
    for key, value in facts.items():
        if value:
            options.out.print(
                f"{key.replace('_', ' '):16}{printable(' '.join(value.split()))}", soft_wrap=True
            )
    options.out.print()
    rows = [(_minute(each["time"]), each["text"], each["by"], each["detail"]) for each in order["history"]]
    _table("Time (UTC),Event,By,Detail", list(rows), "Event,Detail")


def _show_mail(mails: list[Mail], as_json: bool) -> None:
    plain = msgspec.to_builtins(mails)
    if as_json:
        for mail in plain:
            print(json.dumps({"version": JSON_VERSION, **mail}))
    elif plain:
        rows = [
            (m["recipient"], m["state"], m["attempts"], _minute(m["next_attempt"]), m["error"]) for m in plain
        ]
        _table("To,State,Tries,Next try (UTC),Last error", list(rows), "To,Last error")
    else:
        options.out.print("All mail has gone.")

"""zbroker usage: the ledger as CSV."""

import calendar
import codecs
import re
import sys
from collections.abc import Iterator
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from broker.cli import options, storage
from broker.settings.config import load_config
from broker.tasks.model import Outcome
from merge.formats.export import csv_line

if TYPE_CHECKING:
    from broker.tasks.store.database import Transaction

LENDING_COLUMNS = ("period", "member", "asked", *map(str, Outcome), "fill_rate", "turnaround_days")
COLUMNS = ("period", "account", "member", "searches", "records", "orders", "cost", "currency")


class Period(StrEnum):
    DAY = "day"
    MONTH = "month"
    YEAR = "year"


def usage(
    state: options.State = None,
    config: options.ConfigFile = None,
    first: Annotated[str, typer.Option("--from", metavar="DATE", help="2026, 2026-03 or 2026-03-31.")] = "",
    last: Annotated[str, typer.Option("--to", metavar="DATE", help="The last day, month or year.")] = "",
    by: Annotated[Period, typer.Option("--by", help="What a row adds up.")] = Period.MONTH,
    lending: Annotated[
        bool, typer.Option("--lending", help="Print each member's fill rate and turnaround instead.")
    ] = False,
) -> None:
    """Print searches, records, orders and costs by account and member, as CSV."""
    span = _days(first, "--from")[0], _days(last, "--to")[1]
    if span[0] > span[1]:
        options.fail("--from is later than --to", status=2)
    settings = load_config(config, state=state)
    rows = []
    with storage.opened(settings) as store:
        if not storage.is_missing(store):
            with store.transaction() as tx:
                rows = list(
                    _lending(tx, *span, by) if lending else _use(tx, *span, by, settings.usage.currency)
                )
    out = sys.stdout.buffer
    if not all(cell.isascii() for row in rows for cell in row):
        out.write(codecs.BOM_UTF8)  # or Excel reads a legacy code page
    for row in (LENDING_COLUMNS if lending else COLUMNS, *rows):
        out.write(csv_line(row))


def _use(tx: "Transaction", first: date, last: date, by: Period, currency: str) -> Iterator[tuple[str, ...]]:
    from broker.tasks.ledger import report

    for key, use in report(tx, first, last, by.value):
        cost = re.sub("0{1,4}$", "", f"{use.cost:.6f}")
        yield (*key, *map(str, (use.searches, use.records, use.orders)), cost, currency)


def _lending(tx: "Transaction", first: date, last: date, by: Period) -> Iterator[tuple[str, ...]]:
    from broker.tasks.ledger import PERIOD_LENGTHS
    from broker.tasks.orders.turns import report

    for period, member, own in report(tx, first, last, PERIOD_LENGTHS[by.value]):
        counts = (own.outcomes.total(), *(own.outcomes[each] for each in Outcome))
        figures = ("" if each is None else f"{each:.2f}" for each in (own.fill_rate, own.turnaround_days))
        yield (period, member, *map(str, counts), *figures)


def _days(text: str, flag: str) -> tuple[date, date]:
    if not text:
        return date.min, date.max
    try:
        if not (found := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text.strip())):
            raise ValueError
        year, last_month = int(found[1]), int(found[2] or 12)
        last_day = int(found[3] or calendar.monthrange(year, last_month)[1])
        return date(year, int(found[2] or 1), int(found[3] or 1)), date(year, last_month, last_day)
    except ValueError:
        options.fail(f'{flag} cannot be "{text}"; write a date as 2026, 2026-03 or 2026-03-31', status=2)

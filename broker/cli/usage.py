"""zbroker usage: the ledger as CSV."""

import calendar
import codecs
import re
import sys
from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from broker.cli import options, storage
from broker.settings.config import load_config
from merge.formats.export import csv_line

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
) -> None:
    """Print searches, records, orders and costs by account and member, as CSV."""
    from broker.tasks.ledger import report

    span = _days(first, "--from")[0], _days(last, "--to")[1]
    if span[0] > span[1]:
        options.fail("--from is later than --to", status=2)
    settings = load_config(config, state=state)
    rows = []
    with storage.opened(settings) as store:
        if not storage.is_missing(store):
            with store.transaction() as tx:
                rows = list(report(tx, *span, by.value))
    out = sys.stdout.buffer
    if not all(name.isascii() for key, _ in rows for name in key):
        out.write(codecs.BOM_UTF8)  # or Excel reads a legacy code page
    out.write(csv_line(COLUMNS))
    for key, use in rows:
        cost = re.sub("0{1,4}$", "", f"{use.cost:.6f}")
        out.write(
            csv_line(
                (*key, *map(str, (use.searches, use.records, use.orders)), cost, settings.usage.currency)
            )
        )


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

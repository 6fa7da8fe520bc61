"""zbroker search: one search, as a table or in an export format."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated

import trio
import typer
from rich import box
from rich.table import Table

from broker.cli import options, profiles
from broker.cli.exports import jobs_for, run_jobs
from broker.cli.options import err, fail, out, warn
from broker.federation.federation import open_federation
from broker.federation.hit import Hit
from broker.federation.outcome import NoAnswer, Outcome
from broker.federation.relaxing import Relaxer
from broker.federation.result_set import ResultSet
from broker.query.spelling import Vocabulary
from broker.query.typed import read_typed
from broker.settings.config import load_config
from broker.settings.files import suggest
from broker.z3950.diagnostics import DiagnosticError, printable
from merge.cluster import why as reasons
from merge.formats.display import display
from merge.formats.export import FORMATS
from merge.marc.holdings import merged_holdings
from merge.settings import MergeSettings

_FORMATS = ["table", "json", *FORMATS]


def search(
    query: options.QueryText,
    targets: options.Targets = None,
    database: options.Databases = None,
    format: Annotated[str, typer.Option(help=f"One of {', '.join(_FORMATS)}.")] = "table",
    start: Annotated[int, typer.Option(min=1, help="The first position to show.")] = 1,
    limit: Annotated[int, typer.Option(min=0, help="How many records to show.")] = 20,
    why: Annotated[bool, typer.Option("--why", help="Show the evidence for each merge.")] = False,
    relax: Annotated[
        bool, typer.Option("--relax", help="If plain words find nothing that fits, search more loosely.")
    ] = False,
    language: options.Language = "auto",
    state: options.State = None,
    config: options.ConfigFile = None,
    trace: options.Trace = False,
) -> None:
    """Search the members and show the merged records, with how each member answered."""
    if format not in _FORMATS:
        fail(f'--format cannot be "{format}" {suggest(format, _FORMATS)}', status=2)
    options.start_trace(trace)
    settings = load_config(config, targets=targets, state=state)
    members, tree = options.usable_members(settings), options.read_query(query, language)
    jobs = jobs_for(profiles.chosen(members, database), settings)
    run_jobs(job for job in jobs if not (job.folder and job.index().report()))  # a harvest may take long

    async def run() -> tuple[ResultSet, list[Hit]]:
        async with open_federation(settings, members) as federation:
            chosen = federation.resolve(database or ())
            await federation.prepare(chosen)
            found = await federation.search(tree, chosen)
            relaxer = Relaxer.without_limits(federation, chosen, Vocabulary())
            if relax and (relaxed := await relaxer.relax(read_typed(" ".join(query), language), found)):
                warn(printable(str(relaxed)))
                found = relaxed.results
            return found, await found.fetch(start, limit)

    try:
        found, hits = trio.run(run)
    except NoAnswer as error:
        err.print(_outcome_table(error.outcomes))
        fail("No member could answer.")
    except DiagnosticError as error:
        fail(str(error))
    cut = found.shortfall() if len(hits) < limit and not found.exhausted else ""
    merging = found.config.merge if why else None
    if format == "table":
        _print_table(found, hits, start, merging)
        out.print(printable(_summary(found, hits, start, cut)))
    elif format == "json":
        _print_json(found, hits, start, merging)
        if cut or found.partial:
            warn(_summary(found, hits, start, cut))
    else:
        sys.stdout.buffer.writelines(FORMATS[format].write(hit.record for hit in hits))
        for outcome in found.outcomes:
            if outcome.remarks:
                warn(f"{outcome.target}: {outcome.remarks}")
        warn(_summary(found, hits, start, cut))


def _summary(found: ResultSet, hits: Sequence[Hit], start: int, cut: str) -> str:
    total = sum(outcome.hits or 0 for outcome in found.outcomes)
    count = f"{found.placed:,}" if found.exhausted else f"at most {found.count:,}"
    shown = f"Records {start:,}-{start + len(hits) - 1:,}" if hits else "No records shown"
    missing = [outcome.target for outcome in found.outcomes if not outcome.whole]
    warning = f" Incomplete: no full answer from {', '.join(missing)}." if missing else ""
    if unreadable := sum(outcome.unreadable for outcome in found.outcomes):
        warning += f" {unreadable:,} of the records could not be read."
    if unasked := sorted({id for hit in hits for id in hit.unasked}):
        warning += f" Copies at {', '.join(unasked)} may be missing."
    if cut:
        warning += f" Stopped early: {cut}."
    return (f"{shown} of {count}, merged from {total:,} hits." if total else "Nothing found.") + warning


def _print_table(found: ResultSet, hits: Sequence[Hit], start: int, merging: MergeSettings | None) -> None:
    table = Table("#", "Title", "Author", "Year", "Format", "Held by", box=box.SIMPLE_HEAD, pad_edge=False)
    for position, hit in enumerate(hits, start):
        shown = display(hit.record)
        title = f"{shown.title} ({shown.edition})" if shown.edition else shown.title
        cells = title, next(iter(shown.authors), ""), shown.year, shown.format, ", ".join(hit.holders)
        table.add_row(str(position), *map(printable, cells))
    if hits:
        out.print(table)
    for position, hit in enumerate(hits, start):
        for line in _evidence(hit, merging) if merging else ():
            out.print(printable(f"{position}. {line}"))
    out.print(_outcome_table(found.outcomes))


def _outcome_table(outcomes: Sequence[Outcome]) -> Table:
    table = Table("Target", "Outcome", "Hits", "Time", "", box=box.SIMPLE_HEAD, pad_edge=False)
    table.columns[2].justify = table.columns[3].justify = "right"
    for each in outcomes:
        hits = "-" if each.hits is None else f"{each.hits:,}"
        style = None if each.whole else "yellow"
        table.add_row(
            each.target,
            each.state,
            hits,
            f"{each.seconds * 1000:,.0f} ms",
            printable(each.remarks),
            style=style,
        )
    return table


def _evidence(hit: Hit, merging: MergeSettings) -> list[str]:
    return [
        f"{each.record.source}:{each.record.id} = {each.partner.source}:{each.partner.id}: "
        f"{each.summary} ({'; '.join(each.evidence)})"
        for each in reasons(hit.sources, merging)
    ]


def _print_json(found: ResultSet, hits: Sequence[Hit], start: int, merging: MergeSettings | None) -> None:
    records = [
        {
            "position": position,
            "id": hit.id,
            **asdict(display(hit.record)),
            "sources": [{"target": each.source, "id": each.id} for each in hit.sources],
            "unasked": hit.unasked,
            "holdings": [{"target": target, **asdict(held)} for target, held in merged_holdings(hit.record)],
            **({"why": _evidence(hit, merging)} if merging else {}),
        }
        for position, hit in enumerate(hits, start)
    ]
    targets = [
        {
            "id": each.target,
            "state": each.state,
            "hits": each.hits,
            "unreadable": each.unreadable,
            "seconds": round(each.seconds, 3),
            "reason": each.remarks,
        }
        for each in found.outcomes
    ]
    count, estimated = found.placed if found.exhausted else found.count, not found.exhausted
    answer = {
        "count": count,
        "estimated": estimated,
        "partial": found.partial,
        "targets": targets,
        "records": records,
    }
    sys.stdout.buffer.write(json.dumps(answer, ensure_ascii=False, indent=2).encode() + b"\n")

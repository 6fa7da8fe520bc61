"""zbroker load: put a broker under load, or stand in for its members."""

import json
import math
import signal
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import trio
import typer

from broker.cli.options import fail, out, warn
from broker.load import figures, mix
from broker.load.client import EndedError
from broker.load.generator import Generator
from broker.load.replay import own_files, start_members, write_targets
from broker.load.report import render
from broker.load.stock import Stock
from broker.query.tree import Query
from broker.runtime.collector import tune_collector
from broker.runtime.open_files import raise_file_limit
from broker.settings.targets import MAX_TARGETS
from broker.z3950 import urls
from broker.z3950.diagnostics import DiagnosticError
from broker.z3950.values import IdPass
from merge.marc.read import read
from merge.marc.record import Record, RecordError

LOAD_SECONDS, REPLAY_SECONDS, MAX_SECONDS = 60, 3_600, 86_400
MAX_SEARCHES = 2_000_000  # each leaves a sample in memory
MAX_WAITING = 100_000
MAX_REPLAYED = 500_000  # records
LATE_SECONDS = 0.25

_STOPS = (signal.SIGINT, signal.SIGTERM)
_REPLAY = "Replaying members"


def load(
    address: Annotated[
        str, typer.Argument(metavar="[URL]", help="Your own broker.")
    ] = "127.0.0.1:2100/Default",
    rate: Annotated[float, typer.Option(min=0.01, max=10_000, help="Searches a second.")] = 10,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, max=MAX_SECONDS, help="How long (60; a replay, 3600).")
    ] = None,
    associations: Annotated[int, typer.Option(min=1, max=10_000, help="Kept open, and used in turn.")] = 50,
    queries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One a line, most popular first (from the catalogue).")
    ] = None,
    skew: Annotated[
        float, typer.Option(min=0, max=3, help="How much popular queries repeat; 0 is evenly.")
    ] = 0.8,
    seed: Annotated[int, typer.Option(help="The same seed gives the same arrivals and queries.")] = 1,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=600, help="Seconds until a request is an error.")
    ] = 30,
    user: Annotated[str | None, typer.Option(help="An account on the broker.")] = None,
    password: Annotated[str | None, typer.Option(envvar="ZBROKER_PASSWORD", help="Its password.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a report in HTML.")] = None,
    json_report: Annotated[
        Path | None, typer.Option("--json", metavar="FILE", help="Write the figures.")
    ] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Serve these MARC records as members.", rich_help_panel=_REPLAY),
    ] = None,
    folder: Annotated[
        Path,
        typer.Option(
            "--write-targets", metavar="DIR", help="For their target files.", rich_help_panel=_REPLAY
        ),
    ] = Path("replay.d"),
    members: Annotated[
        int, typer.Option(min=1, max=MAX_TARGETS, help="How many.", rich_help_panel=_REPLAY)
    ] = 8,
    delay_ms: Annotated[
        int, typer.Option(min=0, max=60_000, help="Before each answer.", rich_help_panel=_REPLAY)
    ] = 0,
    connections: Annotated[
        int, typer.Option(min=1, max=256, help="That each allows the broker.", rich_help_panel=_REPLAY)
    ] = 4,
) -> None:
    """Search a broker at a steady rate and report how it held up. With --replay, stand in for its members."""
    raise_file_limit()
    if replay:
        try:
            own_files(folder)
            stock = Stock(_records(replay), members)
            trio.run(_replay, stock, members, delay_ms / 1000, folder, connections, seconds or REPLAY_SECONDS)
        except* OSError as errors:
            cause: BaseException = errors
            while isinstance(cause, ExceptionGroup):
                cause = cause.exceptions[0]
            fail(f"cannot replay: {cause}")
        return
    url, seconds = _address(address), seconds or LOAD_SECONDS
    if rate * seconds > MAX_SEARCHES:
        fail(f"a run is limited to {MAX_SEARCHES:,} searches; lower --rate or --seconds", status=2)
    if rate * min(timeout, seconds) > MAX_WAITING:
        fail(f"at most {MAX_WAITING:,} searches may wait at once; lower --rate or --timeout", status=2)
    listed = mix.read_queries(queries) if queries else None
    for path in filter(None, (report, json_report)):  # now, and not after an hour's run
        if path.is_dir() or not path.parent.is_dir() or (queries and path.resolve() == queries.resolve()):
            fail(f"{path}: a report cannot be written there", status=2)
    about = {"address": str(url), "rate": rate, "associations": associations, "skew": skew, "seed": seed}

    async def run() -> dict[str, Any]:
        login = IdPass(user, password) if user else None
        with closing(Generator(url, timeout=timeout, login=login)) as generator:
            asks = mix.asks(listed or await _sampled(generator, seed, timeout), skew, seed)
            await generator.open(associations)
            warn(
                f"{rate:g} searches a second for {seconds:g} s on {associations} associations; Ctrl-C ends it"
            )
            started = datetime.now(UTC).isoformat(timespec="seconds")
            async with _until_stopped(math.inf) as scope:
                await generator.run(asks, rate, seconds, seed)
            ran = min(seconds, trio.current_time() - generator.began) if scope.cancel_called else seconds
            if generator.late > LATE_SECONDS:
                warn(f"the generator fell {generator.late:.1f} s behind, which counts as latency")
            return figures.summarise(generator.samples, ran, {**about, "started": started})

    try:
        summary = trio.run(run)
    except (EndedError, DiagnosticError) as error:
        fail(f"{url}: {error}")
    _deliver(summary, report, json_report)


def _address(address: str) -> urls.Url:
    try:
        url = urls.parse(address)
    except urls.UrlError as error:
        fail(str(error), status=2)
    if url.tls or url.docid or len(url.databases) > 1:
        fail("give a plain address with one database, such as 127.0.0.1:2100/Default", status=2)
    return url


async def _sampled(generator: Generator, seed: int, timeout: float) -> list[Query]:
    with trio.move_on_after(timeout * 2):
        with closing(await generator.connect()) as client:
            if found := mix.queries_for(await mix.sample_records(client, generator.database), seed):
                return found
        raise EndedError("common words found no records to make queries from; give some with --queries")
    raise EndedError(f"no sample of records came within {timeout * 2:g} s")


def _deliver(summary: dict[str, Any], report: Path | None, json_report: Path | None) -> None:
    for line in figures.lines(summary):
        out.print(line, soft_wrap=True)
    for path, text in ((report, render(summary)), (json_report, json.dumps(summary, indent=1) + "\n")):
        try:
            if path:
                path.write_text(text, encoding="utf-8")
        except OSError as error:
            fail(f"{path}: {error.strerror}")
    if any(kind["outcomes"]["error"] or kind["outcomes"]["wrong"] for kind in summary["kinds"].values()):
        raise typer.Exit(1)


def _records(paths: list[Path]) -> Iterator[Record]:
    count = 0
    for path in paths:
        before = count
        try:
            with path.open("rb") as file:
                for position, record in read(file):
                    if not isinstance(record, Record):
                        warn(f"{path}: record {position} is left out: {record}")
                    elif (count := count + 1) > MAX_REPLAYED:
                        fail(f"{path}: at most {MAX_REPLAYED:,} records can be replayed", status=2)
                    else:
                        yield record
        except (OSError, RecordError) as error:
            fail(f"{path}: {getattr(error, 'strerror', None) or error}", status=2)
        if count == before:
            fail(f"{path}: there are no MARC records in it", status=2)


async def _replay(
    stock: Stock, count: int, delay: float, folder: Path, connections: int, seconds: float
) -> None:
    tune_collector()
    async with _until_stopped(seconds), trio.open_nursery() as nursery:
        write_targets(folder, await start_members(nursery, stock, count, delay), connections)
        out.print(
            f"{count} members replay {len(stock.records):,} records for {seconds:g} s. Serve them with:"
        )
        out.print(f"  zbroker serve --targets {folder}", soft_wrap=True)


@asynccontextmanager
async def _until_stopped(seconds: float) -> AsyncIterator[trio.CancelScope]:
    """The body is cancelled by Ctrl-C, by SIGTERM or by time."""

    async def watch() -> None:
        await anext(signals)
        scope.cancel()

    for number in _STOPS:  # for afterwards: a second Ctrl-C must not cost the report
        signal.signal(number, signal.SIG_IGN)
    with trio.open_signal_receiver(*_STOPS) as signals:
        async with trio.open_nursery() as nursery:
            with trio.move_on_after(seconds) as scope:
                nursery.start_soon(watch)
                yield scope
            nursery.cancel_scope.cancel()

"""`zbroker dedupe`: the broker's own matching, run on files of records."""

import gc
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from msgspec import structs
from rich.progress import Progress

from broker.cli.options import ConfigFile, State, err, fail, warn
from broker.settings.config import load_config
from broker.settings.overrides import overrides_path, read_overrides
from broker.targets.exports.entries import Rules
from broker.targets.exports.files import files_of
from broker.targets.exports.in_memory import WholeExport
from broker.targets.profile.hidden import privacy_of
from merge.cluster import Cluster, Clusterer, why
from merge.compose import compose
from merge.marc.holdings import LAYOUTS, holdings
from merge.marc.record import RecordError
from merge.settings import MergeSettings, Strictness
from merge.source import SourceRecord

PROGRESS_EVERY = 10_000  # records, where standard error is not a terminal


def dedupe(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Exports: MARC files, archives, folders or patterns."),
    ],
    output: Annotated[Path | None, typer.Option(help="Write the merged records here, as ISO 2709.")] = None,
    show_why: Annotated[bool, typer.Option("--why", help="Give the evidence for each merge.")] = False,
    strictness: Annotated[Strictness | None, typer.Option(help="In place of the settings file's.")] = None,
    config: ConfigFile = None,
    state: State = None,
) -> None:
    """Find the records that describe the same edition. Prints JSON Lines, a cluster a line."""
    given = load_config(config, state=state)
    overrides = read_overrides(overrides_path(given))
    settings = replace(given.merge, strictness=strictness or given.merge.strictness, overrides=overrides)
    sources = _sources(files)
    _check_paths(files, output)
    with ExitStack() as stack:
        # Nothing here forms a cycle, and passes over millions of live objects would cost a third of the time.
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)
        clusters = _cluster(sources, settings)
        if output:
            _write(clusters, output)
        for cluster in clusters:
            sys.stdout.write(json.dumps(_line(cluster, sources, settings if show_why else None)) + "\n")


def _sources(files: Sequence[str]) -> dict[str, str]:
    """Each file under the name that the merged records call it by: its last part, where that is enough."""
    names = [Path(file).name for file in files]
    sources: dict[str, str] = {}
    for number, (name, file) in enumerate(zip(names, files, strict=True), 1):
        label = name if names.count(name) == 1 else file
        label = label.encode(errors="replace").decode()
        sources[f"{label}#{number}" if label in sources else label] = file
    return sources


def _check_paths(files: Sequence[str], output: Path | None) -> None:
    """Find mistakes now, not after a long run."""
    for file in files:
        try:
            paths = [each.path for each in files_of(Path(file))]
        except FileNotFoundError:
            fail(f"{file}: no such file", status=2)
        except (OSError, RecordError) as error:
            fail(f"{file}: {getattr(error, 'strerror', error)}", status=2)
        if output and output.exists() and any(map(output.samefile, paths)):
            fail(f"{output}: this is one of the input files; give another name for --output", status=2)
    if output and (output.is_dir() or not output.parent.is_dir()):
        fail(f"{output}: --output must name a file in a folder that exists", status=2)


def _cluster(sources: dict[str, str], settings: MergeSettings) -> list[Cluster]:
    """The clusters, in the order in which the files first mention them."""
    clusterer = Clusterer(settings)
    damaged: list[int] = []
    for source, file in sources.items():
        try:
            clusterer.add(_records(source, file, damaged))
        except OSError as error:
            fail(f"{file}: {error.strerror}", status=2)
        except RecordError as error:
            fail(f"{file}: {error}", status=2)
    warn("Matching...")
    clusters = clusterer.seal()
    count = sum(len(cluster.records) for cluster in clusters)
    skipped = f"; {len(damaged):,} damaged and left out" if damaged else ""
    warn(f"{count:,} records in {len(clusters):,} clusters{skipped}")
    places = {source: place for place, source in enumerate(sources)}
    return sorted(clusters, key=lambda c: min([(places[r.source], r.position) for r in c.records]))


def _records(source: str, file: str, damaged: list[int]) -> Iterator[SourceRecord]:
    export, position = WholeExport(Path(file), Rules(privacy_of({}))), 0
    with Progress(console=err, transient=True, disable=not err.is_terminal) as progress:
        task = progress.add_task("Reading", total=export.size or None)
        for position, error in export.read():
            if error:
                damaged.append(position)
                warn(f"{file}: record {position}: {error}")
            if position % 500 == 0:
                progress.update(task, completed=export.done)
            if position % PROGRESS_EVERY == 0 and not err.is_terminal:
                warn(f"{file}: {position:,} records so far")
    books, report = export.books()
    for cause in report.passed_over:
        warn(f"{file}: passed over {cause}")
    cut = report.cut and f"it is not all there ({report.cut})"
    warn("; ".join(filter(None, (f"{file}: {position:,} records read", report.left_out(), cut))))
    return (SourceRecord(source, book.control("001"), at, book) for at, book in books)


def _line(cluster: Cluster, sources: dict[str, str], settings: MergeSettings | None) -> dict[str, object]:
    def place(record: SourceRecord) -> dict[str, object]:
        return {"file": sources[record.source], "position": record.position, "id": record.id}

    line: dict[str, object] = {"records": [place(record) for record in cluster.records]}
    if settings:
        line["why"] = [
            {
                "record": place(r.record),
                "matches": place(r.partner),
                "summary": r.summary,
                "evidence": r.evidence,
            }
            for r in why(cluster.records, settings)
        ]
    return line


def _write(clusters: Sequence[Cluster], output: Path) -> None:
    """An earlier file of this name is replaced only once the new one is whole."""
    in_place = output.exists() and not output.is_file()  # a pipe or a device
    draft = output if in_place else output.with_name(f".{output.name}.part")
    try:
        with draft.open("wb") as stream:
            for cluster in clusters:
                held = [
                    structs.replace(r, holdings=holdings(r.record, LAYOUTS["marc21"]))
                    for r in cluster.records
                ]
                stream.write(compose(held).raw)
        if not in_place:
            draft.replace(output)
    except OSError as error:
        fail(f"{output}: {error.strerror}")
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)

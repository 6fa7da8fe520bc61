"""A task package as labelled lines, for origins that cannot show an ESTaskPackage."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import TypeAlias

from broker.server.extended.kinds import KINDS
from broker.tasks.model import (
    Export,
    ExportSpecification,
    Order,
    Package,
    SavedQuery,
    SavedSet,
    Schedule,
    Update,
)
from broker.z3950 import oids
from broker.z3950.diagnostics import printable
from broker.z3950.formats.task_package import write_duration

Lines: TypeAlias = Iterator[tuple[str, object]]


def lines(package: Package, result_set: str | None) -> Iterator[str]:
    for label, value in (*_heading(package), *_content(package), ("Result set", result_set)):
        if value not in (None, ""):
            yield f"{label}: {printable(_shown(value))}"


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M} UTC"
    if isinstance(value, timedelta):
        length = write_duration(value)
        return f"{length.value} {length.unit}{'' if length.value == 1 else 's'}"
    return " ".join(str(value).split())


def _heading(package: Package) -> Lines:
    yield "Type", next(oids.name(oid) for oid, kind in KINDS.items() if kind is package.kind)
    yield from (("Reference", package.reference), ("Name", package.name), ("Account", package.account))
    yield from (("Description", package.description), ("Status", package.status.name.lower()))
    yield from (("Created", package.created), ("Kept until", package.expires))
    for each in package.permissions:
        yield (
            "Permission",
            f"{each.user} may {', '.join(right.name.lower().replace('_', ' ') for right in each.rights)}",
        )
    yield from (("Diagnostic", each) for each in package.diagnostics)


def _content(package: Package) -> Lines:
    match content := package.content:
        case Order():
            yield from (("State", content.state), ("Library", content.stop and content.stop.member))
            yield from (("Stage", content.stage), ("Due", content.due))
            for name, text in asdict(content.citation).items():
                yield name.upper() if name in ("isbn", "issn") else name.replace("_", " ").capitalize(), text
            yield from (("Requester", content.requester.name), ("Needed by", content.needed_by))
            yield from (("History", f"{_shown(each.time)} {each.text}") for each in content.history)
        case SavedQuery():
            yield from _search(content)
        case SavedSet():
            yield "Records", content.count
        case Schedule():
            yield from _search(content.search)
            yield "Every", "weekday" if content.weekdays_only else content.period
            yield from (("Active", "yes" if content.active else "no"), ("Until", content.until))
            yield from (("Last run", content.last_run), ("New at the last run", content.last_count))
            yield from (("Format", content.format), ("Saved in", content.result_set))
        case ExportSpecification():
            yield from (("Format", content.format), ("Destination", content.destination))
        case Export():
            yield from (("Format", content.specification.format), ("Records", content.count))
        case Update(request):
            yield from (
                ("Database", request.database),
                ("Action", request.action),
                ("Records", request.count),
            )


def _search(saved: SavedQuery) -> Lines:
    yield from (("Query", saved.pqf), ("Databases", " ".join(saved.databases)))

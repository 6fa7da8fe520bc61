"""The parameters of Periodic Query Schedule."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.formats import export
from broker.z3950.formats.task_package import (
    pack_parts,
    read_duration,
    read_time,
    request_parts,
    write_duration,
    write_time,
)
from broker.z3950.values import External, WireQuery
from broker.z3950.wire.common import read_quantity, write_quantity
from broker.z3950.wire.queries import read_query, write_query

_NAMED_PERIODS = {
    "hourly": timedelta(hours=1),
    "daily": timedelta(1),
    "weekly": timedelta(7),
    "monthly": timedelta(30),
}
_CONTINUOUS = timedelta(seconds=1)


@dataclass(frozen=True, slots=True)
class PeriodicQuery:
    """None is a part that was left out. "Business daily" is a period of a day, on weekdays only."""

    active: bool
    query: WireQuery | str | None = None  # or the name of a Persistent Query
    databases: tuple[str, ...] | None = None
    period: timedelta | None = None
    weekdays_only: bool | None = None
    expiration: datetime | None = None
    result_set: str | None = None  # the name of a Persistent Result Set
    disposition: int | None = None
    destination: export.Destination | None = None
    export_as: export.ExportSpecification | str | None = None


def read(external: External) -> PeriodicQuery:
    kept, given = request_parts(external, oids.PERIODIC_QUERY_SCHEDULE)
    kind, query = given.get("querySpec", ("", None))
    period = given.get("originSuggestedPeriod")
    return PeriodicQuery(
        active=kept["activeFlag"],
        query=read_query(query) if kind == "actualQuery" else query,
        databases=tuple(kept["databaseNames"]) if "databaseNames" in kept else None,
        period=period and _period(*period),
        weekdays_only=period and period[0] == "businessDaily",
        expiration=read_time(given["expiration"]) if "expiration" in given else None,
        result_set=given.get("resultSetPackage"),
        disposition=kept.get("resultSetDisposition"),
        destination=export.read_destination(kept["alertDestination"]) if "alertDestination" in kept else None,
        export_as=export.read_embedded(kept["exportParameters"]) if "exportParameters" in kept else None,
    )


def _period(kind: str, value: Any) -> timedelta:
    if kind == "unit":
        return read_duration(read_quantity(value))
    if kind != "other":
        return _CONTINUOUS if kind == "continuous" else _NAMED_PERIODS["daily"]
    if value.lower() not in _NAMED_PERIODS:
        raise ProtocolError(f"a period in words must be one of {', '.join(_NAMED_PERIODS)}")
    return _NAMED_PERIODS[value.lower()]


def write_package(
    schedule: PeriodicQuery, last_run: datetime, last_count: int, total_count: int, version: int
) -> External:
    """The schedule must have its query itself, and a period."""
    if schedule.query is None or isinstance(schedule.query, str) or schedule.period is None:
        raise ValueError("a task package states the actual query and period")
    destination, exported = schedule.destination, schedule.export_as
    kept = {
        "activeFlag": schedule.active,
        "databaseNames": schedule.databases or None,
        "resultSetDisposition": schedule.disposition,
        "alertDestination": destination and (destination.kind, destination.address),
        "exportParameters": ("exportPackage", export.write_embedded(exported))
        if isinstance(exported, export.ExportSpecification)
        else None,
    }
    period = "unit", write_quantity(write_duration(schedule.period))
    target = {
        "actualQuery": write_query(schedule.query, version),
        "targetStatedPeriod": ("businessDaily", True) if schedule.weekdays_only else period,
        "expiration": schedule.expiration and write_time(schedule.expiration),
        "resultSetPackage": schedule.result_set,
        "lastQueryTime": write_time(last_run),
        "lastResultNumber": last_count,
        "numberSinceModify": total_count,
    }
    return pack_parts(oids.PERIODIC_QUERY_SCHEDULE, kept, target)

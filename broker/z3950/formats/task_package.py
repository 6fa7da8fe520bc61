"""ESTaskPackage, and what the parameters of all extended services have in common."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.external import pack, unpack
from broker.z3950.values import External, Permission, Quantity
from broker.z3950.wire import common
from broker.z3950.wire.diagnostics import read_diagnostics, write_diagnostics

ABORTED = 3

_TIME = re.compile(r"(\d{8})(?:(\d\d)(\d\d)?(\d\d)?)?(?:[.,]\d+)?(Z|[+-]\d\d(?:\d\d)?)?", re.ASCII)
_DAY = 86_400
# The longest first.
_SECONDS = {
    "year": 365 * _DAY,
    "month": 30 * _DAY,
    "week": 7 * _DAY,
    "day": _DAY,
    "hour": 3_600,
    "minute": 60,
    "second": 1,
}
_MOST_SECONDS = 1_000 * _SECONDS["year"]


@dataclass(frozen=True, slots=True)
class TaskPackage:
    """Its type is that of its `parameters`. `status` is 0 pending, 1 active, 2 complete or 3 aborted."""

    parameters: External
    status: int
    reference: bytes | None = None
    name: str | None = None
    user: str | None = None
    description: str | None = None
    created: datetime | None = None
    retention: Quantity | None = None
    permissions: tuple[Permission, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()


def read(external: External) -> TaskPackage:
    value = unpack(external, oids.TASK_PACKAGE)
    parameters, retention, created = value["taskSpecificParameters"], value.get("retentionTime"), None
    with suppress(ProtocolError):  # an odd date is no reason to lose the task's outcome
        created = read_time(value.get("creationDateTime", ""))
    return TaskPackage(
        parameters._replace(oid=parameters.oid or value["packageType"]),
        value["taskStatus"],
        value.get("targetReference"),
        value.get("packageName"),
        value.get("userId"),
        value.get("description"),
        created,
        retention and common.read_quantity(retention),
        common.read_permissions(value.get("permissions", ())),
        read_diagnostics(value.get("packageDiagnostics", ())),
    )


def write(package: TaskPackage, version: int = 3) -> External:
    value = {
        "packageType": package.parameters.oid,
        "packageName": package.name,
        "userId": package.user,
        "retentionTime": package.retention and common.write_quantity(package.retention),
        "permissions": common.write_permissions(package.permissions) or None,
        "description": package.description,
        "targetReference": package.reference,
        "creationDateTime": package.created and write_time(package.created),
        "taskStatus": package.status,
        "packageDiagnostics": write_diagnostics(package.diagnostics, version) or None,
        "taskSpecificParameters": package.parameters,
    }
    return pack(oids.TASK_PACKAGE, value)


def request_parts(external: External, service: str) -> tuple[Any, Any]:
    """A request's toKeep and notToKeep, as plain values. One that is left out is empty."""
    kind, value = unpack(external, service)
    if kind != "esRequest":
        raise ProtocolError("expected a request, not a task package")
    return value.get("toKeep", {}), value.get("notToKeep", {})


def pack_request(service: str, kept: Any, not_kept: Any) -> External:
    return pack(service, ("esRequest", {"toKeep": kept, "notToKeep": not_kept}))


def pack_parts(service: str, origin: Any, target: Any) -> External:
    return pack(service, ("taskPackage", {"originPart": origin, "targetPart": target}))


def read_time(text: str) -> datetime:
    """A GeneralizedTime, in UTC. One without a zone is taken to be in UTC already."""
    if match := _TIME.fullmatch(text):
        day, *clock, zone = match.groups()
        with suppress(ValueError, OverflowError):
            stamp = f"{day}T{''.join(part or '00' for part in clock)}{zone or 'Z'}"
            return datetime.fromisoformat(stamp).astimezone(UTC)
    raise ProtocolError(f"{text[:40]!r} is not a time such as 20300131120000Z")


def write_time(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{time.year:04}{time:%m%d%H%M%S}Z"


def read_duration(quantity: Quantity) -> timedelta:
    seconds = _SECONDS.get(str(quantity.unit).lower().removesuffix("s"))
    if seconds is None:
        raise ProtocolError(f"the unit must be one of {', '.join(reversed(_SECONDS))}")
    scale = quantity.scale or 0
    if abs(scale) > 20 or not 1 <= (total := quantity.value * seconds * 10.0**scale) <= _MOST_SECONDS:
        raise ProtocolError("a length of time must be from a second to a thousand years")
    return timedelta(seconds=round(total))


def write_duration(duration: timedelta) -> Quantity:
    """In the longest unit that is exact, of those whose length never varies."""
    total = round(duration.total_seconds())
    unit = next(name for name, size in _SECONDS.items() if size <= _DAY and total % size == 0)
    return Quantity(total // _SECONDS[unit], unit, "time", "z3950")

"""The parameters of Database Update, in any of its forms. Records and their ids are carried, never read."""

from dataclasses import dataclass
from typing import Any

from broker.z3950 import codec, oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.external import unpack
from broker.z3950.formats.task_package import pack_parts, pack_request, request_parts
from broker.z3950.values import External
from broker.z3950.wire.diagnostics import read_diagnostics

FORMS = (oids.UPDATE, oids.UPDATE_1995, oids.UPDATE_1995_CORRECTED)
ACTIONS = {1: "insert", 2: "replace", 3: "delete", 4: "element update", 5: "special update"}
SUCCESS, PARTIAL, FAILURE = 1, 2, 3


@dataclass(frozen=True, slots=True)
class Update:
    """`records` and `details` (the rest of toKeep) are plain values."""

    form: str
    action: int
    database: str
    records: list[Any]
    details: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Result:
    """A task package's target part, which is `plain`. `diagnostics` has those of its records too."""

    form: str
    status: int
    diagnostics: tuple[Diagnostic, ...]
    plain: Any


def read(external: External) -> Update:
    form = _form(external)
    kept, records = request_parts(external, form)
    return Update(form, kept.pop("action"), kept.pop("databaseName"), records, kept)


def write(update: Update) -> External:
    kept = {"action": update.action, "databaseName": update.database, **update.details}
    return pack_request(update.form, kept, update.records)


def read_package(external: External) -> Result:
    kind, value = unpack(external, form := _form(external))
    if kind != "taskPackage":
        raise ProtocolError("expected a task package, not a request")
    part = value["targetPart"]
    found = list(part.get("globalDiagnostics", ()))
    for record in part.get("taskPackageRecords", ()):
        kind, content = record.get("recordOrSurDiag", ("record", None))
        found += {"diagnostic": [content], "surrogateDiagnostics": content}.get(kind, ())
    return Result(form, part["updateStatus"], read_diagnostics(found), part)


def write_package(action: int, database: str, result: Result) -> External:
    return pack_parts(result.form, {"action": action, "databaseName": database}, result.plain)


def bare_result(form: str, status: int) -> Result:
    """For a target that said nothing of each record."""
    return Result(form, status, (), {"updateStatus": status, "taskPackageRecords": []})


def to_bytes(external: External) -> bytes:
    """For storing: an EXTERNAL in BER, whose identifier names its form."""
    return codec.encode("build.EXTERNAL", external)


def from_bytes(data: bytes) -> External:
    external: External = codec.decode("build.EXTERNAL", data)
    return external


def _form(external: External) -> str:
    if external.oid not in FORMS:
        raise ProtocolError(f"expected Database Update, not {oids.name(external.oid or 'no stated format')}")
    return str(external.oid)

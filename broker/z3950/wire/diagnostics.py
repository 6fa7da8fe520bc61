"""Diagnostics in the default format and in diag-1. The explicit forms of diag-1 are read as Bib-1."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, Diagnostic
from broker.z3950.external import pack, unpack
from broker.z3950.values import External

_BY_KIND = {
    "badSpec": Bib1.INVALID_ELEMENT_SET,
    "dbUnavail": Bib1.DATABASE_UNAVAILABLE,
    "unSupOp": Bib1.UNSUPPORTED_OPERATOR,
    "attCombo": Bib1.UNSUPPORTED_COMBINATION,
    "term": Bib1.MALFORMED_TERM,
    "proximity": Bib1.UNSUPPORTED_PROXIMITY_ATTRIBUTES,
    "scan": Bib1.MALFORMED_SCAN,
    "sort": Bib1.CANNOT_SORT,
    "segmentation": Bib1.SEGMENTS_MAY_NOT_FIT,
    "extServices": Bib1.ES_EXECUTION_FAILED,
    "accessCtrl": Bib1.ACCESS_CONTROL_FAILURE,
    "recordSyntax": Bib1.UNSUPPORTED_SYNTAX,
}
_TOO_MANY = {
    1: Bib1.TOO_MANY_WORDS,
    2: Bib1.TOO_MANY_TRUNCATED_WORDS,
    3: Bib1.TOO_MANY_OPERATORS,
    4: Bib1.TOO_MANY_INCOMPLETE_SUBFIELDS,
    5: Bib1.TOO_MANY_CHARACTERS,
    6: Bib1.TOO_MANY_RECORDS,
    7: Bib1.TOO_MANY_DATABASES,
    8: Bib1.TOO_MANY_RESULT_SETS,
    9: Bib1.TOO_MANY_INDEX_TERMS,
}


def read_default(value: Any) -> Diagnostic:
    return Diagnostic(value["condition"], value.get("addinfo", ("", ""))[1], value["diagnosticSetId"])


def write_default(diagnostic: Diagnostic, version: int) -> Any:
    addinfo = (
        ("v3Addinfo", diagnostic.addinfo) if version >= 3 else ("v2Addinfo", _visible(diagnostic.addinfo))
    )
    return {"diagnosticSetId": diagnostic.diagnostic_set, "condition": diagnostic.code, "addinfo": addinfo}


def _visible(text: str) -> str:
    letters = (char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    return "".join(char if " " <= char <= "~" else "?" for char in letters)


def read_diagnostics(records: Iterable[Any]) -> tuple[Diagnostic, ...]:
    """From DiagRecs. Each gives at least one diagnostic, so that a failure never reads as none."""
    found: list[Diagnostic] = []
    for kind, value in records:
        found += [read_default(value)] if kind == "defaultFormat" else read_external(value)
    return tuple(found)


def write_diagnostics(diagnostics: Iterable[Diagnostic], version: int) -> list[Any]:
    return [("defaultFormat", write_default(each, version)) for each in diagnostics]


def read_external(external: External) -> list[Diagnostic]:
    try:
        found = [_read_diag1(each) for each in unpack(external, oids.DIAG1)]
    except ProtocolError as error:
        return [Diagnostic(Bib1.UNSPECIFIED, f"unreadable diagnostic: {error}")]
    return found or [Diagnostic(Bib1.UNSPECIFIED)]


def write_external(diagnostics: Iterable[Diagnostic], version: int) -> External:
    return pack(
        oids.DIAG1, [{"diagnostic": ("defaultDiagRec", write_default(each, version))} for each in diagnostics]
    )


def _read_diag1(value: Any) -> Diagnostic:
    form, detail = value.get("diagnostic", (None, None))
    if form is None:
        found = Diagnostic(Bib1.UNSPECIFIED)
    else:
        found = read_default(detail) if form == "defaultDiagRec" else _read_explicit(*detail)
    return Diagnostic(found.code, found.addinfo or value.get("message", ""), found.diagnostic_set)


def _read_explicit(kind: str, detail: Any) -> Diagnostic:
    if kind == "tooMany":
        return Diagnostic(_TOO_MANY.get(detail["tooManyWhat"], Bib1.UNSPECIFIED), str(detail.get("max", "")))
    if kind == "attribute":
        if "type" not in detail:
            return Diagnostic(Bib1.UNSUPPORTED_ATTRIBUTE_SET, detail["id"])
        if "value" not in detail:
            return Diagnostic(Bib1.UNSUPPORTED_ATTRIBUTE_TYPE, str(detail["type"]))
        return Diagnostic(
            UNSUPPORTED_VALUE.get(detail["type"], Bib1.UNSUPPORTED_ATTRIBUTE), str(detail["value"])
        )
    if kind == "dbUnavail":
        reasons = {0: Bib1.NO_SUCH_DATABASE, 2: Bib1.DATABASE_LOCKED, 3: Bib1.DATABASE_ACCESS_DENIED}
        return Diagnostic(reasons.get(detail["why"].get("reasonCode"), _BY_KIND[kind]), detail["db"])
    return Diagnostic(_BY_KIND[kind], detail[0] if isinstance(detail, tuple) else "")

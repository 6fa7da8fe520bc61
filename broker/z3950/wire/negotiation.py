"""Charset negotiation 3, as YAZ does it: Unicode's forms by identifier, and any other charset by name."""

from typing import Any

from broker.z3950 import oids
from broker.z3950.codec.primitives import read_text
from broker.z3950.external import pack, unpack
from broker.z3950.values import Charsets, External

_UNICODE = {
    "1.0.10646.1.0.2": "UCS-2",
    "1.0.10646.1.0.4": "UCS-4",
    "1.0.10646.1.0.5": "UTF-16",
    "1.0.10646.1.0.8": "UTF-8",
}


def read_charsets(external: External) -> Charsets:
    """Charsets that have no name (ISO 2022 and private agreements) are left out."""
    kind, value = unpack(external, oids.CHARSET_NEGOTIATION3)
    if kind == "proposal":
        charsets, languages = value.get("proposedCharSets", ()), value.get("proposedlanguages", ())
    else:
        charsets = [value["selectedCharSets"]] if "selectedCharSets" in value else []
        languages = [value["selectedLanguage"]] if "selectedLanguage" in value else []
    names = tuple(name for each in charsets if (name := _read_name(*each)))
    return Charsets(names, value.get("recordsInSelectedCharSets", False), tuple(languages))


def _read_name(kind: str, value: Any) -> str | None:
    if kind == "iso10646":
        return _UNICODE.get(value["encodingLevel"])
    if kind == "private" and value[0] == "externallySpecified" and not value[1].structured:
        return read_text(value[1].data)
    return None


def _write_name(name: str) -> Any:
    for oid, form in _UNICODE.items():
        if name.upper().replace("-", "") == form.replace("-", ""):
            return "iso10646", {"encodingLevel": oid}
    return "private", ("externallySpecified", External(oids.CHARSET_NAME, name.encode()))


def write_proposal(charsets: Charsets) -> External:
    proposal = {
        "proposedCharSets": [_write_name(name) for name in charsets.names] or None,
        "proposedlanguages": charsets.languages or None,
        "recordsInSelectedCharSets": charsets.records_too,
    }
    return pack(oids.CHARSET_NEGOTIATION3, ("proposal", proposal))


def write_choice(charsets: Charsets) -> External:
    response = {
        "selectedCharSets": _write_name(charsets.names[0]) if charsets.names else ("none", True),
        "selectedLanguage": charsets.languages[0] if charsets.languages else None,
        "recordsInSelectedCharSets": charsets.records_too,
    }
    return pack(oids.CHARSET_NEGOTIATION3, ("response", response))

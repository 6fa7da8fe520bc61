"""What an SRU member says of itself in its ZeeRex document."""

import re

from broker.query.attributes import use_number
from broker.query.cql_names import PREFIXES, index_use
from broker.query.tree import Use
from broker.settings.traits import Value
from broker.z3950.diagnostics import printable
from merge.formats import xml
from merge.marc.record import RecordError

MAX_CHUNK = 100

# The richest first: a pattern for a schema's identifier and name.
_SCHEMAS = (r"marcxml|marc21.?(xml|slim)", r"marc", r"opac", r"\bdc\b|dublin")
_INDEX = re.compile(r"\w[\w.:-]{0,99}")


def from_zeerex(document: bytes) -> dict[str, Value]:
    """Nothing, if the document cannot be read."""
    try:
        root = xml.parse(document)
    except RecordError:
        return {}
    found: dict[str, Value] = {}
    for use, index in _indexes(root).items():
        found |= {f"cql.{use:d}": index, f"use.{use:d}": True}
    if found:
        found |= {f"use.{Use.ANY:d}": True, "use.other": False}  # every server has cql.serverChoice
    schemas = [(each.get("name", ""), each.get("identifier", "")) for each in root.iterfind(".//{*}schema")]
    for pattern in reversed(_SCHEMAS):
        for name, identifier in reversed(schemas):
            if re.search(pattern, f"{name} {identifier}", re.IGNORECASE):
                found["sru_schema"] = name or identifier
    most = (root.findtext(".//{*}setting[@type='maximumRecords']") or "").strip()
    if re.fullmatch("[1-9][0-9]{0,8}", most):
        found["chunk"] = min(int(most), MAX_CHUNK)
    if title := (root.findtext(".//{*}databaseInfo/{*}title") or "").strip():
        found["title"] = printable(" ".join(title.split()))[:200]
    return found


def _indexes(root: xml.Element) -> dict[int, str]:
    """For each access point, the index that is most surely it: by a standard name, a Use, or its own name."""
    sets = {each.get("name"): PREFIXES.get(each.get("identifier", "")) for each in root.iterfind(".//{*}set")}
    guesses = []
    for index in root.iterfind(".//{*}index"):
        if index.get("search") == "false":
            continue
        stated = (index.findtext(".//{*}attr[@type='1']") or "").strip()
        for name in index.iterfind("{*}map/{*}name"):
            prefix, text = name.get("set"), (name.text or "").strip()
            written = f"{prefix}.{text}" if prefix and "." not in text else text
            ways = (
                index_use(f"{sets.get(prefix) or prefix}.{text}" if prefix else text),
                int(stated) if re.fullmatch("[0-9]{1,9}", stated) else None,
                index_use(text.rpartition(".")[2]) or use_number(text.rpartition(".")[2]),
                use_number(index.findtext("{*}title") or ""),
            )
            second = text.lower() == "contributor"  # not in place of dc.creator
            if _INDEX.fullmatch(written):
                guesses += [(rank + second / 2, use, written) for rank, use in enumerate(ways) if use][:1]
    best: dict[int, str] = {}
    for _, use, written in sorted(guesses, key=lambda guess: guess[0]):
        best.setdefault(use, written)
    return best

"""What an SRU member says of itself in its ZeeRex document."""

import re
from typing import NamedTuple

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
# What vendors call an index, without spaces or signs, where neither Bib-1 nor CQL calls it so.
_OTHER_NAMES: dict[str, int] = {
    name: use
    for use, names in {
        Use.ANY: "all allfield anyfield allword fulltext general",
        Use.YEAR: "publicationyear yearofpublication publicationdate pubdate pubyear",
        Use.SUBJECT: "subjectterm subjectword topic",
        Use.TITLE: "titleword",
        Use.STANDARD_ID: "standardnumber",
        Use.LOCAL_NUMBER: "recordid recordnumber recordidentifier",
    }.items()
    for name in names.split()
}


class _Index(NamedTuple):
    rank: float
    name: str
    relations: list[str]


def from_zeerex(document: bytes) -> dict[str, Value]:
    """Nothing, if the document cannot be read."""
    try:
        root = xml.parse(document)
    except RecordError:
        return {}
    found: dict[str, Value] = {}
    for use, (index, *_) in _indexes(root).items():
        found |= {f"cql.{use:d}": index.name, f"use.{use:d}": True}
        offered = [each for each in ("=", "all", "==", "exact") if each in index.relations]
        if offered and offered[0] != "=":
            found[f"relation.{use:d}"] = offered[0]
        if use == Use.TITLE and "=" in index.relations and "adj" not in index.relations:
            found["relation.phrase"] = "="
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


def indexes_in(document: bytes) -> dict[int, list[str]]:
    """For each access point, the indexes that may be it, the likeliest first."""
    try:
        return {use: [each.name for each in found] for use, found in _indexes(xml.parse(document)).items()}
    except RecordError:
        return {}


def _indexes(root: xml.Element) -> dict[int, list[_Index]]:
    """An index is known by a standard name, by a Use, by its own name, or by its title, in that order."""
    sets = {each.get("name"): PREFIXES.get(each.get("identifier", "")) for each in root.iterfind(".//{*}set")}
    found: dict[int, list[_Index]] = {}
    for index in root.iterfind(".//{*}index"):
        if index.get("search") == "false":
            continue
        stated = (index.findtext(".//{*}attr[@type='1']") or "").strip()
        title, relations = (index.findtext("{*}title") or "").strip(), _relations(index)
        for name in index.iterfind("{*}map/{*}name"):
            prefix, text = name.get("set"), (name.text or "").strip()
            written = f"{prefix}.{text}" if prefix and "." not in text else text
            ways = (
                index_use(f"{sets.get(prefix) or prefix}.{text}" if prefix else text),
                int(stated) if re.fullmatch("[0-9]{1,9}", stated) else None,
                _named(text.rpartition(".")[2]),
                _named(title),
            )
            rank, use = next(((rank, use) for rank, use in enumerate(ways) if use), (0, None))
            if use and _INDEX.fullmatch(written):
                aside = text.lower() == "contributor" or (rank > 1 and bool(title) and ways[3] != use)
                compares = use == Use.YEAR and ">=" in relations  # so it holds years, and not words
                found.setdefault(use, []).append(_Index(rank + aside / 2 - 2 * compares, written, relations))
    return {use: sorted(each, key=lambda index: index.rank) for use, each in found.items()}


def _named(text: str) -> int | None:
    loose = re.sub(r"[\W_]|\(.*\)", "", text.lower())
    names = (loose, loose.removesuffix("s"))
    return next(
        filter(None, (_OTHER_NAMES.get(each) or index_use(each) or use_number(each) for each in names)), None
    )


def _relations(element: xml.Element) -> list[str]:
    stated = element.iterfind("{*}configInfo/{*}supports[@type='relation']")
    return [(each.text or "").strip().lower() for each in stated]

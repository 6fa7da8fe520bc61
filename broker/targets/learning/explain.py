"""What a Z39.50 member says of itself in IR-Explain-1: in the standard's syntax, or as Zebra writes it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from broker.query.attributes import use_number
from broker.query.tree import Attributes, Boolean, Operator, Query, Term
from broker.settings.traits import SEARCHES, Value, read_attributes, write_attributes
from broker.targets.connector import SYNTAXES, Stage, TargetError
from broker.targets.learning.lessons import SYNTAX_ORDER, refusal
from broker.targets.learning.prober import Prober
from broker.targets.profile.facts import Source, stated
from broker.targets.translation.repertoire import NUMBERS
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950 import oids, values
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import printable
from broker.z3950.external import unpack
from broker.z3950.formats import grs1, sutrs

MAX_USES = 500

Values: TypeAlias = dict[str, Value]
# For each attribute type: whether it must be given, and its values; None is any.
Combination: TypeAlias = dict[int, tuple[bool, list[int] | None]]

_CATEGORY, _DATABASE = Attributes(1), Attributes(3)  # Use attributes of Exp-1
_ZEBRA_SYNTAXES = (oids.GRS1, oids.SUTRS)  # it refuses the Explain syntax, and cuts its XML short
_NAME = 102  # the tag of a name in Zebra's GRS-1
_NEUTRAL = {2: (3,), 3: (3,), 4: (2, 6, 1), 5: (100,), 6: (1,)}
# What an access point must admit for each kind of search.
_NEEDS = {kind: read_attributes(sent) for kind, sent in SEARCHES.items() if sent and kind != "word"} | {
    "range": Attributes(relation=4)
}


async def learn_explain(prober: Prober, connector: Z3950Connector) -> None:
    database = connector.databases[0]

    async def records(category: str, syntax: str, *, own: bool = True) -> list[values.Record]:
        query: Query = Term(category, _CATEGORY)
        if own:
            query = Boolean(Operator.AND, query, Term(database, _DATABASE))
        try:
            with prober.request():
                return await connector.explain(query, prober.speech.dialect, syntax)
        except TargetError as error:
            if refusal(error) and (error.stage is Stage.PRESENT or category != "AttributeDetails"):
                return []
            raise

    def take(category: str, found: Values) -> None:
        prober.take(stated(found, Source.EXPLAIN, f"Explain: {category}"))

    details = _standard(await records("AttributeDetails", oids.EXPLAIN), "AttributeDetails", database)
    if not details:
        for syntax in _ZEBRA_SYNTAXES:
            if indexes := _zebra_indexes(await records("AttributeDetails", syntax), database):
                take("AttributeDetails, as Zebra lists its indexes", from_zebra(indexes))
                return
    take("AttributeDetails", from_attribute_details(details[0]) if details else {})
    for category, read in _READERS.items():
        own = category not in ("TargetInfo", "RecordSyntaxInfo")
        if found := _standard(await records(category, oids.EXPLAIN, own=own), category, database):
            take(category, read(found))


def _standard(records: list[values.Record], category: str, database: str) -> list[Any]:
    """The readable records of a category that are about this database, or about the whole target."""
    found = []
    for record in records:
        with suppress(ProtocolError):
            kind, body = unpack(record, oids.EXPLAIN)
            about = body.get("name" if kind == "databaseInfo" else "databaseName", database)
            if kind.lower() == category.lower() and about.lower() in (database.lower(), "default"):
                found.append((about.lower() != database.lower(), body))
    return [body for _, body in sorted(found, key=lambda pair: pair[0])]


def from_attribute_details(details: Mapping[str, Any]) -> Values:
    listed = {
        each["attributeType"]: _numbers(value["value"] for value in each["attributeValues"])
        for attribute_set in details.get("attributesBySet", ())
        if attribute_set["attributeSet"] == oids.BIB1
        for each in attribute_set["attributesByType"]
        if each.get("attributeValues")
    }
    combinations = list(_combinations(details.get("attributeCombinations")))
    uses = listed.get(1) or [use for each in combinations for use in each.get(1, (False, None))[1] or ()]
    uses = list(dict.fromkeys(uses))[:MAX_USES]
    found: Values = {f"use.{use}": True for use in uses} | ({"use.other": False} if uses else {})
    for kind, allowed in listed.items():
        found |= {
            f"attribute.{kind}={value}": False for value in _NEUTRAL.get(kind, ()) if value not in allowed
        }
    for search, needs in _NEEDS.items():
        known = [value in listed[kind] for kind, value in _pairs(needs) if kind in listed]
        if False in known or len(known) == len(_pairs(needs)):
            found[f"search.{search}"] = all(known) and SEARCHES[search]
    for use in uses:
        if fitting := [each for each in combinations if _admits(each, 1, use)]:
            for name, value in _searches(use, fitting).items():
                if value != found.get(f"search.{name}", SEARCHES[name] if name not in _NEEDS else None):
                    found[f"search.{name}.{use}"] = value
    return found


def _searches(use: int, combinations: list[Combination]) -> Values:
    """Each kind of search at one access point, from the first combination that admits it."""
    plain = "number" if use in NUMBERS else "word"
    wordy = [each for each in combinations if all(_leaves_neutral(each, kind) for kind in (2, 5, 6))]
    best = max(wordy or combinations, key=lambda each: _leaves_neutral(each, 3))
    usual = read_attributes(SEARCHES[plain])
    found: Values = {plain: _completed(best, [pair for pair in _pairs(usual) if _admits(best, *pair)])}
    for search, needs in _NEEDS.items():
        if (search == "range") == (plain == "number") or needs.truncation:
            fit = next((c for c in combinations if all(_admits(c, *pair) for pair in _pairs(needs))), None)
            found[search] = fit is not None and _completed(fit, [] if search == "range" else _pairs(needs))
    return found


def _leaves_neutral(combination: Combination, kind: int) -> bool:
    return not combination.get(kind, (False,))[0] or _admits(combination, kind, _NEUTRAL[kind][0])


def _completed(combination: Combination, pairs: list[tuple[int, int]]) -> str:
    """The pairs, and a value for every other type that must be given."""
    chosen = dict(pairs)
    for kind, (required, allowed) in combination.items():
        if required and kind in _NEUTRAL and kind not in chosen:
            harmless = [value for value in _NEUTRAL[kind] if _admits(combination, kind, value)]
            chosen[kind] = (harmless or allowed or _NEUTRAL[kind])[0]
    return write_attributes(Attributes(*(chosen.get(kind) for kind in range(1, 7))))


def _combinations(given: Mapping[str, Any] | None) -> Iterator[Combination]:
    for occurrences in given["legalCombinations"] if given else ():
        if given and all(
            each.get("attributeSet", given["defaultAttributeSet"]) == oids.BIB1 for each in occurrences
        ):
            yield {
                each["attributeType"]: (
                    "mustBeSupplied" in each,
                    _numbers(listed) if how == "specific" else None,
                )
                for each in occurrences
                for how, listed in [each["attributeValues"]]
            }


def _admits(combination: Combination, kind: int, value: int) -> bool:
    return kind in combination and ((allowed := combination[kind][1]) is None or value in allowed)


def _pairs(attributes: Attributes) -> list[tuple[int, int]]:
    return [(kind, value) for kind, value in enumerate(attributes, 1) if value is not None]


def _numbers(choices: Any) -> list[int]:
    each = (value if isinstance(value, int) else use_number(value) for _, value in choices)
    return [number for number in each if number is not None and 0 <= number < 10**9]


def _access(info: Mapping[str, Any] | None) -> Values:
    info = info or {}
    found = _syntax(info.get("recordSyntaxes", ())) | _element_set(info.get("elementSetNames", ()))
    for kind, details in info.get("queryTypesSupported", ()):
        if kind == "rpn" and "proximity" in details:
            found["search.proximity"] = details["proximity"]["anySupport"] and ""
    return found


def _syntax(offered: Any) -> Values:
    best = next((name for name in SYNTAX_ORDER if SYNTAXES[name] in offered), None)
    return {"syntax": best} if best else {}


def _element_set(names: Any) -> Values:
    fullest = min(names, key=lambda name: (name != "F", name[:1] not in "Ff", name[:1] in "Bb"), default=None)
    return {"element_set": fullest} if fullest else {}


def _target_info(records: list[Any]) -> Values:
    most = records[0].get("maxTerms", 0)
    return _access(records[0].get("commonAccessInfo")) | ({"max_terms": most} if most > 0 else {})


def _database_info(records: list[Any]) -> Values:
    titles = [printable(each["text"])[:200] for each in records[0].get("titleString", ())]
    return _access(records[0].get("accessInfo")) | ({"title": titles[0]} if titles else {})


def _term_lists(records: list[Any]) -> Values:
    scannable: dict[int, bool] = {}
    for each in records[0]["termLists"]:
        if use := use_number(each["name"]):
            scannable[use] = scannable.get(use, False) or each["scanable"]
    return {f"scan.{use}": can for use, can in scannable.items()}


# The later ones are the more particular, and overrule the earlier.
_READERS = {
    "RecordSyntaxInfo": lambda records: _syntax([each["recordSyntax"] for each in records]),
    "TargetInfo": _target_info,
    "ElementSetDetails": lambda records: _element_set([each["elementSetName"] for each in records]),
    "DatabaseInfo": _database_info,
    "TermListInfo": _term_lists,
}


def from_zebra(indexes: list[tuple[str, str]]) -> Values:
    """Zebra names its indexes, each with a type: w for words and p for whole fields."""
    types: dict[int | None, set[str]] = {}
    for kind, name in indexes:
        if not name.startswith("_"):
            types.setdefault(use_number(name), set()).add(kind)
    # A site's own index names stand for Use numbers that only its settings tell.
    found: Values = {} if types.pop(None, None) or not types else {"use.other": False}
    for use, kinds in types.items():
        found[f"use.{use}"] = True
        if "p" not in kinds and use not in NUMBERS:
            found[f"search.headings.{use}"] = False
    return found


def _zebra_indexes(records: list[values.Record], database: str) -> list[tuple[str, str]]:
    for record in records:
        with suppress(ProtocolError):
            if record.syntax == oids.SUTRS:
                text = sutrs.read(record).decode(errors="replace")
                names = re.findall(r"^ {4}name: (.*)", text, re.MULTILINE)
                indexes = re.findall(r"\btype: (\w+)\s+str: (.+)", text)
            else:
                groups = list(_groups(grs1.read(record)))
                names = [group[_NAME] for group in groups if _NAME in group]
                indexes = [
                    (group["type"], group["str"]) for group in groups if {"type", "str"} <= group.keys()
                ]
            if database.lower() in (name.strip().lower() for name in names):
                return indexes
    return []


def _groups(elements: tuple[grs1.Element, ...]) -> Iterator[dict[int | str, str]]:
    """For each level of a GRS-1 record, the texts under their tags."""
    yield {
        each.tag: each.content.decode(errors="replace")
        for each in elements
        if isinstance(each.content, bytes)
    }
    for each in elements:
        if isinstance(each.content, tuple) and not isinstance(
            each.content, values.External | values.Quantity
        ):
            yield from _groups(each.content)

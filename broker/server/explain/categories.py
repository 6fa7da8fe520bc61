"""The Explain records that one origin may see: their keys, and their contents as plain values."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from broker.access.visit import Database, Visit
from broker.federation.sort import SORT_USES, SortField
from broker.query import tree
from broker.query.attributes import use_name
from broker.query.ccl import QUALIFIERS
from broker.query.tree import Attributes, Relation, Term, Use
from broker.server import capabilities
from broker.server.explain import attributes
from broker.server.explain.attributes import USE, Exp1, Plain, human
from broker.server.extended.kinds import KINDS, PACKAGE_ELEMENTS, PACKAGE_SYNTAXES
from broker.server.session import Session
from broker.tasks.model import DATABASE as TASKS
from broker.tasks.model import Kind
from broker.z3950 import oids
from broker.z3950.enums import Option
from merge.formats.display import clean

NAME = "IR-Explain-1"
SYNTAXES = (oids.EXPLAIN, oids.SUTRS, oids.GRS1, *capabilities.XML_SYNTAXES)  # of Explain's own records
TERM_LISTS = (
    Use.TITLE,
    Use.AUTHOR,
    Use.SUBJECT,
    Use.SERIES,
    Use.PUBLISHER,
    Use.ISBN,
    Use.ISSN,
    Use.YEAR,
    Use.ANY,
)

_AND, _OR, _AND_NOT, _PROXIMITY = range(4)
_WORD_UNIT = 2
_DEPENDS = 4  # whether a task can be waited for
_DEFAULT_INSENSITIVE = 3


class Category(StrEnum):
    """By the standard's names. Each value is that of its choice in an Explain record."""

    CategoryList = "categoryList"
    TargetInfo = "targetInfo"
    DatabaseInfo = "databaseInfo"
    AttributeSetInfo = "attributeSetInfo"
    AttributeDetails = "attributeDetails"
    TermListInfo = "termListInfo"
    RecordSyntaxInfo = "recordSyntaxInfo"
    ElementSetDetails = "elementSetDetails"
    SortDetails = "sortDetails"
    ExtendedServicesInfo = "extendedServicesInfo"


_OID_USES = {
    Category.AttributeSetInfo: Exp1.AttributeSetOID,
    Category.ExtendedServicesInfo: Exp1.ExtendedServiceOID,
}
_OWN_SYNTAXES = {oids.EXPLAIN: f"The records of {NAME}", oids.TASK_PACKAGE: f"The records of {TASKS}"}


class Key(NamedTuple):
    category: Category
    database: str | None = None
    oid: str = ""  # of an attribute set, a record syntax or an extended service
    element_set: str = ""


class Description:
    def __init__(self, session: Session, visit: Visit) -> None:
        self._session, self._config, self._level = session, session.service.config, visit.level
        own = {each.name.lower(): each for each in visit.databases()}
        for name, alias in session.settings.databases.items():
            if real := own.get(alias.database.lower()):
                own[name.lower()] = replace(real, name=name, title=f"{real.title}, in {alias.charset}")
        special = (Database(NAME, "Explain", ()), Database(TASKS, "Task packages", ()))
        self.databases = {each.name: each for each in (*own.values(), *special)}
        self._may = visit.may

    def keys(self) -> Iterator[Key]:
        yield from (Key(Category.CategoryList), Key(Category.TargetInfo))
        yield from (Key(Category.AttributeSetInfo, oid=oid) for oid in (oids.BIB1, oids.EXP1, oids.EXT1))
        yield from (
            Key(Category.RecordSyntaxInfo, oid=oid) for oid in (*capabilities.SYNTAXES, *_OWN_SYNTAXES)
        )
        yield from (Key(Category.ExtendedServicesInfo, oid=oid) for oid in KINDS)
        for name in self.databases:
            yield from (Key(Category.DatabaseInfo, name), Key(Category.AttributeDetails, name))
            if name not in (NAME, TASKS):
                yield from (Key(Category.TermListInfo, name), Key(Category.SortDetails, name))
                for syntax in capabilities.SYNTAXES:
                    yield from (
                        Key(Category.ElementSetDetails, name, syntax, each) for each in _element_sets(syntax)
                    )

    def access_points(self, key: Key) -> Iterator[tuple[Exp1, str]]:
        yield from ((Exp1.ExplainCategory, key.category), (Exp1.HumanStringLanguage, "eng"))
        if key.category is Category.TargetInfo:
            yield Exp1.TargetName, self._config.name
        if key.category is Category.TermListInfo:
            yield from ((Exp1.TermListName, use_name(use)) for use in TERM_LISTS)
        if key.database:
            yield Exp1.DatabaseName, key.database
        if key.oid:
            yield _OID_USES.get(key.category, Exp1.RecordSyntaxOID), key.oid
        if key.element_set:
            yield Exp1.ElementSetName, key.element_set

    async def record(self, key: Key) -> tuple[Plain, Plain]:
        """The brief elements, and those that only the full record has."""
        if key.category is Category.ExtendedServicesInfo:
            return self._extended_service(key.oid), {}
        if key.database is None:
            return self._target() if key.category is Category.TargetInfo else _general(key)
        database, named = self.databases[key.database], {"databaseName": key.database}
        match key.category:
            case Category.DatabaseInfo:
                return self._database(database)
            case Category.AttributeDetails if database.name == NAME:
                return named, {"attributesBySet": attributes.explain_details()}
            case Category.AttributeDetails if database.name == TASKS:
                return named, {"attributesBySet": attributes.extended_details()}
            case Category.AttributeDetails:
                return named, {
                    "attributesBySet": attributes.details(await attributes.supported(database.members))
                }
            case Category.TermListInfo:
                return named | {"termLists": [_term_list(database, use) for use in TERM_LISTS]}, {}
            case Category.SortDetails:
                return named, {"sortKeys": [_sort_key(field) for field in SortField]}
            case _:
                # A schema must be named. These records have none registered, so their syntax stands for it.
                form = {"elementSetName": key.element_set, "recordSyntax": key.oid, "schema": key.oid}
                return named | form, {"description": human(_element_sets(key.oid)[key.element_set])}

    def _target(self) -> tuple[Plain, Plain]:
        settings, level, (host, port) = self._session.settings, self._level, self._session.local
        seconds = {"unitSystem": "SI", "unitType": ("string", "time"), "unit": ("string", "second")}
        rates = {"searches": level.searches_per_minute, "records": level.records_per_minute}
        limits = " and ".join(f"{most} {what}" for what, most in rates.items() if most)
        offered = ", ".join(str(option.name).lower().replace("_", " ") for option in self._session.offered)
        brief = {
            "name": clean(self._config.name),
            "namedResultSets": Option.NAMED_RESULT_SETS in self._session.offered,
            "multipleDBsearch": True,
            "maxResultSets": settings.max_result_sets,
            "maxResultSize": level.max_results or self._config.search.max_records,
            "maxTerms": tree.MAX_TERMS,
            "timeoutInterval": {"value": round(min(settings.idle_timeout, 2**31 - 1)), "unitUsed": seconds},
        }
        return brief, {
            "description": human(
                f"Many catalogues searched as one, with duplicates merged. Options: {offered}."
            ),
            "usage-restrictions": human(f"At most {limits} a minute.") if limits else None,
            "addresses": [("internetAddress", {"hostAddress": host, "port": port})],
            "languages": ["eng"],
            "commonAccessInfo": _catalogue_access(),
        }

    def _extended_service(self, oid: str) -> Plain:
        kind, may = KINDS[oid], self._may
        return {
            "type": oid,
            "name": oids.name(oid),
            "privateType": False,
            "restrictionsApply": True,
            "feeApply": kind is Kind.ORDER and self._config.usage.order_price > 0,
            "available": {Kind.ORDER: may.order, Kind.UPDATE: may.update}.get(kind, may.save),
            "retentionSupported": True,
            "waitAction": _DEPENDS,
        }

    def _database(self, database: Database) -> tuple[Plain, Plain]:
        members, is_explain = database.members, database.name == NAME
        brief = {
            "name": database.name,
            "explainDatabase": is_explain or None,
            "user-fee": False,
            "available": database.name in (NAME, TASKS)
            or not all(member.health.breaker_open for member in members),
            "titleString": human(database.title),
        }
        if is_explain:
            return brief, {"accessInfo": _special_access(oids.EXP1, SYNTAXES)}
        if database.name == TASKS:
            elements = {"elementSetNames": list(PACKAGE_ELEMENTS)}
            return brief, {"accessInfo": _special_access(oids.EXT1, PACKAGE_SYNTAXES) | elements}
        return brief, {
            "description": human(f"Searches {', '.join(member.name for member in members) or 'no member'}."),
            "subDbs": [member.id for member in members if member.id != database.name] or None,
            "defaultOrder": human("By relevance"),
            "accessInfo": _catalogue_access(),
        }


def _general(key: Key) -> tuple[Plain, Plain]:
    if key.category is Category.CategoryList:
        return {"categories": [{"category": category.name} for category in Category]}, {}
    name = oids.name(key.oid)
    if key.category is Category.AttributeSetInfo:
        return {"attributeSet": key.oid, "name": name}, {"attributes": attributes.definitions(key.oid)}
    about = (capabilities.SYNTAXES | _OWN_SYNTAXES)[key.oid]
    return {"recordSyntax": key.oid, "name": name}, {"description": human(about)}


def _element_sets(syntax: str) -> dict[str, str]:
    schemas = capabilities.XML_SCHEMAS if syntax in capabilities.XML_SYNTAXES else {}
    return capabilities.ELEMENT_SETS | {name: f"The whole record in the schema {name}" for name in schemas}


def _catalogue_access() -> Plain:
    rpn = {
        "operators": [_AND, _OR, _AND_NOT, _PROXIMITY],
        "resultSetAsOperandSupported": True,
        "restrictionOperandSupported": False,
        "proximity": {"anySupport": True, "unitsSupported": [("known", _WORD_UNIT)]},
    }
    keys = [{"searchKey": key, "description": human(use_name(use))} for key, use in QUALIFIERS.items()]
    texts = {
        2: ("iso8777", {"searchKeys": keys}),
        100: ("z39-58", human("Read as ISO 8777")),
        104: ("private", {"description": [human("CQL, as query type 104")]}),
    }
    return {
        "queryTypesSupported": [
            ("rpn", rpn),
            ("erpn", rpn),
            *(texts[kind] for kind in capabilities.TEXT_QUERY_TYPES),
        ],
        "diagnosticsSets": [oids.BIB1_DIAGNOSTICS],
        "attributeSetIds": [oids.BIB1],
        "recordSyntaxes": list(capabilities.SYNTAXES),
        "elementSetNames": list(capabilities.ELEMENT_SETS),
        "unitSystems": [],
    }


def _special_access(attribute_set: str, syntaxes: tuple[str, ...]) -> Plain:
    rpn = {
        "operators": [_AND, _OR, _AND_NOT],
        "resultSetAsOperandSupported": False,
        "restrictionOperandSupported": False,
    }
    own = {
        "queryTypesSupported": [("rpn", rpn)],
        "attributeSetIds": [attribute_set],
        "recordSyntaxes": [*syntaxes],
    }
    return _catalogue_access() | own


def _term_list(database: Database, use: int) -> Plain:
    start = Term("a", Attributes(use))
    scanable = any(member.interpreter.can_scan(start) for member in database.members)
    return {"name": use_name(use), "title": human(f"Bib-1 Use {use:d}"), "scanable": scanable}


def _sort_key(field: SortField) -> Plain:
    uses = [use for use, own in SORT_USES.items() if own is field]
    textual = field in (SortField.TITLE, SortField.AUTHOR)
    return {
        "description": human(f'The sort field "{field}"'),
        "attributeSpecifications": attributes.combination(
            *(USE, uses) if uses else (2, [Relation.RELEVANCE])
        ),
        "sortType": ("character" if textual else "numeric", True),
        "caseSensitivity": _DEFAULT_INSENSITIVE if textual else None,
    }

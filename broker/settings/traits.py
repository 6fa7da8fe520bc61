"""What a target file or a preset may state about a member, and the names of those facts in a profile."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta

from broker.query.attributes import USE_NAMES, use_number
from broker.query.tree import Attributes
from broker.settings.files import suggest
from merge.marc import charsets
from merge.marc.holdings import LAYOUTS
from merge.marc.privacy import Privacy

Value: TypeAlias = bool | int | str | list[str]

# Each kind of search, with the attributes that usually ask for it. All but "number" are laid over "word".
SEARCHES = {
    "word": "3=3 4=2",
    "number": "",
    "phrase": "4=1",
    "first": "3=1 4=1",
    "exact": "4=1 6=3",
    "headings": "4=1 6=3",
    "right": "5=1",
    "left": "5=2",
    "both": "5=3",
    "hash": "5=101",
    "regex": "5=102",
    "mask": "5=104",
    "range": "",
    "proximity": "",
    "and": "",
    "or": "",
    "not": "",
}
CQL_RELATIONS = ("=", "all", "==", "exact", "adj")
ISBN_FORMS = ["10", "13", "10-hyphens", "13-hyphens"]
PRIVACY_KEYS = ("hide_records", "show_records", "hide_fields", "show_fields")

_RECORD_NUMBER = re.compile(r"001|001\+description|description|(?!00)[0-9A-Z]{3}\$[0-9a-z]")
_PAIR = re.compile(r"([1-6])=([0-9]{1,9})")
_TABLES = ("access_points", "searches", "cql_indexes", "cql_relations", "omit")
_EVERYDAY = ("title", "author", "subject", "any", "isbn", "issn", "year", "other")


class Accents(StrEnum):
    """What a member's indexes make of them."""

    IGNORED = "ignored"
    IGNORED_WHEN_TRUNCATING = "ignored-when-truncating"
    STRICT = "strict"


@dataclass(frozen=True, kw_only=True)
class Traits:
    """None leaves a fact to be learned."""

    term_charset: str | None = None
    record_charset: str | None = None
    holdings_charset: str | None = None
    negotiate: bool | None = None
    syntax: Literal["opac", "marc21", "unimarc", "rusmarc", "xml", "grs-1", "sutrs"] | None = None
    element_set: str | None = None
    unimarc: bool | None = None
    holdings: str | None = None
    available_statuses: tuple[str, ...] = ()
    unavailable_statuses: tuple[str, ...] = ()
    hide_records: tuple[str, ...] = ()
    show_records: tuple[str, ...] = ()
    hide_fields: tuple[str, ...] = ()
    show_fields: tuple[str, ...] = ()
    piggyback: bool | None = None
    syntax_in_search: bool | None = None
    chunk: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    z3950_version: Annotated[int, Meta(ge=2, le=3)] | None = None
    sru_version: Literal["1.1", "1.2", "2.0"] | None = None
    sru_schema: str | None = None
    isbn_forms: tuple[Literal["10", "13", "10-hyphens", "13-hyphens"], ...] = ()
    record_number: str | None = None
    control_number_use: Annotated[int, Meta(ge=1)] | None = None
    record_id_prefix: str | None = None
    max_terms: Annotated[int, Meta(ge=1)] | None = None
    accents: Literal["ignored", "ignored-when-truncating", "strict"] | None = None
    stop_words: bool | None = None
    omit: tuple[str, ...] = ()
    access_points: dict[str, Any] = field(default_factory=dict, hash=False)
    searches: dict[str, Any] = field(default_factory=dict, hash=False)
    cql_indexes: dict[str, str] = field(default_factory=dict, hash=False)
    cql_relations: dict[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        self.facts()

    def facts(self) -> dict[str, Value]:
        """What is stated, under the profile's names. A mistake is a ValueError that names its key."""
        facts: dict[str, Value] = {}
        for key in (each.name for each in fields(Traits)):
            if (value := getattr(self, key)) not in (None, (), {}):
                try:
                    facts.update(_table(key, value) if key in _TABLES else {key: _simple(key, value)})
                except ValueError as error:
                    raise ValueError(f'"{key}": {error}') from None
        if self.term_charset:
            facts.setdefault("negotiate", False)
        return facts


def read_attributes(text: str) -> Attributes:
    """Pairs such as "1=4 3=3", with or without PQF's @attr."""
    values: list[int | None] = [None] * len(Attributes._fields)
    for pair in re.sub(r"\s*=\s*", "=", text.replace("@attr", " ").replace(",", " ")).split():
        if not (found := _PAIR.fullmatch(pair)):
            raise ValueError(f'"{pair}" is not an attribute; write types 1 to 6 as in "1=4 3=3"')
        values[int(found[1]) - 1] = int(found[2])
    return Attributes(*values)


def write_attributes(attributes: Attributes) -> str:
    return " ".join(f"{kind}={value:d}" for kind, value in enumerate(attributes, 1) if value is not None)


def _simple(key: str, value: Any) -> Value:
    if key.endswith("_charset"):
        return charsets.canonical(value)
    if key == "holdings" and value not in LAYOUTS:
        raise ValueError(f'there is no layout "{value}" {suggest(value, LAYOUTS)}')
    if key == "record_number" and not _RECORD_NUMBER.fullmatch(value):
        raise ValueError('write "001", a subfield such as "999$c", "001+description" or "description"')
    if key in PRIVACY_KEYS:
        Privacy().amended(**{key: value})
    return list(value) if isinstance(value, tuple) else value


def _table(key: str, table: Any) -> Iterator[tuple[str, Value]]:
    if key == "omit":
        yield from ((f"attribute.{_omitted(name)}", False) for name in table)
    elif key == "searches":
        yield from _searches(table)
    elif key == "cql_relations":
        for name, relation in table.items():
            if relation not in CQL_RELATIONS:
                raise ValueError(f'"{relation}" is not one of {", ".join(CQL_RELATIONS)}')
            yield f"relation.{name if name == 'phrase' else _use(name)}", relation
    elif key == "cql_indexes":
        for name, index in table.items():
            if not re.fullmatch(r"\w[\w.:-]*", index):
                raise ValueError(f'"{index}" is not the name of a CQL index')
            yield from ((f"cql.{_use(name)}", index), (f"use.{_use(name)}", True))
    else:
        for name, value in table.items():
            if name == "other" and not isinstance(value, bool):
                raise ValueError('"other" must be true or false')
            yield f"use.{name if name == 'other' else _use(name)}", _mapping(name, value)


def _omitted(name: str) -> str:
    types = Attributes._fields[1:]
    if name.lower() in types:
        return str(types.index(name.lower()) + 2)
    if not _PAIR.fullmatch(name) or name.startswith("1="):
        raise ValueError(f'"{name}" is neither a type nor a pair such as "4=2" {suggest(name, types)}')
    return name


def _use(name: str) -> int:
    use = int(name) if re.fullmatch("[0-9]{1,9}", name) else use_number(name)
    if use is None:
        hint = suggest(name, {*_EVERYDAY, *map(str.lower, USE_NAMES.values())})
        raise ValueError(
            f'there is no access point "{name}" {hint if "mean" in hint else "(give its number)"}'
        )
    return use


def _mapping(name: str, value: object) -> Value:
    if isinstance(value, bool):
        return value
    written = []
    for each in value if isinstance(value, list) and value else [value]:
        if isinstance(each, bool) or not isinstance(each, int | str):
            raise ValueError(f'"{name}" must be true, false, a Use number, attributes, or a list of those')
        attributes = read_attributes(each) if "=" in str(each) else Attributes(_use(str(each)))  # type: ignore[arg-type]
        written.append(write_attributes(attributes._replace(use=attributes.use or _use(name))))
    return written


def _searches(table: dict[str, Any]) -> Iterator[tuple[str, Value]]:
    for name, value in table.items():
        if isinstance(value, dict):  # TOML reads exact.title as a table within a table
            yield from _searches({f"{name}.{inner}": each for inner, each in value.items()})
            continue
        kind, _, where = name.partition(".")
        if kind not in SEARCHES:
            raise ValueError(f'there is no search "{kind}" {suggest(kind, SEARCHES)}')
        if not isinstance(value, bool | str) or (isinstance(value, str) and read_attributes(value).use):
            raise ValueError(f'"{name}" must be true, false, or attributes of types 2 to 6 such as "3=1 4=1"')
        text = SEARCHES[kind] if value is True else value and write_attributes(read_attributes(value))
        yield f"search.{kind}.{_use(where)}" if where else f"search.{kind}", text

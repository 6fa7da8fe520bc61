"""The parts that messages are made of.

Terms and records are bytes, since only the caller knows their charset. Names of databases and result sets
are strings that keep any bytes (UTF-8 with surrogate escapes). Other text is read as UTF-8, or else Latin-1.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from broker.z3950 import oids
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import SortCase, SortRelation


class External(NamedTuple):
    """A value in the format that `oid` names: plain octets or, if `structured`, its BER encoding."""

    oid: str | None
    data: bytes
    structured: bool = False


# One unit of otherInfo or additionalSearchInfo.
Info: TypeAlias = External | str | bytes


class Record(NamedTuple):
    """A retrieved record. MARC and XML are plain `data`; `broker.z3950.formats` reads the structured ones."""

    syntax: str | None
    data: bytes
    database: str | None = None
    structured: bool = False

    @classmethod
    def of(cls, external: External, database: str | None = None) -> "Record":
        return cls(external.oid, external.data, database, external.structured)

    @property
    def external(self) -> External:
        return External(self.syntax, self.data, self.structured)


@dataclass(frozen=True, slots=True)
class Surrogate:
    """A diagnostic in the place of a record. A record that could not be decoded becomes one too."""

    diagnostic: Diagnostic
    database: str | None = None


@dataclass(frozen=True, slots=True)
class Fragment:
    """A piece of a record under level 2 segmentation; a `syntax` makes it externally tagged."""

    place: Literal["starting", "intermediate", "final"]
    data: bytes
    syntax: str | None = None
    database: str | None = None


ResponseRecord: TypeAlias = Record | Surrogate | Fragment


@dataclass(frozen=True, slots=True)
class OpenLogin:
    """One string, by custom "user/password"."""

    text: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class IdPass:
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    group: str | None = None


@dataclass(frozen=True, slots=True)
class Charsets:
    """Charset negotiation: an origin's proposal, best first, or a target's choice of one or none."""

    names: tuple[str, ...] = ("UTF-8",)
    records_too: bool = False
    languages: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Attribute:
    """A tuple as `value` is a complex value: alternatives, by number or name."""

    type: int
    value: int | tuple[int | str, ...]
    attribute_set: str | None = None


@dataclass(frozen=True, slots=True)
class RpnTerm:
    """`kind` is the standard's name for the term's type; numbers and identifiers are given as digits."""

    term: bytes
    attributes: tuple[Attribute, ...] = ()
    kind: str = "general"


@dataclass(frozen=True, slots=True)
class RpnSet:
    """A result set as an operand, restricted if it has attributes."""

    name: str
    attributes: tuple[Attribute, ...] = ()


@dataclass(frozen=True, slots=True)
class RpnProximity:
    distance: int
    ordered: bool
    relation: int
    unit: int
    exclusion: bool = False
    private_unit: bool = False


@dataclass(frozen=True, slots=True)
class RpnOperation:
    operator: Literal["and", "or", "and-not"] | RpnProximity
    left: "Rpn"
    right: "Rpn"


Rpn: TypeAlias = RpnTerm | RpnSet | RpnOperation


@dataclass(frozen=True, slots=True)
class RpnQuery:
    """A query of type 1 or 101. `broker.query.rpn` turns it into the query tree and back."""

    root: Rpn
    attribute_set: str = oids.BIB1
    type: int = 1


@dataclass(frozen=True, slots=True)
class TextQuery:
    """A query of type 2 (ISO 8777), 100 (Z39.58), 102 (ranked list) or 104 (CQL)."""

    type: int
    text: bytes


@dataclass(frozen=True, slots=True)
class UnreadableQuery:
    """A query that is malformed, too deep or of an unknown type, with the diagnostic to answer it."""

    diagnostic: Diagnostic


WireQuery: TypeAlias = RpnQuery | TextQuery | UnreadableQuery

# One name for all databases, or (database, name) pairs.
ElementSets: TypeAlias = str | tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class Specification:
    """`schema` is an object identifier or a URI; `elements` an element set name or an eSpec."""

    schema: str | None = None
    elements: str | External | None = None


@dataclass(frozen=True, slots=True)
class CompSpec:
    generic: Specification | None = None
    by_database: tuple[tuple[str, Specification], ...] = ()
    syntaxes: tuple[str, ...] = ()
    alternative_syntax: bool = False


@dataclass(frozen=True, slots=True)
class ScanEntry:
    term: bytes
    count: int | None = None
    display: bytes | None = None


@dataclass(frozen=True, slots=True)
class SortAttributes:
    attributes: tuple[Attribute, ...]
    attribute_set: str = oids.BIB1


# A string is a sort field's name.
SortElement: TypeAlias = str | SortAttributes | Specification


@dataclass(frozen=True, slots=True)
class SortKey:
    """`element` may be (database, element) pairs; bytes as `missing` stand in for a missing value."""

    element: SortElement | tuple[tuple[str, SortElement], ...]
    relation: SortRelation = SortRelation.ASCENDING
    case: SortCase = SortCase.INSENSITIVE
    missing: Literal["abort", "null"] | bytes | None = None


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number of some unit, times ten to the power of `scale`."""

    value: int
    unit: str | int | None = None
    unit_type: str | int | None = None
    system: str | None = None
    scale: int | None = None


@dataclass(frozen=True, slots=True)
class Permission:
    """What a user may do to a task package: 1 delete, 2 modify, 3 change permissions, 4 present, 5 invoke."""

    user: str | None
    functions: tuple[int, ...]

"""Which attributes a database takes: those that the broker can put to its members."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import trio

from broker.query.access_points import ACCESS_POINTS
from broker.query.attributes import USE_NAMES, use_name
from broker.query.tree import Attributes, Completeness, Position, Relation, Structure, Term, Truncation, Use
from broker.targets.profile.facts import Fact
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness
from broker.tasks.model import AccessPoint, Right
from broker.z3950 import oids
from merge.formats.display import clean

Plain: TypeAlias = dict[str, Any]  # a SEQUENCE, as the codec takes it
Pair: TypeAlias = tuple[int, int]  # an attribute's type and value


class Exp1(IntEnum):
    """The Use attributes that find Explain records, under the standard's names."""

    ExplainCategory = 1
    HumanStringLanguage = 2
    DatabaseName = 3
    TargetName = 4
    AttributeSetOID = 5
    RecordSyntaxOID = 6
    ExtendedServiceOID = 8
    ElementSetName = 12
    TermListName = 15


USE = 1
_TYPES: dict[int, type[IntEnum]] = dict(
    enumerate((Relation, Position, Structure, Truncation, Completeness), 2)
)
_EXT1: dict[int, tuple[str, type[IntEnum]]] = {USE: ("Use", AccessPoint), 2: ("Permissions", Right)}
_DEFAULTS = Attributes(
    Use.ANY, Relation.EQUAL, Position.ANY, Structure.WORD_LIST, Truncation.NONE, Completeness.INCOMPLETE
)
_RECORD_IDS = {(USE, Use.LOCAL_NUMBER), (USE, Use.DOC_ID)}  # the broker's own, whatever a member calls them
_ORDERINGS = (Relation.LESS, Relation.LESS_OR_EQUAL, Relation.GREATER_OR_EQUAL, Relation.GREATER)
# The broker has no way of its own to search these, and no profile says whether a member has.
_RARE_RELATIONS = (Relation.NOT_EQUAL, Relation.PHONETIC, Relation.STEM, Relation.ALWAYS_MATCHES)
_UNPROMISED: set[Pair] = {(5, Truncation.REGEX_2), *((2, each) for each in _RARE_RELATIONS)}

# For each member, the facts that its support was worked out from.
_known: WeakKeyDictionary[Target, tuple[list[Fact], dict[Pair, bool]]] = WeakKeyDictionary()


def human(text: str) -> list[Plain]:
    return [{"language": "eng", "text": clean(text)}]


async def supported(members: Sequence[Target]) -> dict[Pair, bool]:
    """What some member can be asked; true where every one of them can, with its meaning kept."""
    votes: Counter[Pair] = Counter()
    for member in members:
        await trio.lowlevel.checkpoint()
        facts = member.interpreter.facts()
        if member not in _known or _known[member][0] != facts:
            _known[member] = facts, dict(_support_of(member))
        votes.update({pair: int(whole) for pair, whole in _known[member][1].items()})
    return {pair: votes[pair] == len(members) for pair in sorted(votes)}


def _support_of(member: Target) -> Iterator[tuple[Pair, bool]]:
    trials = {(USE, int(use)): Term("1900", Attributes(use)) for use in ACCESS_POINTS}
    for kind, values in _TYPES.items():
        for value in values:
            use, text = (
                (Use.YEAR, "1900") if values is Relation and value in _ORDERINGS else (Use.TITLE, "word")
            )
            attributes = Attributes(use)._replace(**{Attributes._fields[kind - 1]: value})
            trials[kind, int(value)] = Term(text, attributes)
    for pair in trials.keys() - _UNPROMISED:
        exactness = member.interpreter.plan(trials[pair]).exactness
        if exactness is not Exactness.IMPOSSIBLE or pair in _RECORD_IDS:
            yield pair, exactness in (Exactness.EXACT, Exactness.BROADER)


def details(support: dict[Pair, bool]) -> list[Plain]:
    """AttributeDetails' attributesBySet for a catalogue."""
    types = []
    for kind, default in enumerate(_DEFAULTS, USE):
        values = [
            {
                "value": ("numeric", value),
                "description": human(_name(kind, value)),
                "partialSupport": not whole or None,
            }
            for (own, value), whole in support.items()
            if own == kind
        ]
        omitted = {"defaultValue": ("numeric", default)}
        types.append({"attributeType": kind, "defaultIfOmitted": omitted, "attributeValues": values})
    return [{"attributeSet": oids.BIB1, "attributesByType": types}]


def explain_details() -> list[Plain]:
    """The same for the Explain database itself."""
    values = [{"value": ("numeric", use), "description": human(use.name)} for use in Exp1]
    omitted = {"defaultValue": ("numeric", Exp1.ExplainCategory)}
    uses = {"attributeType": USE, "defaultIfOmitted": omitted, "attributeValues": values}
    return [{"attributeSet": oids.EXP1, "attributesByType": [uses]}]


def extended_details() -> list[Plain]:
    """The same for the database of task packages."""
    by_type = [
        {
            "attributeType": kind,
            "attributeValues": [
                {"value": ("numeric", each), "description": human(each.name.lower())} for each in values
            ],
        }
        for kind, (_, values) in _EXT1.items()
    ]
    return [{"attributeSet": oids.EXT1, "attributesByType": by_type}]


def definitions(attribute_set: str) -> list[Plain]:
    """AttributeSetInfo's attributes."""
    if attribute_set == oids.EXP1:
        return [_definition(USE, "Use", ((use, use.name) for use in Exp1))]
    if attribute_set == oids.EXT1:
        return [
            _definition(kind, name, ((each, each.name.lower()) for each in values))
            for kind, (name, values) in _EXT1.items()
        ]
    others = (
        _definition(kind, values.__name__, ((value, _name(kind, value)) for value in values))
        for kind, values in _TYPES.items()
    )
    return [_definition(USE, "Use", USE_NAMES.items()), *others]


def combination(kind: int, values: Iterable[int]) -> Plain:
    """AttributeCombinations: any one of these values of one type."""
    specific = ("specific", [("numeric", value) for value in values])
    occurrence = {"attributeType": kind, "mustBeSupplied": True, "attributeValues": specific}
    return {"defaultAttributeSet": oids.BIB1, "legalCombinations": [[occurrence]]}


def _definition(kind: int, name: str, values: Iterable[tuple[int, str]]) -> Plain:
    listed = [{"name": text, "attributeValue": ("numeric", value)} for value, text in values]
    return {"name": name, "attributeType": kind, "attributeValues": listed}


def _name(kind: int, value: int) -> str:
    return use_name(value) if kind == USE else _TYPES[kind](value).name.lower().replace("_", " ")

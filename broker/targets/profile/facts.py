"""Facts about a member, and which one holds where sources disagree.

| Name | Value |
|---|---|
| `use.N`, `use.other` | whether the access point exists, or the attributes to send in its place |
| `search.KIND`, `search.KIND.N` | the attributes that ask for this kind of search, or false |
| `attribute.T`, `attribute.T=V` | false: never sent |
| `cql.N` | an SRU member's index |
| `relation.N`, `relation.phrase` | its relation for a word in that index, and for a phrase |
| `scan`, `scan.N` | false: the member, or one access point, cannot be scanned |
| `incomplete.N` | true: the access point misses some of the records that it should find |
| `wider.N` | true: the access point also finds words of titles |
| `reads_accents` | false: an SRU member found no accented word of its own |
| `ranges_as_text` | true: a range of years also finds what is no year |
| `misfit`, `relearned` | a live answer did not fit its search; the member was learned again for that |
| `negotiated` | terms go in UTF-8, by agreement at Init |
| any other | the target file's key of that name |
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any

from broker.query.attributes import use_name
from broker.query.tree import Attributes
from broker.settings.traits import SEARCHES, Value
from broker.targets.connector import Dialect
from broker.targets.profile.hidden import privacy_of
from broker.targets.sru.connector import USUAL_INDEXES


class Source(StrEnum):
    """The weakest first."""

    BATH = "bath"
    PRESET = "preset"
    EXPLAIN = "explain"
    SEEN = "seen"
    FILE = "file"


@dataclass(frozen=True, slots=True)
class Fact:
    name: str
    value: Value
    source: Source
    evidence: str
    doubted: bool = False  # the last learning could not confirm it

    @property
    def label(self) -> str:
        """The name, for people."""
        match self.name.split("."):
            case ["use", "other"]:
                return "other access points"
            case ["use", use]:
                return f"{use_name(int(use))} ({use})"
            case ["search", ("and" | "or" | "not") as operator]:
                return f"operator {operator.upper().replace('NOT', 'AND-NOT')}"
            case ["search", kind]:
                return f"{kind} search"
            case ["search", kind, use]:
                return f"{kind} search of {use_name(int(use))}"
            case ["wider", use]:
                return f"{use_name(int(use))} finds other fields"
            case ["incomplete", use]:
                return f"{use_name(int(use))} misses records"
            case ["scan", use]:
                return f"scan of {use_name(int(use))}"
            case ["cql", use]:
                return f"CQL index for {use_name(int(use))}"
            case ["relation", use]:
                return f"CQL relation for {'phrases' if use == 'phrase' else use_name(int(use))}"
            case ["attribute", kind] if kind.isdigit():
                return f"{Attributes._fields[int(kind) - 1]} attributes"
        return self.name.replace("_", " ").replace(".", " ")

    @property
    def shown(self) -> str:
        """The value, for people."""
        if isinstance(self.value, bool):
            return "yes" if self.value else "no"
        if self.value == "":
            return "yes" if self.name.startswith("search.") else "none"
        return " or ".join(self.value) if isinstance(self.value, list) else str(self.value)


Facts = Mapping[str, Fact]

_ASSUMED = "assumed from the Bath profile"
# Many servers ignore Position and Completeness without a word, and the broker can test both itself.
_UNTRUSTED = ("first", "exact")
BATH = (
    *(Fact(f"search.{kind}", False, Source.BATH, "not relied on until confirmed") for kind in _UNTRUSTED),
    *(
        Fact(f"search.{k}", sent, Source.BATH, _ASSUMED)
        for k, sent in SEARCHES.items()
        if k not in _UNTRUSTED
    ),
)
_DIALECT = {"z3950_version" if each.name == "version" else each.name: each.name for each in fields(Dialect)}


def stated(values: Mapping[str, Value], source: Source, evidence: str) -> list[Fact]:
    return [Fact(name, value, source, evidence) for name, value in values.items()]


def resolve(facts: Iterable[Fact]) -> dict[str, Fact]:
    """The strongest source's fact under each name; within one source, the last given."""
    given = list(facts)
    holding: dict[str, Fact] = {}
    for source in Source:
        layer = {fact.name: fact for fact in given if fact.source is source}
        if source is not Source.SEEN and "use.other" in layer and layer["use.other"].value is False:
            # A complete list of access points unseats those that a weaker source only supposed.
            holding = {n: f for n, f in holding.items() if not (n.startswith("use.") and f.value is True)}
        if source is Source.FILE:
            holding = {name: f for name, f in holding.items() if name.rpartition(".")[0] not in layer}
        holding |= layer
    return holding


def dialect_of(facts: Facts) -> Dialect:
    given: dict[str, Any] = {key: facts[name].value for name, key in _DIALECT.items() if name in facts}
    given |= {key: tuple(value) for key, value in given.items() if isinstance(value, list)}
    given["privacy"] = privacy_of({name: fact.value for name, fact in facts.items()})
    given["holdings_known"] = "holdings" in facts and facts["holdings"].source in (Source.SEEN, Source.FILE)
    named = {int(name[4:]): str(fact.value) for name, fact in facts.items() if name.startswith("cql.")}
    given["charset_guessed"] = "record_charset" in facts and facts["record_charset"].source is not Source.FILE
    relations = ((name[9:], str(fact.value)) for name, fact in facts.items() if name.startswith("relation."))
    given["cql_relations"] = tuple(sorted(relations))
    return Dialect(**given, cql_indexes=tuple(sorted((USUAL_INDEXES | named).items())))


def corrected(corrections: Mapping[str, Any]) -> list[Fact]:
    """What a connector had to do otherwise than it was told."""
    values = {name: corrections[key] for name, key in _DIALECT.items() if key in corrections}
    return stated(values, Source.SEEN, "it refused the usual way, and this one worked")

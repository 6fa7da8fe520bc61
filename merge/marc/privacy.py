"""Which records, and which parts of a record, are not for the public."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from merge.marc.record import SUBFIELD, Field, Record

MAX_REMEMBERED_TAGS = 2_000

_FIELD_RULE = re.compile(r"(?!00)([0-9A-Za-z]{3})(?:/([0-9]))?(?:\$([0-9A-Za-z]+))?")
_RECORD_RULE = re.compile(r"(?!00)([0-9A-Za-z]{3})\s*\$([0-9A-Za-z])\s*=\s*(\S.*)")


class FieldRule(NamedTuple):
    """Written as `590`, `9XX`, `952$gx`, or `541/0` for a field whose first indicator is 0."""

    tag: str
    indicator: str  # empty for any
    codes: str  # empty for the whole field
    hides: bool

    @classmethod
    def read(cls, text: str, *, hides: bool) -> "FieldRule":
        if not (found := _FIELD_RULE.fullmatch("".join(text.split()))):
            raise ValueError(f'"{text}" is not a data field; write it as "590", "9XX", "952$gx" or "541/0"')
        return cls(found[1].upper(), found[2] or "", found[3] or "", hides)

    def covers(self, tag: str) -> bool:
        return all(a == b or (a == "X" and b.isdigit()) for a, b in zip(self.tag, tag.upper(), strict=False))


class RecordRule(NamedTuple):
    """Written as `942$n=1`. The value is compared in any letter case."""

    tag: str
    code: str
    value: str

    @classmethod
    def read(cls, text: str) -> "RecordRule":
        if not (found := _RECORD_RULE.fullmatch(text.strip())):
            raise ValueError(f'"{text}" is not a subfield with a value; write it as "942$n=1"')
        return cls(found[1].upper(), found[2], found[3].casefold())


@dataclass(frozen=True)
class Privacy:
    records: tuple[RecordRule, ...] = ()
    fields: tuple[FieldRule, ...] = ()  # of those that cover a subfield, the last decides
    _by_tag: dict[str, tuple[FieldRule, ...]] = field(default_factory=dict, compare=False, repr=False)

    def amended(
        self,
        *,
        hide_records: Iterable[str] = (),
        show_records: Iterable[str] = (),
        hide_fields: Iterable[str] = (),
        show_fields: Iterable[str] = (),
    ) -> "Privacy":
        """With rules that overrule these. A rule that names subfields beats one for a whole field."""
        shown = set(map(RecordRule.read, show_records))
        records = (*(each for each in self.records if each not in shown), *map(RecordRule.read, hide_records))
        fields = [
            *(FieldRule.read(text, hides=False) for text in show_fields),
            *(FieldRule.read(text, hides=True) for text in hide_fields),
        ]
        fields.sort(key=lambda rule: (bool(rule.codes), -rule.tag.count("X")))
        return Privacy(records, (*self.fields, *fields))

    def hides(self, record: Record) -> bool:
        tags = record.parts()[0]
        return any(
            value.strip().casefold() == rule.value
            for rule in self.records
            if rule.tag in tags
            for each in record.fields(rule.tag)
            for value in each.values(rule.code)
        )

    def named_subfields(self, tag: str) -> str:
        """The subfields that are hidden by name, and not just because their whole field is."""
        hidden = {code: rule.hides for rule in self._rules_for(tag) for code in rule.codes}
        return "".join(code for code, hides in hidden.items() if hides)

    def public(self, record: Record) -> Record:
        """The record without its hidden parts: the same object, if it has none."""
        tags, bodies = record.parts()
        ruled = {tag for tag in set(tags) if tag == "880" or self._rules_for(tag)}
        if not ruled:
            return record
        kept = [
            self._kept(tag, data) if tag in ruled else data for tag, data in zip(tags, bodies, strict=True)
        ]
        if kept == list(bodies):
            return record
        return Record.build(
            record.leader,
            (Field(tag, data) for tag, data in zip(tags, kept, strict=True) if data is not None),
        )

    def _rules_for(self, tag: str) -> tuple[FieldRule, ...]:
        if (rules := self._by_tag.get(tag)) is None:
            if len(self._by_tag) >= MAX_REMEMBERED_TAGS:
                self._by_tag.clear()
            rules = tuple(rule for rule in self.fields if rule.covers(tag) and not tag.startswith("00"))
            self._by_tag[tag] = rules
        return rules

    def _kept(self, tag: str, data: str) -> str | None:
        """What is left of a field; None if nothing is."""
        indicators, *parts = data.split(SUBFIELD)
        if tag == "880":  # another script's form of the field that $6 names
            tag = Field(tag, data).first("6")[:3].ljust(3)
        rest, named = False, dict[str, bool]()
        for rule in self._rules_for(tag):
            if indicators.startswith(rule.indicator):
                if rule.codes:
                    named |= dict.fromkeys(rule.codes, rule.hides)
                else:
                    rest, named = rule.hides, {}
        if kept := [part for part in parts if not named.get(part[:1], rest)]:
            return SUBFIELD.join((indicators, *kept))
        return None if parts or rest else data

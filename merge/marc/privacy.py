"""Which records, and which parts of a record, are not for the public."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from string import digits
from typing import NamedTuple

from merge.marc.record import SUBFIELD, Field, Record

_FIELD_RULE = re.compile(r"(?!00)([0-9A-Za-z]{3})(?:/([0-9]))?(?:\$([0-9A-Za-z]+))?")
_RECORD_RULE = re.compile(r"(?!00)([0-9A-Za-z]{3})\s*\$([0-9A-Za-z])\s*==?\s*(['\"]?)(\S.*?)\3")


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

    def tags(self) -> set[str]:
        signs = (digits if sign == "X" and self.tag[0].isdigit() else sign for sign in self.tag)
        return set(map("".join, product(*signs))) - {f"00{digit}" for digit in digits}


class RecordRule(NamedTuple):
    """Written as `942$n=1`. The value is compared in any letter case."""

    tag: str
    code: str
    value: str

    @classmethod
    def read(cls, text: str) -> "RecordRule":
        if not (found := _RECORD_RULE.fullmatch(text.strip())):
            raise ValueError(f'"{text}" is not a subfield with a value; write it as "942$n=1"')
        if found[1][0].isdigit() and "X" in found[1].upper():
            raise ValueError(f'"{text}" must name one field, without X; write a rule for each')
        return cls(found[1].upper(), found[2], found[4].casefold())


@dataclass(frozen=True)
class Privacy:
    records: tuple[RecordRule, ...] = ()
    fields: tuple[FieldRule, ...] = ()  # of those that cover a subfield, the last decides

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
        hidden = {code: rule.hides for rule in self._by_tag.get(tag, ()) for code in rule.codes}
        return "".join(code for code, hides in hidden.items() if hides)

    def public(self, record: Record) -> Record:
        """The record without its hidden parts: the same object, if it has none."""
        tags, bodies = record.parts()
        changed: dict[int, str | None] = {}
        for tag in self._signs.keys() & tags:
            at, sign = -1, self._signs[tag]
            for _ in range(tags.count(tag)):
                data = bodies[at := tags.index(tag, at + 1)]
                if sign.search(data) and (kept := self._kept(tag, data)) != data:
                    changed[at] = kept
        if not changed:
            return record
        fields = ((tag, changed.get(at, bodies[at])) for at, tag in enumerate(tags))
        return Record.build(record.leader, (Field(tag, data) for tag, data in fields if data is not None))

    @cached_property
    def _by_tag(self) -> dict[str, list[FieldRule]]:
        rules: dict[str, list[FieldRule]] = {}
        for rule in self.fields:
            for tag in rule.tags():
                rules.setdefault(tag, []).append(rule)
        return rules

    @cached_property
    def _signs(self) -> dict[str, re.Pattern[str]]:
        """For each tag, what a field must contain for any of it to be hidden. Few fields do."""
        signs = {}
        for tag, rules in self._by_tag.items():
            if hiding := [f"{SUBFIELD}[{rule.codes}]" if rule.codes else "" for rule in rules if rule.hides]:
                signs[tag] = re.compile("|".join(hiding))
        return signs | {"880": re.compile("")}

    def _kept(self, tag: str, data: str) -> str | None:
        """What is left of a field; None if nothing is."""
        if tag == "880":  # another script's form of the field that $6 names
            tag = Field(tag, data).first("6")[:3].ljust(3)
        rest, named = False, dict[str, bool]()
        for rule in self._by_tag.get(tag, ()):
            if data.startswith(rule.indicator):
                if rule.codes:
                    named |= {code: rule.hides for code in rule.codes if SUBFIELD + code in data}
                else:
                    rest, named = rule.hides, {}
        if not (rest or named):
            return data
        indicators, *parts = data.split(SUBFIELD)
        if kept := [part for part in parts if not named.get(part[:1], rest)]:
            return SUBFIELD.join((indicators, *kept))
        return None

"""Cataloguers' decisions that two records must merge, or must not, whatever matching says."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from merge.source import SourceRecord

MAX_OVERRIDES = 5_000
MAX_ID_LENGTH = 200
MAX_NOTE_LENGTH = 300

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]").search


@dataclass(frozen=True, slots=True)
class Override:
    records: tuple[str, ...]  # two ids, each `<member>:<its record number>`
    merge: bool
    note: str = ""
    by: str = ""
    date: str = ""

    def __post_init__(self) -> None:
        if len(self.pair) != 2 or len(self.records) != 2:
            raise ValueError(
                f"an override needs two different records, not {', '.join(self.records) or 'none'}"
            )
        if len(self.note) > MAX_NOTE_LENGTH or _CONTROL(self.note):
            raise ValueError(f"a note is one line of at most {MAX_NOTE_LENGTH} characters")

    @property
    def pair(self) -> frozenset[str]:
        return frozenset(map(record_id, self.records))


def record_id(text: str) -> str:
    """An id in the one spelling in which ids are compared."""
    member, _, number = (part.strip() for part in text.partition(":"))
    if not member or not number or len(text) > MAX_ID_LENGTH or not text.isprintable():
        raise ValueError(
            f"{text[:MAX_ID_LENGTH]!r} is not a record id; write the member and its number, as in alder:123"
        )
    return f"{member.lower()}:{number}"


class Overrides:
    """Records that must merge form a set, and what is kept from one of them is kept from all."""

    def __init__(self, listed: Iterable[Override] = ()) -> None:
        self.listed = tuple(listed)
        if len(self.listed) > MAX_OVERRIDES:
            raise ValueError(f"there are more than the limit of {MAX_OVERRIDES:,} overrides")
        sets = {id: [id] for each in self.listed for id in each.pair}
        for each in self.listed:
            smaller, larger = sorted((sets[id] for id in each.pair), key=len)
            if each.merge and smaller is not larger:
                larger += smaller
                sets.update(dict.fromkeys(smaller, larger))
        frozen = {ids[0]: frozenset(ids) for id, ids in sets.items() if id == ids[0]}
        self._sets = {id: frozen[ids[0]] for id, ids in sets.items()}
        self._apart = set()
        for each in self.listed:
            if not each.merge:
                self._apart.add(apart := frozenset(self._sets[id] for id in each.pair))
                if len(apart) == 1:
                    raise ValueError(
                        f"{' and '.join(each.records)} cannot stay apart while other overrides merge them"
                    )

    def __bool__(self) -> bool:
        return bool(self.listed)

    def set_of(self, record: SourceRecord) -> frozenset[str] | None:
        """The ids of the record and of all that it must merge with; None if no override names it."""
        return self._sets.get(f"{record.source.lower()}:{record.id.strip()}") if self._sets else None

    def apart(self, a: frozenset[str], b: frozenset[str]) -> bool:
        return frozenset((a, b)) in self._apart


NO_OVERRIDES = Overrides()

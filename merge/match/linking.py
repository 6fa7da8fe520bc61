"""From matching pairs to groups: strongest match first, and never across a disagreement."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations

from merge.match.blocking import Pair
from merge.match.entry import Entry
from merge.match.judge import OVERRIDDEN, Judge, Verdict

MAX_WITNESSES = 24  # differing descriptions that speak for one group
SLACK = 2.0  # how far below the threshold two members of one group may score
CLOSE_CALL = 1.0  # two scores this near do not say which of two editions a record is

# Conflicts that come as often from cataloguers' habits as from the publications. A third record that matches
# both sides, and shares an identifier with each, settles them. The empty one is a low score.
_HABITS = frozenset(
    {"", "different control numbers", "different publishers", "different languages", "different authors"}
)
# The record of a set of books lists every volume's number, so it cannot settle these. Other records can.
_HABITS_BEYOND_BOOKS = _HABITS | {
    *("different titles", "different performers", "different serials", "different ISSNs", "different EANs"),
    *("different publisher's numbers", "different plate numbers", "different DOIs"),
}


class Group:
    """Entries that belong together. The witnesses are those that differ in what a rule looks at."""

    __slots__ = ("entries", "sealed", "witnesses")

    def __init__(self, entries: list[Entry], witnesses: list[Entry], sealed: "Group | None" = None) -> None:
        self.entries = entries
        self.witnesses = witnesses
        self.sealed = sealed  # the fixed group that these entries extend


class _Groups:
    """The groups of one linking. A sealed group is represented by the new entries that extend it."""

    def __init__(self, placed: Mapping[Entry, Group]) -> None:
        self.of_new: dict[Entry, Group] = {}
        self._placed = placed
        self._extensions: dict[Group, Group] = {}

    def of(self, entry: Entry) -> Group:
        if fixed := self._placed.get(entry):
            return self._extensions.setdefault(fixed, Group([], fixed.witnesses, fixed))
        return self.of_new.get(entry) or self.of_new.setdefault(entry, Group([entry], [entry]))

    @staticmethod
    def can_join(a: Group, b: Group) -> bool:
        return a is not b and not (a.sealed and b.sealed)

    def join(self, kept: Group, other: Group) -> None:
        if other.sealed or (not kept.sealed and len(other.entries) > len(kept.entries)):
            kept, other = other, kept
        kept.entries += other.entries
        kept.witnesses = witnesses(kept.witnesses + other.witnesses)
        self.of_new.update(dict.fromkeys(other.entries, kept))

    def take_out(self, entry: Entry) -> None:
        if group := self.of_new.pop(entry, None):
            group.entries.remove(entry)
            group.witnesses = [each for each in group.witnesses if each is not entry]


class Linker:
    """Remembers its verdicts, so that asking again as more records arrive costs little."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self._verdicts: dict[Pair, Verdict] = {}

    def verdict(self, a: Entry, b: Entry) -> Verdict:
        pair = (a, b) if a.order <= b.order else (b, a)
        if (found := self._verdicts.get(pair)) is None:
            found = self._verdicts[pair] = self.judge.verdict(*pair)
        return found

    def agree(self, ours: list[Entry], theirs: list[Entry]) -> bool:
        """Whether no one on either side has an objection, to anyone on the other, that stands."""
        floor = self.judge.threshold - SLACK
        for a in ours:
            for b in theirs:
                verdict = self.verdict(a, b)
                objects = verdict.conflict or (verdict.grounded and verdict.score < floor)
                if objects and not self._settled(a, b, [*ours, *theirs]):
                    return False
        return True

    def admits(self, group: list[Entry], others: list[Entry]) -> bool:
        """As `agree`, but the members of a group that an override made are known to disagree."""
        if _is_forced(group + others):
            return not self._ruled_apart(group + others)
        return self.agree(group, others)

    def _settled(self, a: Entry, b: Entry, thirds: Iterable[Entry]) -> bool:
        """Whether another record shows that what parts two records is no real difference."""
        conflict = self.verdict(a, b).conflict
        is_book = a.description.carrier.content == "text" and a.description.level == "monograph"
        if conflict not in (_HABITS if is_book else _HABITS_BEYOND_BOOKS):
            return False
        for third in thirds:
            if third is a or third is b:
                continue
            x, y = self.verdict(third, a), self.verdict(third, b)
            names_both = conflict == "different publishers" and all(
                "same publisher" in v.evidence for v in (x, y)
            )
            if (
                self.judge.matches(x)
                and self.judge.matches(y)
                and (names_both or (x.numbered and y.numbered))
            ):
                return True
        return False

    def link(
        self, candidates: list[Pair], placed: Mapping[Entry, Group], overridden: Iterable[list[Entry]] = ()
    ) -> dict[Entry, Group]:
        """The group of each new entry that found a partner. The groups in `placed` are not changed.

        Each list in `overridden` has entries that must end up together.
        """
        verdicts = ((self.verdict(a, b), a, b) for a, b in candidates)
        # Overrides are applied last, so that each side has first been joined by its own copies.
        matches = [(v.score, a, b) for v, a, b in verdicts if self.judge.matches(v) and v.score != OVERRIDDEN]
        matches.sort(key=lambda match: (-match[0], match[1].order, match[2].order))
        undecided = self._undecided(matches)
        groups = _Groups(placed)
        for _, a, b in matches:
            if (a, b) not in undecided and (b, a) not in undecided:
                ours, theirs = groups.of(a), groups.of(b)
                if groups.can_join(ours, theirs) and self.admits(ours.witnesses, theirs.witnesses):
                    groups.join(ours, theirs)
        for entries in overridden:
            self._force(entries, groups)
        return groups.of_new

    def _force(self, entries: list[Entry], groups: "_Groups") -> None:
        """Join the entries' groups, or where another override forbids that, the entries alone."""
        members = [each for group in {groups.of(entry) for entry in entries} for each in group.witnesses]
        if self._ruled_apart(members):
            for entry in entries:
                groups.take_out(entry)
        for entry in entries[1:]:
            ours, theirs = groups.of(entries[0]), groups.of(entry)
            if groups.can_join(ours, theirs) and not self._ruled_apart(ours.witnesses + theirs.witnesses):
                groups.join(ours, theirs)

    def _ruled_apart(self, entries: list[Entry]) -> bool:
        return any(
            self.judge.ruled_apart(a, b) for a, b in combinations([e for e in entries if e.override], 2)
        )

    def _undecided(self, matches: list[tuple[float, Entry, Entry]]) -> set[Pair]:
        """A vague record that fits two different books equally well joins neither.

        That holds for each tier of like scores: its best match may only be another vague record.
        """
        tiers: dict[Entry, list[tuple[float, list[Entry]]]] = {}
        for score, a, b in matches:
            for entry, partner in ((a, b), (b, a)):
                own = tiers.setdefault(entry, [])
                if not own or own[-1][0] - score >= CLOSE_CALL:
                    own.append((score, []))
                own[-1][1].append(partner)
        undecided: set[Pair] = set()
        for entry, own in tiers.items():
            for _, rivals in own:
                thirds = [entry, *rivals[:MAX_WITNESSES]]
                if any(self._differ(rivals[0], rival, thirds) for rival in rivals[1:MAX_WITNESSES]):
                    undecided.update((entry, rival) for rival in rivals)
        return undecided

    def _differ(self, a: Entry, b: Entry, thirds: list[Entry]) -> bool:
        # A copy of two records that an override parts has to join one of them.
        return (
            bool(self.verdict(a, b).conflict)
            and not self.judge.ruled_apart(a, b)
            and not self._settled(a, b, thirds)
        )


def _is_forced(entries: list[Entry]) -> bool:
    sets = [entry.override for entry in entries if entry.override]
    return len(set(sets)) < len(sets)


def witnesses(entries: list[Entry]) -> list[Entry]:
    if len(entries) <= 2:
        return entries
    differing = {_facets(entry): entry for entry in reversed(entries) if not entry.override}
    return [entry for entry in entries if entry.override] + list(differing.values())[-MAX_WITNESSES:]


def _facets(entry: Entry) -> Hashable:
    d = entry.description
    return (
        *(
            d.carrier,
            d.level,
            d.languages,
            d.dates,
            d.edition,
            d.extent,
            d.series_numbers,
            d.numbers,
            d.material,
        ),
        *(d.title.numbers, d.title.sections, d.title.proper, d.imprint.publisher, d.names.main),
        entry.sketch.identifiers,
    )

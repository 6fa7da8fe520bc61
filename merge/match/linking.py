"""From matching pairs to groups: strongest match first, and never across a disagreement."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain

from merge.match.blocking import Pair
from merge.match.entry import Entry
from merge.match.judge import Judge, Verdict
from merge.match.plain import plainly_same

MAX_WITNESSES = 24  # differing descriptions that speak for one group
SLACK = 2.0  # how far below the threshold two members of one group may score
CLOSE_CALL = 1.0  # two scores this near do not say which of two editions a record is


class Group:
    """Entries that belong together. The witnesses are those that differ in what a rule looks at."""

    __slots__ = ("entries", "sealed", "witnesses")

    def __init__(self, entries: list[Entry], witnesses: list[Entry], sealed: "Group | None" = None) -> None:
        self.entries = entries
        self.witnesses = witnesses
        self.sealed = sealed  # the fixed group that these entries extend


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

    def agree(self, ours: Iterable[Entry], theirs: list[Entry]) -> bool:
        """Whether no one on either side objects to anyone on the other."""
        floor = self.judge.threshold - SLACK
        verdicts = (self.verdict(a, b) for a in ours for b in theirs)
        return not any(
            verdict.conflict or (verdict.grounded and verdict.score < floor) for verdict in verdicts
        )

    def link(self, candidates: list[Pair], placed: Mapping[Entry, Group]) -> dict[Entry, Group]:
        """The group of each new entry that found a partner. The groups in `placed` are not changed."""
        groups: dict[Entry, Group] = {}
        mentions = Counter(chain.from_iterable(candidates))
        contested = []
        for a, b in candidates:
            alone = mentions[a] == mentions[b] == 1 and a not in placed and b not in placed
            if alone and not self.judge.strict and plainly_same(a, b):
                groups[a] = groups[b] = Group([a, b], [a, b])
            else:
                contested.append((a, b))
        verdicts = ((self.verdict(a, b), a, b) for a, b in contested)
        matches = [(verdict.score, a, b) for verdict, a, b in verdicts if self.judge.matches(verdict)]
        matches.sort(key=lambda match: (-match[0], match[1].order, match[2].order))
        undecided = self._undecided(matches)
        extensions: dict[Group, Group] = {}

        def group_of(entry: Entry) -> Group:
            if fixed := placed.get(entry):
                return extensions.setdefault(fixed, Group([], fixed.witnesses, fixed))
            return groups.setdefault(entry, Group([entry], [entry]))

        for _, a, b in matches:
            if (a, b) in undecided or (b, a) in undecided:
                continue
            kept, other = group_of(a), group_of(b)
            if kept is other or (kept.sealed and other.sealed):
                continue
            if self.agree(kept.witnesses, other.witnesses):
                if other.sealed or (not kept.sealed and len(other.entries) > len(kept.entries)):
                    kept, other = other, kept
                kept.entries += other.entries
                kept.witnesses = witnesses(kept.witnesses + other.witnesses)
                groups.update(dict.fromkeys(other.entries, kept))
        return groups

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
                if any(self.verdict(rivals[0], rival).conflict for rival in rivals[1:MAX_WITNESSES]):
                    undecided.update((entry, rival) for rival in rivals)
        return undecided


def witnesses(entries: list[Entry]) -> list[Entry]:
    if len(entries) <= 2:
        return entries
    return list({_facets(entry): entry for entry in reversed(entries)}.values())[-MAX_WITNESSES:]


def _facets(entry: Entry) -> Hashable:
    d = entry.description
    return (
        *(d.carrier, d.serial, d.languages, d.dates, d.edition, d.extent, d.series_numbers, d.numbers),
        *(d.part, d.proper, d.publisher, d.main_name, d.isbn_volumes, d.scale, entry.sketch.identifiers),
    )

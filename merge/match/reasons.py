"""The evidence for a merge, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from merge.match.entry import Entry
from merge.match.judge import IDENTICAL, OVERRIDDEN, PRIOR, Judge, Verdict
from merge.settings import MergeSettings
from merge.source import SourceRecord

MAX_PARTNERS = 24  # tried for each record; more only if none of these matches


@dataclass(frozen=True, slots=True)
class Reason:
    """Why `record` is in a cluster: of the others, it matches `partner` best."""

    record: SourceRecord
    partner: SourceRecord
    summary: str
    evidence: tuple[str, ...]  # weightiest first, each with its weight


def why(records: Sequence[SourceRecord], settings: MergeSettings) -> list[Reason]:
    """One reason for each record after the first. Together they connect the whole cluster."""
    judge = Judge(settings.strictness, overrides=settings.overrides)
    entries = [Entry(record, settings.marker, settings.overrides) for record in records]
    if not entries:
        return []
    best = {entry: (judge.verdict(entries[0], entry), entries[0]) for entry in entries[1:]}
    reasons = {}
    while best:
        # Growing a tree from the first record keeps two copies from merely vouching for each other.
        entry = max(best, key=lambda entry: _strength(best[entry][0]))
        verdict, partner = best.pop(entry)
        reasons[entry] = Reason(entry.records[0], partner.records[0], *_in_words(verdict, judge))
        for other, (known, _) in best.items():
            if len(reasons) < MAX_PARTNERS or not judge.matches(known):
                verdict = judge.verdict(entry, other)
                if _strength(verdict) > _strength(known):
                    best[other] = verdict, entry
    return [reasons[entry] for entry in entries[1:]]


def _strength(verdict: Verdict) -> tuple[bool, bool, float]:
    return not verdict.conflict, verdict.grounded, verdict.score


def _in_words(verdict: Verdict, judge: Judge) -> tuple[str, tuple[str, ...]]:
    if verdict.conflict:
        return f"kept apart: {verdict.conflict}", ()
    if not verdict.grounded:
        return "kept apart: too little description, and no identifier in common", ()
    if verdict.score == OVERRIDDEN:
        return "merged by a cataloguer's override", ()
    if verdict.score == IDENTICAL:
        return "copies of one record", ("every field is the same but for the record number",)
    weighed = [(name, judge.weights[name] * strength) for name, strength in verdict.evidence.items()]
    weighed = sorted([*weighed, *verdict.numbers], key=lambda pair: -abs(pair[1]))
    weighed.append((PRIOR, judge.weights[PRIOR]))
    lines = tuple(f"{name} ({weight:+.1f})" if round(weight, 1) else name for name, weight in weighed)
    return f"score {verdict.score:.1f}, where {judge.threshold:.1f} is needed", lines

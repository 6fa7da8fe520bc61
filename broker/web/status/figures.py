"""The status pages' figures, in the words and units that they are shown in."""

import json
import math
import time
from dataclasses import dataclass

from broker.observe.status import MemberStatus, Status
from broker.targets.profile.facts import Fact, Source
from broker.targets.target import Target

NONE = "–"
SOURCES = {
    Source.FILE: "Target file",
    Source.SEEN: "Seen",
    Source.EXPLAIN: "Explain",
    Source.PRESET: "Preset",
    Source.BATH: "Assumed",
}
_GENERAL, _POINTS, _KINDS = _GROUPS = "Connection and records", "Access points", "Kinds of search"
_GROUP_OF = {"use": _POINTS, "cql": _POINTS, "scan": _POINTS, "search": _KINDS, "attribute": _KINDS}
_GROUP_OF |= {"incomplete": _POINTS, "wider": _POINTS, "relation": _POINTS, "ranges_as_text": _KINDS}


@dataclass(frozen=True, slots=True)
class Member:
    target: Target
    now: MemberStatus
    state: str
    tone: str  # good, warn, bad, or none


def member(target: Target, now: MemberStatus) -> Member:
    if now.resting:
        return Member(target, now, "Down", "bad")
    if target.interpreter.knowledge.misfit:
        return Member(target, now, "Hits do not fit", "bad")
    if target.upkeep and target.upkeep.trouble:
        return (
            Member(target, now, "Out of date", "warn")
            if target.upkeep.report
            else Member(target, now, "No index", "bad")
        )
    if (now.last_error_at or 0) > (now.last_success_at or 0):
        return Member(target, now, "Failing", "bad")
    if now.last_success_at is None:
        return Member(target, now, "Not searched yet", "")
    if (now.median_seconds or 0) > target.timeout / 2:
        return Member(target, now, "Slow", "warn")
    return Member(target, now, "Answering", "good")


def grouped(facts: list[Fact]) -> list[tuple[str, list[Fact]]]:
    groups: dict[str, list[Fact]] = {title: [] for title in _GROUPS}
    for fact in facts:
        groups[_GROUP_OF.get(fact.name.partition(".")[0], _GENERAL)].append(fact)
    return [(title, own) for title, own in groups.items() if own]


def sample(now: Status) -> str:
    """The running totals whose differences the page's script draws."""
    return json.dumps(
        {
            "time": time.time(),
            "searches": now.searches,
            "cached": now.cached,
            "refused": now.refused,
            "fanouts": now.fanouts,
            "seconds": now.fanout_seconds,
            "within": [pair for pair in now.latency if math.isfinite(pair[0])],
            "fetched": now.records_in,
            "merged": now.records_out,
        }
    )


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NONE
    return f"{seconds * 1000:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def share(part: int, whole: int) -> str:
    return f"{part / whole:.0%}" if whole else NONE


def ago(moment: float | None) -> str:
    if moment is None:
        return "never"
    seconds = max(time.time() - moment, 0)
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if count := int(seconds // length):
            return f"{count} {unit}{'s' * (count > 1)} ago"
    return f"{seconds:.0f} s ago"

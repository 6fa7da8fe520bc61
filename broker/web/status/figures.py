"""The status pages' figures, in the words and units that they are shown in."""

import json
import math
import time
from dataclasses import dataclass

from broker.observe.status import MemberStatus, Status
from broker.targets.profile.facts import Source
from broker.targets.target import Target

NONE = "–"
SOURCES = {
    Source.FILE: "Target file",
    Source.SEEN: "Seen",
    Source.EXPLAIN: "Explain",
    Source.PRESET: "Preset",
    Source.BATH: "Assumed",
}


@dataclass(frozen=True, slots=True)
class Member:
    target: Target
    now: MemberStatus
    state: str
    tone: str  # good, warn, bad, or none


def member(target: Target, now: MemberStatus) -> Member:
    if now.resting:
        return Member(target, now, "Down", "bad")
    if (now.last_error_at or 0) > (now.last_success_at or 0):
        return Member(target, now, "Failing", "bad")
    if now.last_success_at is None:
        return Member(target, now, "Not searched yet", "")
    if (now.median_seconds or 0) > target.timeout / 2:
        return Member(target, now, "Slow", "warn")
    return Member(target, now, "Answering", "good")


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

"""What became of each request, and the figures of a run."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

FORMAT_VERSION = 1
PAGE = "next page"  # the kind of every request but a search
MAX_STEPS = 90  # of the timeline
MAX_REASONS = 20
SHARES = {"p50": 0.5, "p75": 0.75, "p90": 0.9, "p95": 0.95, "p99": 0.99, "p99.9": 0.999, "max": 1.0}


class Outcome(StrEnum):
    OK = "ok"
    PARTIAL = "partial"  # right as far as it goes, but some member is missing
    REFUSED = "refused"  # for overload or a limit
    ERROR = "error"
    WRONG = "wrong"


ANSWERED = (Outcome.OK, Outcome.PARTIAL)


class Sample(NamedTuple):
    at: float  # when it was due, in seconds from the start
    seconds: float  # from then
    kind: str
    outcome: Outcome
    reason: str = ""
    records: int = 0


def percentile(ordered: Sequence[float], share: float) -> float:
    """By nearest rank, so it is always a value that was seen."""
    return ordered[max(0, math.ceil(len(ordered) * share) - 1)]


def tally(samples: Sequence[Sample]) -> dict[str, Any]:
    """Only answers have a latency: quick refusals would make overload look like speed."""
    times = sorted(each.seconds for each in samples if each.outcome in ANSWERED)
    counts = Counter(each.outcome for each in samples)
    return {
        "requests": len(samples),
        "outcomes": {outcome.value: counts[outcome] for outcome in Outcome},
        "latency_ms": {name: round(percentile(times, at) * 1e3, 1) for name, at in SHARES.items() if times},
    }


def summarise(samples: Iterable[Sample], seconds: float, about: dict[str, Any]) -> dict[str, Any]:
    """The figures of a run of this length, as JSON. `about` says what was run."""
    step = max(1, math.ceil(seconds / MAX_STEPS))
    steps: list[list[Sample]] = [[] for _ in range(max(1, math.ceil(seconds / step)))]
    kinds: dict[str, list[Sample]] = defaultdict(list)
    reasons: Counter[tuple[str, str]] = Counter()
    records = 0
    for each in samples:
        kinds[each.kind].append(each)
        records += each.records
        if each.reason:
            reasons[each.outcome.value, each.reason] += 1
        if each.kind != PAGE:
            steps[min(int(each.at / step), len(steps) - 1)].append(each)
    searches = tally([each for within in steps for each in within])
    answered = sum(searches["outcomes"][outcome] for outcome in ANSWERED)
    return {
        "version": FORMAT_VERSION,
        **about,
        "seconds": round(seconds, 1),
        "searches": searches,
        "answered_per_second": round(answered / seconds, 2),
        "records_checked": records,
        "kinds": {kind: tally(kinds[kind]) for kind in sorted(kinds)},
        "reasons": [
            {"outcome": outcome, "reason": reason, "count": count}
            for (outcome, reason), count in reasons.most_common(MAX_REASONS)
        ],
        "timeline": [
            {"at": at * step, "seconds": min(step, seconds - at * step), **tally(within)}
            for at, within in enumerate(steps)
        ],
    }


def lines(summary: dict[str, Any]) -> list[str]:
    """The summary as a table for a terminal."""
    shown = ("p50", "p95", "p99", "max")
    table = [f"{'':14}" + "".join(f"{name:>9}" for name in (*Outcome, *(f"{each} ms" for each in shown)))]
    for kind, figures in {**summary["kinds"], "all searches": summary["searches"]}.items():
        times = (f"{figures['latency_ms'][each]:.0f}" if figures["latency_ms"] else "-" for each in shown)
        table.append(f"{kind:14}" + "".join(f"{cell:>9}" for cell in (*figures["outcomes"].values(), *times)))
    table.append(
        f"{summary['answered_per_second']:g} searches answered a second over {summary['seconds']:g} s; "
        f"{summary['records_checked']:,} records checked"
    )
    return table + [f"{each['count']:7} {each['outcome']}: {each['reason']}" for each in summary["reasons"]]

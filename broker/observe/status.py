"""Running totals and each member's health over all workers, for the status page."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import msgspec
import trio

from broker.observe import metrics


class Report(msgspec.Struct, array_like=True):
    """What one worker knows of one member, beyond what metrics can hold. Times are since the epoch."""

    failures: int = 0  # in a row
    last_error: str = ""
    last_error_at: float | None = None
    last_success_at: float | None = None
    latencies: tuple[float, ...] = ()  # the latest


@dataclass(frozen=True, slots=True)
class MemberStatus:
    resting: bool
    requests: int
    failures: int
    records: int
    skipped: int
    busy: int
    idle: int
    waiting: int
    median_seconds: float | None  # of the latest searches
    p95_seconds: float | None
    last_error: str
    last_error_at: float | None
    last_success_at: float | None


@dataclass(frozen=True, slots=True)
class Status:
    """Counts run from the broker's start, so a chart shows their differences."""

    searches: int
    cached: int
    refused: int
    errors: int
    fanouts: int
    partial: int
    fanout_seconds: float
    latency: tuple[tuple[float, int], ...]  # fan-outs that took at most so many seconds
    records_in: int
    records_out: int
    associations: int
    workers: int
    memory_bytes: int
    cache_bytes: int
    redis_down: bool
    members: dict[str, MemberStatus]


_REPORTS = msgspec.json.Decoder(dict[str, Report])
_NO_FAULT = ("ok", "impossible", "resting", "busy", "cancelled")  # the member answered, or was not asked

_own: dict[str, Report] = {}


def publish(reports: dict[str, Report]) -> None:
    """Make this worker's reports known to the others."""
    global _own
    changed, _own = reports != _own, reports
    if metrics.FOLDER and changed:
        draft = metrics.FOLDER / f"{metrics.WORKER}.draft"
        with suppress(OSError):  # then the others go by what they see themselves
            draft.write_bytes(msgspec.json.encode(reports))
            draft.replace(draft.with_suffix(".health"))


def reports() -> Mapping[str, list[Report]]:
    """Every worker's latest report on each member."""
    known = [_own]
    for path in metrics.FOLDER.glob("*.health") if metrics.FOLDER else ():
        if path.stem != metrics.WORKER:
            with suppress(OSError, msgspec.DecodeError):
                known.append(_REPORTS.decode(path.read_bytes()))
    found = defaultdict(list)
    for worker in known:
        for id, report in worker.items():
            found[id].append(report)
    return found


async def status(target_ids: Iterable[str]) -> Status:
    """Gauges and health are up to a second old."""
    return await trio.to_thread.run_sync(_status, list(target_ids))


class _Values:
    """Samples by name and target, then by the value of their other label, if they have one."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for metric in metrics.collect():
            for name, labels, value, *_ in metric.samples:
                kind = (
                    labels.get("outcome") or labels.get("source") or labels.get("state") or labels.get("le")
                )
                self._found[name.removeprefix("zbroker_"), labels.get("target", "")][kind or ""] += value

    def of(self, name: str, target: str = "") -> dict[str, float]:
        return self._found[name, target]

    def count(self, name: str, *kinds: str, target: str = "") -> int:
        return int(sum(value for kind, value in self.of(name, target).items() if not kinds or kind in kinds))


def _status(target_ids: list[str]) -> Status:
    values, known = _Values(), reports()
    count = values.count
    return Status(
        searches=count("searches_total"),
        cached=count("searches_total", "cache", "shared_cache", "joined"),
        refused=count("searches_total", "refused"),
        errors=count("requests_total", "error"),
        fanouts=count("fanout_seconds_count"),
        partial=count("fanouts_total", "partial"),
        fanout_seconds=values.of("fanout_seconds_sum")[""],
        latency=tuple(sorted((float(le), int(n)) for le, n in values.of("fanout_seconds_bucket").items())),
        records_in=count("merge_input_records_total"),
        records_out=count("merge_output_records_total"),
        associations=count("associations"),
        workers=count("workers"),
        memory_bytes=count("memory_bytes"),
        cache_bytes=count("cache_bytes"),
        redis_down=bool(count("redis_down")),
        members={id: _member(id, values, known.get(id) or [Report()]) for id in target_ids},
    )


def _member(id: str, values: _Values, known: list[Report]) -> MemberStatus:
    def count(name: str, *kinds: str) -> int:
        return values.count(f"target_{name}", *kinds, target=id)

    latencies = sorted(seconds for report in known for seconds in report.latencies)
    worst = max(known, key=lambda report: report.last_error_at or 0)
    return MemberStatus(
        resting=bool(count("breaker_open")),
        requests=count("requests_total"),
        failures=count("requests_total") - count("requests_total", *_NO_FAULT),
        records=count("records_total"),
        skipped=count("skipped_records_total"),
        busy=count("connections", "busy"),
        idle=count("connections", "idle"),
        waiting=count("waiting"),
        median_seconds=statistics.median(latencies) if latencies else None,
        p95_seconds=latencies[len(latencies) * 95 // 100] if latencies else None,
        last_error=worst.last_error,
        last_error_at=worst.last_error_at,
        last_success_at=max(report.last_success_at or 0 for report in known) or None,
    )

"""What a serving process measures of itself, for the metrics and for refusing overload."""

import resource
import time

import psutil
import trio

from broker.federation.federation import Federation
from broker.observe import metrics, status
from broker.targets.connector import Failure
from broker.targets.target import Target

SAMPLE_SECONDS = 0.1
REPORT_SECONDS = 1.0


async def watch_lag(federation: Federation) -> None:
    while True:
        await trio.sleep_until(due := trio.current_time() + SAMPLE_SECONDS)
        metrics.LOOP_LAG.observe(lag := trio.current_time() - due)
        federation.admission.sample(lag, federation.targets.values())


async def report(federation: Federation) -> None:
    process, cpu = psutil.Process(), 0.0
    shown: dict[str, tuple[int, ...]] = {}
    indexed: set[str] = set()
    metrics.WORKERS.set(1)
    metrics.WORKERS_WANTED.set(federation.config.workers if metrics.WORKER else 1)
    while True:
        before, cpu = cpu, time.process_time()
        metrics.CPU.inc(cpu - before)
        metrics.MEMORY.set(process.memory_info().rss)
        try:
            metrics.OPEN_FILES.set(process.num_fds() / resource.getrlimit(resource.RLIMIT_NOFILE)[0])
        except OSError:  # counting them takes one more
            metrics.OPEN_FILES.set(1)
        _show_members(federation.targets, shown, indexed)
        status.publish({id: target.health.report() for id, target in federation.targets.items()})
        if metrics.WORKER:
            reports = status.reports()
            for id, target in federation.targets.items():
                target.health.confer(reports.get(id, ()))
        await trio.sleep(REPORT_SECONDS)


def _show_members(targets: dict[str, Target], shown: dict[str, tuple[int, ...]], indexed: set[str]) -> None:
    """Set the gauges that have changed. A member that has been removed shows zeros, and so no alert."""
    for id in targets.keys() | shown.keys():
        target = targets.get(id)
        pool = target.server.pool if target else None
        usage = (pool.busy, pool.idle, pool.waiting, pool.share.limit) if pool else (0, 0, 0, 0)
        values = (*usage, bool(target and target.health.breaker_open))
        if target and target.upkeep:
            metrics.EXPORT_TROUBLE.labels(id).set(bool(target.upkeep.trouble))
            indexed.add(id)
        elif id in indexed:
            metrics.EXPORT_TROUBLE.labels(id).set(0)
        if id not in shown:
            _begin_counting(id)
        if shown.get(id) != values:
            shown[id] = values
            gauges = (metrics.WAITING, metrics.CONNECTION_LIMIT, metrics.BREAKER_OPEN)
            series = [metrics.CONNECTIONS.labels(id, state) for state in ("busy", "idle")]
            for gauge, value in zip([*series, *(each.labels(id) for each in gauges)], values, strict=True):
                gauge.set(value)


def _begin_counting(id: str) -> None:
    """Prometheus sees no increase in a counter that is born at 1."""
    metrics.BREAKER_TRIPS.labels(id)
    for outcome in ("ok", *(failure.value for failure in Failure)):
        metrics.TARGET_REQUESTS.labels(id, outcome)

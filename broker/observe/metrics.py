"""Every metric, declared once. A label's value is a target id or a word of ours, never a client's text.

A worker keeps its values in a file of the run folder, named for its place among the workers. Any worker
can therefore report for all, and one that is restarted counts on from where its forerunner died.
"""

import functools
import os
import time
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Literal, TypeVar

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, values
from prometheus_client.multiprocess import MultiProcessCollector

from broker.z3950.diagnostics import Bib1, DiagnosticError

FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
WORKER_VARIABLE = "ZBROKER_WORKER_NUMBER"

# The supervisor sets both for its workers; a lone process has neither.
WORKER = os.environ.get(WORKER_VARIABLE, "")
FOLDER = Path(os.environ[FOLDER_VARIABLE]) if WORKER else None
if WORKER:
    values.ValueClass = values.MultiProcessValue(lambda: WORKER)  # type: ignore[no-untyped-call]

_Labelled = TypeVar("_Labelled", Counter, Histogram)

_REGISTRY = CollectorRegistry()
_SECONDS = (0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


@functools.cache
def child(metric: _Labelled, *labels: str) -> _Labelled:
    """The same as `metric.labels(...)` without its checks and lock, for what is counted at every member."""
    return metric.labels(*labels)


def _counter(name: str, about: str, *labels: str) -> Counter:
    return Counter(f"zbroker_{name}", about, labels, registry=_REGISTRY)


def _gauge(
    name: str, about: str, *labels: str, of_workers: Literal["livesum", "livemax", "livemin"] = "livesum"
) -> Gauge:
    return Gauge(f"zbroker_{name}", about, labels, registry=_REGISTRY, multiprocess_mode=of_workers)


def _seconds(name: str, about: str, *labels: str) -> Histogram:
    return Histogram(f"zbroker_{name}_seconds", about, labels, registry=_REGISTRY, buckets=_SECONDS)


# outcome: ok, diagnostic (the request's fault), refused (overload or a limit), error, cancelled
REQUESTS = _counter("requests_total", "Clients' requests.", "protocol", "operation", "outcome")
REQUEST_SECONDS = _seconds("request", "Time to answer a client.", "protocol", "operation")
ASSOCIATIONS = _gauge("associations", "Open Z39.50 associations of clients.")

# source: members, cache, shared_cache, joined (one already under way), refused (overload)
SEARCHES = _counter("searches_total", "Searches, by where the answer came from.", "source")
# outcome: complete, partial, failed (no member answered), cancelled
FANOUTS = _counter("fanouts_total", "Searches that were put to the members.", "outcome")
FANOUT_SECONDS = _seconds("fanout", "Time to search the members and merge their first windows.")
SEARCHES_RUNNING = _gauge("searches_running", "Searches that are waiting for members.")
MERGE_IN = _counter("merge_input_records_total", "Members' records in first windows.")
MERGE_OUT = _counter("merge_output_records_total", "Merged records that they became.")
CACHE_BYTES = _gauge("cache_bytes", "Size of the searches cached in memory.")
RESULT_SET_BYTES = _gauge("result_set_bytes", "Size of all result sets.")
RESULT_SETS_DROPPED = _counter("result_sets_dropped_total", "Result sets dropped to free memory.")

# outcome: ok, cancelled, or the value of a broker.targets.connector.Failure
TARGET_REQUESTS = _counter(
    "target_requests_total", "Windows and scans asked of a member.", "target", "outcome"
)
TARGET_SECONDS = _seconds("target_request", "Time that a member took, without the wait for a turn.", "target")
TARGET_RECORDS = _counter("target_records_total", "Records fetched from a member.", "target")
SKIPPED_RECORDS = _counter("target_skipped_records_total", "Records that could not be read.", "target")
REWRITES = _counter("target_rewrites_total", "Queries translated for a member.", "target", "exactness")
# state: busy, idle
CONNECTIONS = _gauge("target_connections", "Open connections to a member.", "target", "state")
CONNECTION_LIMIT = _gauge("target_connection_limit", "The most allowed.", "target", of_workers="livemax")
WAITING = _gauge("target_waiting", "Requests that wait for a connection.", "target")
BREAKER_OPEN = _gauge("target_breaker_open", "1 while a member is passed by.", "target", of_workers="livemax")
EXPORT_TROUBLE = _gauge(
    "target_export_trouble",
    "1 while an export or harvest is held back or fails.",
    "target",
    of_workers="livemax",
)
BREAKER_TRIPS = _counter("target_breaker_trips_total", "Times that the breaker opened.", "target")

LOOP_LAG = _seconds("event_loop_lag", "How late a timer fires.")
MEMORY = _gauge("memory_bytes", "Resident memory of the workers.")
CPU = _counter("cpu_seconds_total", "CPU time of the workers.")
OPEN_FILES = _gauge("open_files_ratio", "Open files over their limit.", of_workers="livemax")
WORKERS = _gauge("workers", "Processes that are serving.")
WORKERS_WANTED = _gauge("workers_wanted", "Processes that should be serving.", of_workers="livemax")
WORKER_RESTARTS = _counter("worker_restarts_total", "Workers started in place of one that died.")
SETTINGS_STALE = _gauge("settings_stale", "1 if the last reload was refused.", of_workers="livemax")
REDIS_DOWN = _gauge("redis_down", "1 while Redis is set but does not answer.", of_workers="livemax")

STORE_ERRORS = _counter("store_errors_total", "Transactions that the store could not do.")
OUTBOX_WAIT = _gauge("outbox_wait_seconds", "Age of the oldest mail that waits.", of_workers="livemax")
ORDERS_WAITING = _gauge("orders_waiting", "Orders that wait for staff.", of_workers="livemax")

_LIMITS = (Bib1.RESOURCES_EXHAUSTED, Bib1.OUT_OF_RESOURCES)
_OUR_FAULT = (Bib1.TEMPORARY_SYSTEM_ERROR, Bib1.DATABASE_UNAVAILABLE)


class Refusal(DiagnosticError):
    """A sound request that is turned away because of overload."""


class Request:
    """Counts and times what its `with` block does. Set `outcome` where no exception tells it."""

    def __init__(self, protocol: str, operation: str) -> None:
        self.protocol = protocol
        self.operation = operation
        self.outcome = "ok"

    def __enter__(self) -> "Request":
        self._began = time.perf_counter()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if error:
            self.failed(error)
        REQUESTS.labels(self.protocol, self.operation, self.outcome).inc()
        if self.outcome not in ("refused", "cancelled"):  # or overload would look like speed
            REQUEST_SECONDS.labels(self.protocol, self.operation).observe(time.perf_counter() - self._began)

    def failed(self, error: BaseException) -> None:
        code = error.diagnostic.code if isinstance(error, DiagnosticError) else None
        if isinstance(error, Refusal) or code in _LIMITS:
            self.outcome = "refused"
        elif code is not None and code not in _OUR_FAULT:
            self.outcome = "diagnostic"
        else:
            self.outcome = "error" if isinstance(error, Exception) else "cancelled"


def associations() -> int:
    """Of this process alone."""
    return int(next(iter(ASSOCIATIONS.collect())).samples[0].value)


def collect() -> Iterable[Metric]:
    """Every metric, over all workers. With many members this is slow enough to want a thread."""
    if FOLDER is None:
        return _REGISTRY.collect()
    try:
        return MultiProcessCollector(None, str(FOLDER)).collect()  # type: ignore[no-untyped-call,no-any-return]
    except FileNotFoundError:  # the supervisor is gone, and the folder with it
        return _REGISTRY.collect()

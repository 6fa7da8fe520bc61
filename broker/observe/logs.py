"""The log: JSON lines for machines, plain lines for a terminal, and no search terms unless asked for.

Pass facts as `extra={"facts": {...}}`. Whatever may quote a query, such as a diagnostic's addinfo, goes in
`extra={"terms": {...}}`. An exception's message may quote one too, so it is treated in the same way.
"""

import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

from broker.observe.metrics import WORKER
from broker.settings.running import LogSettings
from broker.z3950.diagnostics import printable

MAX_CAUSES = 8

# Tasks inherit it, so all that is logged on behalf of a search carries its id.
search_id: ContextVar[str] = ContextVar("search_id", default="")

_handler = logging.StreamHandler()


def start_logging(settings: LogSettings) -> None:
    """Log to standard error. Calling it again changes the settings."""
    as_json = settings.format == "json" or (settings.format == "auto" and not sys.stderr.isatty())
    _handler.setFormatter(Formatter(as_json=as_json, terms=settings.search_terms))
    logging.getLogger().addHandler(_handler)
    # Only ours: below warnings, libraries log URLs with the search terms in them.
    logging.getLogger("broker").setLevel(settings.level.upper())
    if (trace := logging.getLogger("broker.trace")).propagate:
        trace.setLevel(logging.INFO)  # APDUs hold search terms, so only --trace shows them
    logging.captureWarnings(True)


def start_trace(wanted: bool) -> None:
    if wanted:
        trace = logging.getLogger("broker.trace")
        trace.setLevel(logging.DEBUG)
        trace.addHandler(logging.StreamHandler())
        trace.propagate = False


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool, terms: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._terms = terms

    def format(self, record: logging.LogRecord) -> str:
        facts = {name: value for name, value in (("worker", WORKER), ("search", search_id.get())) if value}
        facts |= getattr(record, "facts", {})
        if self._terms:
            facts |= getattr(record, "terms", {})
        error = record.exc_info[1] if record.exc_info else None
        trace = self._trace(error) if error else []
        time, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        if self._as_json:
            line = {
                "time": time.isoformat(timespec="milliseconds"),
                "level": level,
                "logger": record.name,
                "message": record.getMessage(),
                **facts,
                **({"exception": "\n".join(trace)} if trace else {}),
            }
            return json.dumps(line, default=str)
        pairs = (f"{name}={value}" for name, value in facts.items())
        head = " ".join((f"{time.astimezone():%H:%M:%S} {level:7}", record.getMessage(), *pairs))
        return "\n".join(map(printable, (head, *trace)))

    def _trace(self, error: BaseException) -> list[str]:
        lines, errors = [], [error]
        for each in errors:  # which grows as causes are found
            lines += "".join(traceback.format_tb(each.__traceback__)).splitlines()
            lines.append(f"{type(each).__name__}: {each}" if self._terms else type(each).__name__)
            inner = each.exceptions if isinstance(each, BaseExceptionGroup) else ()
            causes = filter(None, (*inner, each.__cause__ or each.__context__))
            errors += list(causes)[: MAX_CAUSES - len(errors)]
        return lines

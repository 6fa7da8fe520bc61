"""What a finished search leaves in the metrics and the log."""

import logging

from broker.federation.outcome import State
from broker.federation.search import Search
from broker.observe import metrics
from broker.query.pqf import to_pqf

MAX_NAMED = 20  # members that a line of the log names

log = logging.getLogger("broker.search")


def tally(search: Search, seconds: float, *, recalled: bool) -> None:
    found, outcome = search.result_set, _outcome(search)
    source = "shared_cache" if recalled else "members"
    metrics.SEARCHES.labels(source).inc()
    if not recalled:
        metrics.FANOUTS.labels(outcome).inc()
    if search.succeeded and not recalled:
        metrics.FANOUT_SECONDS.observe(seconds)
        metrics.MERGE_IN.inc(found.fetched)
        metrics.MERGE_OUT.inc(found.placed)
    if not log.isEnabledFor(logging.INFO):
        return
    short = [each for each in search.outcomes if each.state not in (State.OK, State.SEARCHING)][:MAX_NAMED]
    facts = {
        "outcome": outcome,
        "source": source,
        "ms": round(seconds * 1000),
        "members": len(found.cursors),
        "records": found.fetched,
        "hits": found.count,
    }
    terms: dict[str, object] = {"query": to_pqf(found.query)}
    if short:
        facts["missing"] = {each.target: str(each.state) for each in short}
        terms["reasons"] = {each.target: each.reason for each in short}
    log.info("searched", extra={"facts": facts, "terms": terms})


def _outcome(search: Search) -> str:
    if not search.succeeded:
        return "cancelled" if search.scope.cancel_called else "failed"
    if not search.result_set.partial:
        return "complete"
    return "failed" if all(each.hits is None for each in search.outcomes) else "partial"

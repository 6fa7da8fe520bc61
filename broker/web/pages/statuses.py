"""A copy's status for readers. The usual English ones are translated, and a member's other words stay."""

from broker.web.translations import N_, _
from merge.source import Holding

_AVAILABLE, _UNAVAILABLE = N_("Available"), N_("Not available")
_USUAL = (
    *(_AVAILABLE, _UNAVAILABLE, N_("On loan"), N_("Checked out"), N_("On hold"), N_("On order")),
    *(N_("In transit"), N_("Not for loan"), N_("Missing"), N_("Lost"), N_("Damaged"), N_("Withdrawn")),
)
_KNOWN = {status.lower(): status for status in _USUAL} | {"unavailable": _UNAVAILABLE}


def status_words(copy: Holding) -> str:
    status = copy.status or {True: _AVAILABLE, False: _UNAVAILABLE, None: ""}[copy.available]
    said = ", ".join(
        _(_KNOWN[part.lower()]) if part.lower() in _KNOWN else part for part in status.split(", ")
    )
    return said[:1].upper() + said[1:]

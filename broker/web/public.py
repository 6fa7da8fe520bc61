"""What the public may be told of a member's outcome. Its own words can name hosts, files and logins."""

import re

from broker.federation.outcome import Outcome, State
from broker.targets.spot_check import MISFIT
from broker.web.translations import N_, _

# The Bib-1 conditions that find fault with the search, rather than with the catalogue.
_UNSUPPORTED = frozenset({3, 4, 5, 6, 7, 8, 9, 11, 107, 108, 110, *range(113, 133), 201, 202, 203, 229, 1025})
_REASONS = {
    State.SEARCHING: N_("is still searching"),
    State.PARTIAL: N_("sent only some of its records"),
    State.TIMEOUT: N_("did not answer in time"),
    State.CANCELLED: N_("was not waited for"),
}
_CAUSE = re.compile(r": | \(")


def public_reason(outcome: Outcome) -> str:
    """What follows the member's name in a sentence; empty if it answered in full."""
    if outcome.state is State.OK:
        return ""
    if outcome.reason.startswith(MISFIT):
        return _("sent records that do not fit the search")
    if outcome.state in _REASONS:
        return _(_REASONS[outcome.state])
    if outcome.diagnostic and outcome.diagnostic.code in _UNSUPPORTED:
        return _("cannot do this kind of search")
    return _("is not available just now")


def public_notes(outcome: Outcome) -> list[str]:
    """A note opens in the broker's words. Its cause, after a colon or in brackets, is for the operator."""
    return list(dict.fromkeys(_CAUSE.split(note, maxsplit=1)[0] for note in outcome.notes))

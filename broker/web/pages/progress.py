"""How each member is doing, for the public."""

from collections.abc import Sequence
from dataclasses import dataclass

from broker.federation.outcome import Outcome, State
from broker.web.public import public_reason
from broker.web.translations import _, ngettext


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    tone: str  # waiting, good, warn or bad
    text: str


@dataclass(frozen=True, slots=True)
class Progress:
    members: tuple[Member, ...]
    summary: str
    trouble: str


def progress(outcomes: Sequence[Outcome]) -> Progress:
    answered = sum(each.state in (State.OK, State.PARTIAL) for each in outcomes)
    waiting = [each for each in outcomes if each.state is State.SEARCHING]
    failed = [each for each in outcomes if each.state not in (State.OK, State.SEARCHING)]
    if len(outcomes) == 1:
        summary = _("{library} answered.", library=outcomes[0].name) if answered else ""
    elif answered == len(outcomes):
        summary = ngettext("{count} library answered.", "All {count} libraries answered.", answered)
        summary = _("Both libraries answered.") if answered == 2 else summary
    else:
        summary = ngettext(
            "{answered} of {count} library answered.",
            "{answered} of {count} libraries answered.",
            len(outcomes),
            answered=answered,
        )
    if len(waiting) == 1:
        summary += " " + _("Waiting for {library}…", library=waiting[0].name)
    elif waiting:
        summary += " " + ngettext("Waiting for {count} more…", "Waiting for {count} more…", len(waiting))
    # Translators: The reason is a text such as "did not answer in time".
    trouble = " ".join(
        _("{library} {reason}.", library=each.name, reason=public_reason(each)) for each in failed
    )
    if len(failed) > 2:
        trouble = ngettext(
            "Results from {count} library are missing.",
            "Results from {count} libraries are missing.",
            len(failed),
        )
    if short := [each.name for each in outcomes if each.state is State.OK and not each.whole]:
        who = short[0] if len(short) == 1 else ngettext("{count} library", "{count} libraries", len(short))
        trouble = (trouble + " " + _("{who} may have more than is shown.", who=who)).lstrip()
    return Progress(tuple(map(_member, outcomes)), summary.strip(), trouble)


def _member(outcome: Outcome) -> Member:
    if outcome.state is not State.OK:
        tone = {State.SEARCHING: "waiting", State.PARTIAL: "warn"}.get(outcome.state, "bad")
        return Member(outcome.name, tone, public_reason(outcome))
    text = _("found {count}", count=outcome.hits) if outcome.hits else _("found nothing")
    if outcome.unreadable:
        return Member(
            outcome.name,
            "warn",
            _("{found}, of which {count} could not be read", found=text, count=outcome.unreadable),
        )
    if outcome.notes:  # such as a search that had to be put to it in a looser form
        return Member(outcome.name, "warn", _("{found}, but its answer may not be exact", found=text))
    return Member(outcome.name, "good", text)

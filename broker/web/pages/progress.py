"""How each member is doing, for the public."""

from collections.abc import Sequence
from dataclasses import dataclass

from broker.federation.outcome import Outcome, State
from broker.web.public import public_reason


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
        summary = f"{outcomes[0].name} answered." if answered else ""
    elif answered == len(outcomes):
        summary = "Both libraries answered." if answered == 2 else f"All {answered} libraries answered."
    else:
        summary = f"{answered} of {len(outcomes)} libraries answered."
    if waiting:
        summary += f" Waiting for {waiting[0].name if len(waiting) == 1 else f'{len(waiting)} more'}…"
    trouble = " ".join(f"{each.name} {public_reason(each)}." for each in failed)
    if len(failed) > 2:
        trouble = f"Results from {len(failed)} libraries are missing."
    if short := [each.name for each in outcomes if each.state is State.OK and not each.whole]:
        who = short[0] if len(short) == 1 else f"{len(short)} libraries"
        trouble = f"{trouble} {who} may have more than is shown.".lstrip()
    return Progress(tuple(map(_member, outcomes)), summary.strip(), trouble)


def _member(outcome: Outcome) -> Member:
    if outcome.state is not State.OK:
        tone = {State.SEARCHING: "waiting", State.PARTIAL: "warn"}.get(outcome.state, "bad")
        return Member(outcome.name, tone, public_reason(outcome))
    text = f"found {outcome.hits:,}" if outcome.hits else "found nothing"
    if outcome.unreadable:
        return Member(outcome.name, "warn", f"{text}, of which {outcome.unreadable:,} could not be read")
    if outcome.notes:  # such as a search that had to be put to it in a looser form
        return Member(outcome.name, "warn", f"{text}, but its answer may not be exact")
    return Member(outcome.name, "good", text)

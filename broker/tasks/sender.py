"""What the tasks need of whatever takes orders and updates to members."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from broker.targets.target import Target
from broker.tasks.model import Order, UpdateOutcome, UpdateRequest


class Verdict(StrEnum):
    ACCEPTED = "accepted"
    REFUSED = "refused"
    LATER = "later"  # it could not be reached, or is busy
    UNSUPPORTED = "unsupported"  # it does not take Item Order after all, so e-mail is tried


@dataclass(frozen=True, slots=True)
class Reply:
    verdict: Verdict
    detail: str = ""  # for staff: the member's reference, or its reason


class Sender(Protocol):
    """Extended Services towards a member. The caller sets the deadline."""

    async def order(self, target: Target, reference: str, order: Order) -> Reply:
        """Order `order.stop`'s copy. After a crash it may be called again with the same reference."""

    async def update(self, target: Target, request: UpdateRequest) -> UpdateOutcome:
        """Called at most once for a package."""

"""What every part of the task service works with."""

from dataclasses import dataclass, field

import trio

from broker.access.gate import Gate
from broker.federation.federation import Federation
from broker.settings.config import Config
from broker.tasks.sender import Sender
from broker.tasks.store.database import Store


class Bell:
    """Tells waiters in this process at once of what those in other processes find by looking."""

    def __init__(self) -> None:
        self.next = trio.Event()  # take it before looking, so that no ring is missed

    def ring(self) -> None:
        rung, self.next = self.next, trio.Event()
        rung.set()


@dataclass
class Context:
    federation: Federation
    gate: Gate
    store: Store
    sender: Sender | None
    bell: Bell = field(default_factory=Bell)

    @property
    def config(self) -> Config:
        return self.federation.config

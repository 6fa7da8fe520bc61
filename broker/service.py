"""What the listeners of one process share."""

from functools import cached_property
from typing import TYPE_CHECKING

from broker.access.gate import Gate
from broker.federation.federation import Federation
from broker.settings.config import Config

if TYPE_CHECKING:
    from broker.tasks.api import Tasks


class Service:
    def __init__(self, federation: Federation) -> None:
        self.federation = federation
        self.gate = Gate(federation)

    @cached_property
    def tasks(self) -> "Tasks":
        from broker.tasks.api import Tasks  # the database libraries are slow to load
        from broker.tasks.z3950_sender import Z3950Sender

        return Tasks(self.federation, self.gate, Z3950Sender(lambda: self.config))

    @property
    def config(self) -> Config:
        """The settings in force. They change on a reload, so do not keep them."""
        return self.federation.config

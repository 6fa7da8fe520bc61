"""What the listeners of one process share."""

from broker.access.gate import Gate
from broker.federation.federation import Federation
from broker.settings.config import Config


class Service:
    def __init__(self, federation: Federation) -> None:
        self.federation = federation
        self.gate = Gate(federation)

    @property
    def config(self) -> Config:
        """The settings in force. They change on a reload, so do not keep them."""
        return self.federation.config

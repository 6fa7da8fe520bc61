"""The [server] table: the Z39.50 listener."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ServerSettings:
    pass

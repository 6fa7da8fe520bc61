"""The [access] table: who may do what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AccessSettings:
    pass

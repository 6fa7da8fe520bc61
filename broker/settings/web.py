"""The [web] table: the pages, SRU and JSON."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WebSettings:
    pass

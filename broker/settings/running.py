"""The [log] and [redis] tables."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class LogSettings:
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["auto", "json", "text"] = "auto"  # auto is text on a terminal
    search_terms: bool = False

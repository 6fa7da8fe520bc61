"""The [search] table: how long, how much and how many."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

Seconds = Annotated[float, Meta(gt=0, le=600)]
WindowSize = Annotated[int, Meta(ge=1, le=10_000)]
Positive = Annotated[int, Meta(ge=1)]


@dataclass(frozen=True)
class SearchSettings:
    timeout: Seconds | None = None  # without these two, each member's pace decides
    window: WindowSize | None = None
    complete_holdings: bool = True
    max_records: Positive = 100_000  # fetched for one result set
    max_searches: Positive = 256  # fanning out at once, in one process, however little they queue
    result_sets_mb: Positive = 512
    cache_mb: Annotated[int, Meta(ge=0)] = 64
    cache_seconds: Annotated[float, Meta(ge=0, le=86_400)] = 30.0  # short, as records carry availability

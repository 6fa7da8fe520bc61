"""Percentiles."""

import math
from collections.abc import Sequence


def percentile(ordered: Sequence[float], share: float) -> float:
    """By nearest rank, so it is always a value that was seen."""
    return ordered[max(0, math.ceil(len(ordered) * share) - 1)]

"""Readings taken through a load run, and what they say of the broker and of the machine's speed."""

import statistics
from typing import NamedTuple

RECENT_SECONDS = 15  # far longer than a queue lasts, so that following the capacity smooths no burst away


class Reading(NamedTuple):
    at: float  # seconds from the start
    searches: int  # answered in full so far
    cpu: float  # the broker's, in seconds so far
    members_cpu: float  # their work for a search never changes, so this shows the machine's speed
    megabytes: float


def cost(readings, of="cpu"):
    """Seconds of CPU for each search, from the first reading to the last; None if there was no search."""
    first, last = readings[0], readings[-1]
    searches = last.searches - first.searches
    return (getattr(last, of) - getattr(first, of)) / searches if searches else None


def busy(readings):
    return (readings[-1].cpu - readings[0].cpu) / (readings[-1].at - readings[0].at)


def capacity_now(readings):
    """The searches a second that a whole core would give, at their recent cost; None if that is unknown."""
    since = readings[-1].at - RECENT_SECONDS
    each = readings[0].at <= since and cost([reading for reading in readings if reading.at >= since])
    return 1 / each if each else None


def thirds(readings):
    step = len(readings) // 3
    return [readings[: step + 1], readings[step : 2 * step + 1], readings[2 * step :]]


def usual_memory(readings):
    return statistics.median(reading.megabytes for reading in readings)

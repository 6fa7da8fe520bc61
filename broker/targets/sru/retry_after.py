"""A pause that an SRU member has asked for, with HTTP 429 or with Retry-After. It holds for every request."""

import math
import time
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus

import trio

from broker.targets.connector import Failure, TargetError
from broker.targets.deadline import count_queued, time_left

USUAL_PAUSE = 1.0  # after a 429 that names none
LONGEST_PAUSE = 600.0  # so that one mistaken header does not take the member away for a day


class RetryAfter:
    def __init__(self) -> None:
        self._until = -math.inf

    def heed(self, status: int, header: str) -> bool:
        """Whether this response asks for a pause in place of an answer."""
        seconds = _seconds(header.strip())
        unavailable = status == HTTPStatus.SERVICE_UNAVAILABLE and seconds is not None
        if status != HTTPStatus.TOO_MANY_REQUESTS and not unavailable:
            return False
        pause = USUAL_PAUSE if seconds is None else min(seconds, LONGEST_PAUSE)
        self._until = max(self._until, trio.current_time() + pause)
        return True

    async def wait(self) -> None:
        """Raises TargetError at once if the pause would outlast the deadline."""
        while (left := self._until - trio.current_time()) > 0:
            if left >= time_left():
                raise TargetError(Failure.BUSY, f"it has asked for no requests in the next {left:.0f} s")
            await trio.sleep(left)
            count_queued(left)


def _seconds(header: str) -> float | None:
    """The header gives either seconds or a date."""
    if header.isascii() and header.isdigit():
        return float(header[:12])
    try:
        return mktime_tz(date) - time.time() if (date := parsedate_tz(header)) else None
    except (OverflowError, ValueError):
        return None

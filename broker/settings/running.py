"""The [log], [metrics] and [redis] tables."""

import importlib.util
from dataclasses import dataclass, field
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from broker.settings.access import check_ranges

MAX_WORKERS = 64

Workers = Annotated[int, Meta(ge=1, le=MAX_WORKERS)]


@dataclass(frozen=True)
class LogSettings:
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["auto", "json", "text"] = "auto"  # auto is text on a terminal
    search_terms: bool = False


@dataclass(frozen=True)
class MetricsSettings:
    # Loopback and private networks only, since the metrics name members that some clients may not know of.
    allow: tuple[str, ...] = (
        "127.0.0.0/8",
        "::1",
        "10.0.0.0/8",
        "172.16.0.0/12",
        "192.168.0.0/16",
        "fc00::/7",
    )

    def __post_init__(self) -> None:
        check_ranges(self.allow, '"allow"')


@dataclass(frozen=True)
class RedisSettings:
    url: str = field(default="", repr=False)  # it may hold a password
    prefix: str = "zbroker"

    def __post_init__(self) -> None:
        if self.url and not importlib.util.find_spec("redis"):
            raise ValueError(
                "sharing through Redis needs its library: in zbroker's clone, pip install '.[redis]'"
            )
        if self.url and not _is_redis_url(self.url):
            raise ValueError(
                "the address must be like redis://cache.example.org:6379/0, rediss://... for TLS, "
                "or unix:///run/redis.sock"
            )


def _is_redis_url(url: str) -> bool:
    from redis import ConnectionPool, RedisError

    try:
        ConnectionPool.from_url(url).make_connection()  # which checks the options, and does not connect
        parts = urlsplit(url)
    except (ValueError, TypeError, RedisError):
        return False
    return (
        url.isprintable()
        and " " not in url
        and bool(parts.path if parts.scheme == "unix" else parts.hostname)
    )

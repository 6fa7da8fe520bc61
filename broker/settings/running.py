"""The [log] and [redis] tables."""

import importlib.util
from dataclasses import dataclass, field
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

MAX_WORKERS = 64

Workers = Annotated[int, Meta(ge=1, le=MAX_WORKERS)]


@dataclass(frozen=True)
class LogSettings:
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["auto", "json", "text"] = "auto"  # auto is text on a terminal
    search_terms: bool = False


@dataclass(frozen=True)
class RedisSettings:
    url: str = field(default="", repr=False)  # it may hold a password
    prefix: str = "zbroker"

    def __post_init__(self) -> None:
        if self.url and not _is_redis_url(self.url):
            raise ValueError(
                "the address must be like redis://cache.example.org:6379/0, rediss://... for TLS, "
                "or unix:///run/redis.sock"
            )
        if self.url and not importlib.util.find_spec("redis"):
            raise ValueError('sharing through Redis needs its library: pip install "zbroker[redis]"')


def _is_redis_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        networked = url.startswith(("redis://", "rediss://")) and parts.hostname and parts.port != 0
    except ValueError:
        return False
    return url.isprintable() and " " not in url and bool(networked or url.startswith("unix:///"))

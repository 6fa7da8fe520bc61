"""zbroker: many library catalogues searched as one.

The names in `__all__` are the whole public API, described in docs/python.md. Every submodule of `broker`,
and all of `merge`, is private and may change in any release.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from broker._api import (
        Broker,
        Hit,
        Outcome,
        QueryError,
        Results,
        SearchError,
        SettingsError,
        open_broker,
        search,
    )

__all__ = [
    "Broker",
    "Hit",
    "Outcome",
    "QueryError",
    "Results",
    "SearchError",
    "SettingsError",
    "open_broker",
    "search",
]


def __getattr__(name: str) -> object:
    """Load the API on first use, so that importing one submodule does not import them all."""
    if name not in __all__:
        raise AttributeError(f"module 'broker' has no attribute {name!r}")
    from broker import _api

    return getattr(_api, name)

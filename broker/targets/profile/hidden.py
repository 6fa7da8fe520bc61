"""What is kept from the public at one member: the rules for all, amended by its preset or target file."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from broker.settings.files import convert, read_toml
from broker.settings.traits import PRIVACY_KEYS, Traits, Value
from merge.marc.privacy import Privacy

_FOR_ALL = Path(__file__).with_name("presets") / "hidden.toml"


def privacy_of(values: Mapping[str, Value]) -> Privacy:
    """The rules, given a member's facts."""
    lists = (values.get(key) for key in PRIVACY_KEYS)
    return _amended(tuple(tuple(each) if isinstance(each, list) else () for each in lists))


@lru_cache(maxsize=256)
def _amended(lists: tuple[tuple[str, ...], ...]) -> Privacy:
    usual = convert(read_toml(_FOR_ALL), Traits, _FOR_ALL)
    base = Privacy().amended(**{key: getattr(usual, key) for key in PRIVACY_KEYS})
    return base.amended(**dict(zip(PRIVACY_KEYS, lists, strict=True)))

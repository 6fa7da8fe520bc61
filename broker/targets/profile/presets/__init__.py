"""What each library system is known to do, as a file in the target files' own keys."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from broker.settings.files import convert, read_toml
from broker.settings.targets import SYSTEMS
from broker.settings.traits import Traits
from broker.targets.connector import Identity
from broker.targets.profile.facts import Fact, Source, stated


@dataclass(frozen=True, kw_only=True)
class Preset(Traits):
    basis: str  # where its facts were read
    recognised_by: str  # a pattern for the implementation's id and name at Init


@cache
def preset(system: str) -> Preset:
    path = Path(__file__).with_name(f"{system}.toml")
    return convert(read_toml(path), Preset, path)


def preset_facts(system: str) -> list[Fact]:
    values = preset(system).facts()
    values.pop("negotiate", None)  # a usual charset is no reason to turn down UTF-8
    return stated(values, Source.PRESET, f"{system} preset, from {preset(system).basis}")


def recognise(identity: Identity) -> str | None:
    said = f"{identity.id} {identity.name}"
    return next(
        (each for each in SYSTEMS if re.search(preset(each).recognised_by, said, re.IGNORECASE)), None
    )

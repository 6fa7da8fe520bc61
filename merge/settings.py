"""What an operator can change about merging: the [merge] table of the settings file."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_args

from merge.overrides import NO_OVERRIDES, Overrides

Strictness = Literal["strict", "normal", "loose"]

_MARKER = re.compile(r"\s*(?!00)(\w{3})\s*\$(\w)\s*(\S.*?)\s*", re.ASCII)


@dataclass(frozen=True, slots=True)
class MergeSettings:
    strictness: Strictness = "normal"
    prefer: tuple[str, ...] = ()  # members whose record is shown before a fuller one, best first
    opt_out: str = "988 $a NODEDUPE"  # a record that carries this never merges; empty for no marker
    # These come from a file of their own, and are no key of the settings file.
    overrides: Overrides = field(default=NO_OVERRIDES, metadata={"key": False})

    def __post_init__(self) -> None:
        if self.strictness not in get_args(Strictness):
            choices = ", ".join(get_args(Strictness))
            raise ValueError(f'strictness is "{self.strictness}"; it must be one of {choices}')
        if isinstance(self.prefer, str) or not all(isinstance(id, str) and id for id in self.prefer):
            raise ValueError('prefer must be a list of target ids, such as ["alder", "birch"]')
        if self.opt_out and not _MARKER.fullmatch(self.opt_out):
            raise ValueError(
                f'opt_out is "{self.opt_out}"; give a tag, a subfield and a text, as in "988 $a NODEDUPE"'
            )

    @property
    def marker(self) -> tuple[str, str, str] | None:
        """The opt-out marker's tag, subfield code and text."""
        found = _MARKER.fullmatch(self.opt_out)
        return (found[1], found[2], found[3]) if found else None

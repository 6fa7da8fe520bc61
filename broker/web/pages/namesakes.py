"""One line in the index of authors for a person whom some libraries give dates and others do not."""

import re
from collections.abc import Sequence

from broker.federation.scan import Entry
from merge.text import filing_form

_FULLER_FORM = re.compile(r"(?<=\.) ?\([^()0-9]*\)")  # as in "Eliot, T. S. (Thomas Stearns)"
_DATED = re.compile(r"(.+? .+?) (?:(?:b|born|ca|approximately) )?([0-9]{4})[0-9 ]*")


def persons(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The entries in groups, the fullest heading of each first.

    A name without dates joins the dated one only if there is just one, as it might otherwise be any of them.
    """
    named = [(_name_and_birth(entry), entry) for entry in entries]
    groups: dict[tuple[str, str], list[Entry]] = {}
    for (name, birth), entry in named:
        births = {year for (other, year), _ in named if other == name and year}
        groups.setdefault((name, births.pop() if len(births) == 1 else birth), []).append(entry)
    return [sorted(group, key=lambda entry: -len(entry.display)) for group in groups.values()]


def as_one(group: Sequence[Entry]) -> Entry:
    counts = [entry.count for entry in group if entry.count is not None]
    members = dict(member for entry in group for member in entry.members)
    return Entry(group[0].term, group[0].display, sum(counts) if counts else None, tuple(members.items()))


def whole_persons(entries: Sequence[Entry], *, backwards: bool) -> Sequence[Entry]:
    """Without the name at the page's far edge, whose other forms may lie beyond it."""
    kept = list(entries[::-1] if backwards else entries)
    edge = _name_and_birth(kept[-1])[0] if kept else ""
    while kept and _name_and_birth(kept[-1])[0] == edge:
        kept.pop()
    return (kept[::-1] if backwards else kept) or entries


def _name_and_birth(entry: Entry) -> tuple[str, str]:
    name = filing_form(_FULLER_FORM.sub("", entry.display))
    return (dated[1], dated[2]) if (dated := _DATED.fullmatch(name)) else (name, "")

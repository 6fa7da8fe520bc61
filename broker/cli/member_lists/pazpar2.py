"""Members from Pazpar2's settings. Its maps of indexes and charsets are left, as those are learned."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from broker.cli.member_lists.entry import Entry, MemberList
from broker.cli.member_lists.xml_files import load_folder, target_entry
from broker.cli.target_files import as_name
from merge.formats.xml import Element

_FILTERS = ("pz:recordfilter", "pz:pqf_strftime")


def read_folder(folder: Path) -> MemberList:
    return read(load_folder(folder))


def read(roots: Iterable[Element]) -> MemberList:
    """A target's own setting beats that for host/*, which beats that for *; then precedence decides."""
    given = [
        {**block.attrib, **each.attrib}
        for root in roots
        for block in root.iter("settings")
        for each in block.findall("set")
    ]
    settings: dict[str, dict[str, str]] = defaultdict(dict)
    targets = dict.fromkeys(each.get("target", "").strip() for each in given)
    for each in sorted(given, key=_precedence):
        settings[each.get("target", "").strip()][each.get("name", "").strip()] = each.get("value", "").strip()
    return MemberList(
        [
            _entry(target, settings["*"] | settings[f"{target.partition('/')[0]}/*"] | settings[target])
            for target in targets
            if target and not target.endswith("*")
        ]
    )


def _precedence(setting: dict[str, str]) -> int:
    text = setting.get("precedence", "").strip()
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 10 else 0


def _entry(target: str, settings: dict[str, str]) -> Entry:
    address = settings.get("pz:url") or target
    entry = target_entry(target, address, settings.get("pz:sru", ""), settings.get("pz:authentication", ""))
    if address != target and "/" not in target:
        entry.id = as_name(target)
    if (name := settings.get("pz:name", "")) not in ("", target):
        entry.keys["name"] = name
    if settings.get("pz:allow") == "0":
        entry.keys["enabled"] = False
    operator, _, operand = settings.get("pz:pqf_prefix", "").partition(" ")
    if operator == "@and":
        entry.keys["filter"] = operand.strip()
    lost = [name for name in _FILTERS if settings.get(name)] + ["pz:pqf_prefix"] * (
        operator not in ("", "@and")
    )
    entry.remarks += [f'{name} was not taken over; "filter" in its file may serve' for name in lost]
    return entry

"""Members from a Metaproxy configuration. Its virtual databases become ids and groups of the same names."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from broker.cli.member_lists.entry import Entry, MemberList
from broker.cli.member_lists.xml_files import target_entry
from broker.cli.target_files import as_name
from merge.formats.xml import Element


@dataclass
class _Names:
    own: list[str] = field(default_factory=list)  # databases that are this target alone
    shared: list[str] = field(default_factory=list)


def read(root: Element) -> MemberList:
    filters = {each.get("type") for each in root.iter("filter")}
    mirrored = "load_balance" in filters and "multi" not in filters
    found, targets = MemberList([]), dict[str, _Names]()
    for virtual in root.iter("virtual"):
        database, addresses = _text(virtual, "database"), [_text(each) for each in virtual.findall("target")]
        if mirrored and addresses[1:]:
            found.remarks.append(
                f'"{database}" is balanced over copies of one catalogue; the first was taken.'
            )
            del addresses[1:]
        for address in filter(None, addresses):
            if "*" not in database and "?" not in database:
                # A target that names no database is asked for the virtual one.
                names = targets.setdefault(address if "/" in address else f"{address}/{database}", _Names())
                (names.shared if addresses[1:] else names.own).extend(filter(None, [as_name(database)]))
            elif "/" in address:
                targets.setdefault(address, _Names())
            else:
                found.remarks.append(f'"{database}" is passed on to {address}; add its databases by name.')
    for each in root.iter("default_target", "force_target"):
        if _text(each):
            targets.setdefault(_text(each), _Names())
    logins = [
        (_text(each), each.get("auth", "")) for each in root.iterfind(".//filter[@type='multi']/target")
    ]
    for address, names in targets.items():
        login = next((login for pattern, login in logins if _covers(pattern, address)), "")
        entry = target_entry(address, address, authentication=login)
        entry.id = next(iter(names.own), "")
        if groups := list(dict.fromkeys(names.own[1:] + names.shared)):
            entry.keys["groups"] = groups
        found.entries.append(entry)
    found.entries += map(_torus_entry, root.iterfind(".//torus//record"))
    return found


def _covers(pattern: str, address: str) -> bool:
    return fnmatchcase(address, pattern) or pattern == address.partition("/")[0]


def _torus_entry(record: Element) -> Entry:
    name = _text(record, "udb")
    entry = target_entry(name, _text(record, "zurl"), _text(record, "sru"), _text(record, "authentication"))
    entry.id = as_name(name)
    return entry


def _text(element: Element, child: str = ".") -> str:
    return element.findtext(child, "").strip()

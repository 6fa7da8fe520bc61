"""Lists of members as people have them: a spreadsheet, or the settings of Pazpar2 or Metaproxy."""

from pathlib import Path

from broker.cli.member_lists import metaproxy, pazpar2, sheets, table, xml_files
from broker.cli.member_lists.entry import MAX_LIST_BYTES, MemberList
from broker.settings.files import SettingsError, read_bytes
from broker.settings.targets import MAX_TARGETS


def read_list(path: Path, encoding: str | None = None) -> MemberList:
    """Raises SettingsError if nothing can be read. A fault in one entry is only that entry's `problem`."""
    found = pazpar2.read_folder(path) if path.is_dir() else _read_file(path, encoding)
    if not found.entries:
        raise SettingsError(f"{path}: it lists no members")
    if len(found.entries) > MAX_TARGETS:
        raise SettingsError(f"{path}: it lists {len(found.entries):,} members; the limit is {MAX_TARGETS:,}")
    return found


def _read_file(path: Path, encoding: str | None) -> MemberList:
    data = read_bytes(path, MAX_LIST_BYTES)
    if sheets.is_workbook(data):
        return table.read(path, sheets.from_workbook(path, data))
    text, remarks = sheets.decode(path, data, encoding)
    if not text.lstrip().startswith("<"):
        found = table.read(path, [sheets.from_text(path, text)])
        return MemberList(found.entries, remarks + found.remarks)
    root = xml_files.load(path, data)
    if root.tag in ("metaproxy", "routes", "route", "filters", "filter"):
        return metaproxy.read(root)
    if root.tag in ("pazpar2", "server", "service", "settings"):
        return pazpar2.read([root])
    raise SettingsError(
        f"{path}: <{root.tag!s}> is neither Pazpar2's nor Metaproxy's; save a table as CSV or xlsx"
    )

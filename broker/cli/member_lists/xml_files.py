"""Index Data's configuration files, with the files that they include, and their way of writing a login."""

import glob
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from lxml import etree

from broker.cli.member_lists.entry import MAX_LIST_BYTES, Entry
from broker.settings.files import SettingsError, read_bytes
from merge.formats.xml import Element, parse
from merge.marc.record import RecordError

MAX_FILES = 2_000
MAX_DEPTH = 8


def load(path: Path, data: bytes) -> Element:
    """Without namespaces. <include src> and <settings src> get what they name as their children."""
    return _load(path, data, {path.resolve()}, 0)


def load_folder(folder: Path) -> list[Element]:
    return _load_all([folder], set(), 0)


def _load(path: Path, data: bytes, seen: set[Path], depth: int) -> Element:
    try:
        root = parse(data)
    except RecordError as error:
        raise SettingsError(f"{path}: {error}") from None
    for element in root.iter(etree.Element):
        element.tag = etree.QName(element).localname
    for element in list(root.iter("include", "settings")):
        if source := element.get("src", "").strip():
            pattern = Path(glob.escape(str(path.parent)), source)
            named = sorted(map(Path, islice(glob.iglob(str(pattern)), MAX_FILES + 1)))  # noqa: PTH207
            if not (named or "*" in source):
                raise SettingsError(f"{path}: line {element.sourceline}: {source} is not there")
            element.extend(_load_all(named, seen, depth + 1))
    return root


def _load_all(paths: Iterable[Path], seen: set[Path], depth: int) -> list[Element]:
    roots = []
    for path in paths:
        for file in sorted(islice(path.rglob("[!.#]*.xml"), MAX_FILES + 1)) if path.is_dir() else [path]:
            if len(seen) >= MAX_FILES or depth > MAX_DEPTH:
                raise SettingsError(f"{file}: the limit is {MAX_FILES:,} files, included {MAX_DEPTH} deep")
            if file.resolve() not in seen:
                seen.add(file.resolve())
                roots.append(_load(file, read_bytes(file, MAX_LIST_BYTES), seen, depth))
    return roots


def target_entry(place: str, address: str, sru: str = "", authentication: str = "") -> Entry:
    """From a target as YAZ takes it: `sru` is the HTTP method, if it is not a Z39.50 target."""
    entry = Entry(place, {"url": f"http://{address}" if sru and "://" not in address else address})
    if sru.lower() == "solr" or address.startswith("unix:"):
        entry.problem = "it is not a Z39.50 or SRU server on the network"
    # Blanks separate the parts of an idPass login, and a slash those of an open one.
    parts = authentication.split(" ", 2) if " " in authentication else authentication.split("/", 1)
    names = ("user", "login_group", "password") if len(parts) == 3 else ("user", "password")
    entry.keys |= {name: part for name, part in zip(names, parts, strict=False) if part}
    return entry

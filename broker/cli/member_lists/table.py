"""Members from a table: a header, perhaps under a title, and a row for each member."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from broker.cli.member_lists.columns import PLACES, column_of, header_strength
from broker.cli.member_lists.entry import Entry, MemberList
from broker.cli.member_lists.sheets import Row, Sheet
from broker.cli.target_files import as_name
from broker.settings.contact import Contact
from broker.settings.files import SettingsError
from broker.settings.targets import SYSTEMS, TargetSettings

_NOTHING = re.compile(r"[-–—?]*|#?n/a|n\.a\.|none|null", re.IGNORECASE)
_ADDRESS = re.compile(r"[^\s/]+(?:[.:][^\s/]+/\S+|:[0-9]+)|\S+://\S+")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


def read(path: Path, sheets: Sequence[Sheet]) -> MemberList:
    """From the first sheet that has a header. Without one, a row is an address and perhaps a name."""
    tables = [sheet for sheet in sheets if any(header_strength(row.cells) for row in sheet.rows)]
    if not tables:
        return _without_header(path, [row for sheet in sheets[:1] for row in sheet.rows])
    rows = tables[0].rows
    header = max(rows, key=lambda row: header_strength(row.cells))
    columns = list(map(column_of, header.cells))
    body = [row for row in rows[rows.index(header) + 1 :] if row.cells != header.cells]
    found = MemberList([_entry(path, row, columns) for row in body if not _is_comment(row, columns)])
    if unused := [
        heading for heading, column in zip(header.cells, columns, strict=True) if heading and not column
    ]:
        found.remarks.append(f"These columns are not known, and were not used: {', '.join(unused)}.")
    found.remarks += [
        f'The sheet "{each.title}" was not read; only the first list is.' for each in tables[1:]
    ]
    return found


def _is_comment(row: Row, columns: Sequence[str]) -> bool:
    return row.cells[0].startswith("#") and columns[0] not in ("", "password")


def _without_header(path: Path, rows: Sequence[Row]) -> MemberList:
    filled = [
        Row(row.place, list(filter(None, row.cells))) for row in rows if not row.cells[0].startswith("#")
    ]
    addresses = [[cell for cell in row.cells if _ADDRESS.fullmatch(cell)] for row in filled]
    if filled and (not any(addresses) or any(row.cells[2:] for row in filled)):
        raise SettingsError(
            f'{path}: no row names the columns. Put "Address", or "Host", "Port" and "Database", above them'
        )
    return MemberList(
        [
            _entry(path, row, ["server" if cell in found[:1] else "name" for cell in row.cells])
            for row, found in zip(filled, addresses, strict=True)
        ]
    )


def _entry(path: Path, row: Row, columns: Sequence[str]) -> Entry:
    entry, given = Entry(row.place, {}), _values(row, columns)
    try:
        if any(row.cells[len(columns) :]):
            raise ValueError(
                "it has more cells than the header; put a value that has the separator in quotes"
            )
        entry.keys |= _location(path, given)
        if answer := given.pop("enabled", "").lower():
            if answer not in _ANSWERS:
                raise ValueError(f'"{answer}" does not say whether it is active; write yes or no')
            entry.keys["enabled"] = _ANSWERS[answer]
    except ValueError as error:
        entry.problem = str(error)
    id = given.pop("id", "")
    entry.id = "" if id.isdecimal() else as_name(id)  # rows' numbers change when the list is sorted
    if groups := list(filter(None, map(as_name, re.split("[,;|/]", given.pop("groups", ""))))):
        entry.keys["groups"] = groups
    said = re.findall("[a-z]+", given.pop("system", "").lower())
    if system := next((word for word in said if word in SYSTEMS), ""):
        entry.keys["system"] = system
    if "/" in given.get("user", "") and "password" not in given:
        given["user"], given["password"] = given["user"].split("/", 1)
    _take_contacts(entry, given)
    entry.keys |= {key: value for key, value in given.items() if key in TargetSettings.__dataclass_fields__}
    return entry


def _values(row: Row, columns: Sequence[str]) -> dict[str, str]:
    """By column. Of several columns of one kind, the first that is filled in counts."""
    values: dict[str, list[str]] = defaultdict(list)
    for number, (column, cell) in enumerate(zip(columns, row.cells, strict=False)):
        if column == "password" and cell.strip("-–—"):
            values[column].append(cell)
        elif column and not _NOTHING.fullmatch(text := _tidy(cell)):
            is_caption = column in ("home_page", "record_url", "link") and "://" not in text
            values[column].append(row.links.get(number, text) if is_caption else text)
    if "user" not in values and _NOTHING.fullmatch("".join(values.get("password", ())).strip()):
        values.pop("password", None)
    return {column: cells[0] for column, cells in values.items()}


def _tidy(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    return re.sub("\x1b\\[[0-9;]*m|[\x00-\x1f\x7f-\x9f\u200b\u200e\u200f\ufeff]", "", text)


def _location(path: Path, given: dict[str, str]) -> dict[str, str]:
    """The `url` or `file`. An "address" or "link" that is not it is left as the street or the home page."""
    if not (filled := [column for column in PLACES if column in given]):
        raise ValueError("it has no address")
    chosen = next((column for column in filled if " " not in given[column]), filled[0])
    address = given.pop(chosen)
    if " " in given.get("address", ""):
        given.setdefault("postal_address", given["address"])
    if given.get("link", "").startswith(("http", "www.")):
        given.setdefault("home_page", given["link"])
    if os.path.isfile(export := path.parent / address):  # noqa: PTH113 (never raises)
        return {"file": str(export.absolute())}
    parts = (address, given.get("port", ""), given.get("database", ""))
    return {"url": _joined(*(unicodedata.normalize("NFKC", part) for part in parts))}


def _joined(address: str, port: str, database: str) -> str:
    scheme, slashes, rest = address.rpartition("://") if address.count("://") == 1 else ("", "", address)
    authority, _, own_path = rest.partition("/")
    if port:
        # A spreadsheet writes 2100 as 2100.0, 2,100 or 2 100.
        digits = re.sub(r"[.,]0{1,2}$|[,.' ](?=\d{3}$)", "", port)
        if not (digits.isdecimal() and len(digits) <= 5):
            raise ValueError(f'the port "{port}" is not a number')
        if re.fullmatch("[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:]*", authority):
            authority = f"[{authority}]"
        if not (own := re.search(":([0-9]{1,5})$", authority)):
            authority += f":{int(digits)}"
        elif int(own[1]) != int(digits):
            raise ValueError(f"the address has port {own[1]}, but the port's column has {port}")
    if database and database.strip("/").lower() not in own_path.lower():
        if own_path and not scheme.lower().startswith("http"):
            raise ValueError(f'the address has the database "{own_path}", but its column has "{database}"')
        own_path = f"{own_path.rstrip('/')}/{re.sub(' *[,;+] *', '+', database.strip('/'))}".lstrip("/")
    return scheme + slashes + authority + (f"/{own_path}" if own_path else "")


def _take_contacts(entry: Entry, given: dict[str, str]) -> None:
    """A member can be searched without these, so one that cannot be used is only left out."""
    for key in Contact.__dataclass_fields__:
        if not (value := given.pop(key, "")):
            continue
        if key in ("home_page", "record_url") and re.match(r"[\w-]+(\.[\w-]+)+(/|$)", value):
            value = f"https://{value}"
        elif key == "email":
            value = value.removeprefix("mailto:")
        try:
            Contact(**{key: value}).check_contact()
            entry.keys[key] = value
        except ValueError as error:
            entry.remarks.append(f"left out, as {error}")

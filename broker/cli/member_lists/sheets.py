"""Rows of cells as text, from a workbook or from a text file with any separator and code page."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from broker.cli.member_lists.columns import header_strength
from broker.settings.files import SettingsError, unicode_form

if TYPE_CHECKING:
    from openpyxl.cell.cell import Cell, MergedCell
    from openpyxl.worksheet.worksheet import Worksheet

MAX_ROWS, MAX_COLUMNS = 5_000, 100
MAX_UNPACKED_BYTES = 30 << 20

_SEPARATORS = ",;\t|"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Row:
    place: str
    cells: list[str]
    links: dict[int, str] = field(default_factory=dict)  # where a cell's hyperlink leads, by column


@dataclass
class Sheet:
    title: str
    rows: list[Row]  # without the empty ones


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def decode(path: Path, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with a remark if its code page had to be guessed."""
    try:
        return data.decode(encoding or unicode_form(data)).lstrip("\ufeff").rstrip("\x1a"), []
    except LookupError:
        raise SettingsError(f'--encoding: "{encoding}" is not a code page such as windows-1250') from None
    except UnicodeError:
        if encoding:
            raise SettingsError(f"{path}: it is not in {encoding}; name another --encoding") from None
    import chardet

    # Hosts and headings are ASCII, and would make every list look like English.
    telling = b" ".join(cell for cell in re.split(rb"[,;\t\r\n]", data) if not cell.isascii())
    if not (guess := chardet.detect(telling)["encoding"]):
        raise SettingsError(f"{path}: it is not text; save the list as CSV or xlsx, or give --encoding")
    remark = f"{path} is not UTF-8, and was read as {guess}. If names look wrong, run again with --encoding."
    return data.decode(guess, errors="replace"), [remark]


def from_text(path: Path, text: str) -> Sheet:
    """The separator is the one that makes the best header, or else the commonest."""
    stated = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    separators = [stated[1]] if stated else sorted(_SEPARATORS, key=text.count, reverse=True)
    readings = {separator: _split(path, text, separator) for separator in separators}
    separator = max(
        readings, key=lambda each: max((header_strength(row.cells) for row in readings[each]), default=0)
    )
    rows = readings[separator]
    width = max((len(row.cells) for row in rows), default=0)
    for row in rows:
        # A value may run over several lines, but not over what looks like a whole row.
        later_lines = (line for cell in row.cells for line in cell.split("\n")[1:])
        if any(line.count(separator) >= width - 1 for line in later_lines):
            raise SettingsError(f"{path}: {row.place}: a quotation mark is not closed")
    return Sheet("", rows[1:] if stated else rows)


def _split(path: Path, text: str, separator: str) -> list[Row]:
    lines = io.StringIO(re.sub(r"\r+\n?", "\n", text.replace("\0", "")))
    reader, rows, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), [], 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not cells[0].startswith("```"):
                rows.append(Row(f"line {line}", [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise SettingsError(f"{path}: line {line}: {error}; is a quotation mark never closed?") from None
    if len(rows) > MAX_ROWS:
        raise SettingsError(f"{path}: it has more than {MAX_ROWS:,} rows")
    return rows


def from_workbook(path: Path, data: bytes) -> list[Sheet]:
    """Its visible sheets. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        return [_sheet(each) for each in book.worksheets if each.sheet_state == "visible"]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = "it is an .xls file, or has a password" if data.startswith(_OLE) else error
        raise SettingsError(f"{path}: not readable as xlsx ({cause}); save it as xlsx or CSV") from None


def _sheet(sheet: "Worksheet") -> Sheet:
    height, width = min(sheet.max_row, MAX_ROWS), min(sheet.max_column, MAX_COLUMNS)
    rows = [
        Row(
            f"row {number}",
            [_text(cell) for cell in cells],
            {
                n: cell.hyperlink.target
                for n, cell in enumerate(cells)
                if cell.hyperlink and cell.hyperlink.target
            },
        )
        for number, cells in enumerate(sheet.iter_rows(max_row=height, max_col=width), 1)
    ]
    for merged in sheet.merged_cells.ranges:  # a cell that spans several rows holds for each of them
        if (column := merged.min_col - 1) < width:
            for row in rows[merged.min_row : merged.max_row]:
                row.cells[column] = rows[merged.min_row - 1].cells[column]
    return Sheet(sheet.title, [row for row in rows if any(row.cells)])


def _text(cell: "Cell | MergedCell") -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        zeros = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        return str(int(value)).zfill(zeros)
    return "" if value is None else str(value).strip()

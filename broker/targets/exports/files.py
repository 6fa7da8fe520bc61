"""The files of an export, be it one file, a folder, a pattern or an archive, in the order they apply."""

import bz2
import glob
import gzip
import lzma
import math
import os
import re
import tarfile
import time
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import BinaryIO, NamedTuple, Self, cast

from merge.marc.other_formats import ADVICE
from merge.marc.read import FileFormatError

MAX_FILES = 20_000  # in a folder, or in one archive
# What a damaged, cut or encrypted archive raises while it is read.
ARCHIVE_ERRORS = (
    *(EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile),
    *(zipfile.BadZipFile, tarfile.TarError, NotImplementedError, UnicodeDecodeError),
)
# A file may unpack to this many times its size, and so many bytes more.
MAX_EXPANSION, FREE_BYTES = 500, 32 << 20

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".bak", "~")
_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?:[-_.t]?(\d\d(?:[-_.:]?\d\d){0,2}))?"
)
_YEAR_LAST = re.compile(r"(?<!\d)([0-3]\d)[-_.]?([0-3]\d)[-_.]?(20\d\d)(?!\d)")
_NUMBER = re.compile("[0-9]+")
_TAR_MARK = slice(257, 262)
_ENCRYPTED = 1  # a zip member's flag


class File(NamedTuple):
    name: str  # within the export
    path: Path
    size: int
    modified: int  # nanoseconds since the epoch


class Content(NamedTuple):
    """A plain file, or one of those in an archive."""

    name: str  # within the archive; empty for a plain file
    rank: int  # its place in the order, within the archive
    stream: BinaryIO


class Expansion:
    """The limit on what one file unpacks to. Beyond it the file counts as damaged."""

    def __init__(self, file: File) -> None:
        self._left = MAX_EXPANSION * file.size + FREE_BYTES if file.size else math.inf  # a pipe has no size

    def check(self, size: int) -> None:
        if size > self._left:
            raise EOFError(f"it unpacks to more than {MAX_EXPANSION} times its size")

    def count(self, size: int) -> None:
        self.check(size)
        self._left -= size


def files_of(source: Path) -> list[File]:
    """Raises OSError or FileFormatError if there are none."""
    if source.is_dir():
        root, found = source, _below(source)
    elif is_pattern(source):
        root = next(each for each in source.parents if each.is_dir())
        names = glob.iglob(str(source.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
        found = (root / name for name in names)
    else:
        status = source.stat()
        return [File(source.name, source, status.st_size, status.st_mtime_ns)]
    files = []
    for path in found:
        if _is_meant(name := path.relative_to(root).as_posix()) and path.is_file():
            status = path.stat()
            files.append(File(_printable(name), path, status.st_size, status.st_mtime_ns))
        if len(files) > MAX_FILES:
            raise FileFormatError(f"it has more than {MAX_FILES:,} files")
    if not files:
        raise FileFormatError("the folder has no files" if root == source else "no file matches the pattern")
    return [files[at] for at in in_order([(each.name, each.modified) for each in files])]


def is_pattern(source: Path) -> bool:
    return any(sign in str(source) for sign in "*?[") and not os.path.lexists(source)


def in_order(files: Sequence[tuple[str, float]]) -> list[int]:
    """The indexes of these names and times, earliest first.

    Copying changes the times, so names decide where they can. The files of one series are put in order by
    their names, and only the series' places among the other files by time.
    """
    names = [name.lower() for name, _ in files]
    dates = _dates(names)
    if numbered := not all(dates) and all(name[:1].isdigit() for name in names):
        dates = [""] * len(names)
    natural = [_NUMBER.sub(lambda number: number[0].zfill(20), name) for name in names]
    order = sorted(range(len(files)), key=lambda at: (files[at][1], "full" not in names[at], natural[at]))
    series: dict[tuple[str, str], list[int]] = {}
    for place, at in enumerate(order):
        if dates[at] or not _YEAR_LAST.search(names[at]):
            shape = "" if dates[at] or numbered else _NUMBER.sub("", names[at])
            series.setdefault(("dated" if dates[at] else "numbered", shape), []).append(place)
    for places in series.values():
        members = [order[place] for place in places]
        members.sort(key=lambda at: (dates[at], bool(dates[at]) and "full" not in names[at], natural[at]))
        for place, at in zip(places, members, strict=True):
            order[place] = at
    return order


def _dates(names: Sequence[str]) -> list[str]:
    """Each name's date as digits. One with its year last counts if the names show which is the month."""
    found = [_YEAR_LAST.search(name) for name in names]
    day_first, month_first = (any(each and int(each[at]) > 12 for each in found) for at in (1, 2))

    def date(name: str, other: re.Match[str] | None) -> str:
        if iso := _DATE.search(name):
            return "".join(_NUMBER.findall(iso[0])).ljust(14, "0")
        if other and day_first != month_first:
            return other.expand(r"\3\2\1" if day_first else r"\3\1\2").ljust(14, "0")
        return ""

    return list(map(date, names, found))


def contents(stream: BinaryIO, expansion: Expansion) -> Iterator[Content]:
    """What an open file holds, in the order that is quickest to read. A pipe is taken for a plain file."""
    if not stream.seekable():
        yield Content("", 0, stream)
        return
    head = stream.read(6)
    stream.seek(0)
    if head.startswith(b"PK\x03\x04"):
        yield from _zipped(stream)
        return
    with ExitStack() as stack:
        unpacked = stream
        if head.startswith(b"\x1f\x8b"):
            unpacked = cast(BinaryIO, stack.enter_context(gzip.GzipFile(fileobj=stream)))
        elif head.startswith(b"BZh"):
            unpacked = cast(BinaryIO, stack.enter_context(bz2.BZ2File(stream)))
        elif head == b"\xfd7zXZ\0":
            unpacked = cast(BinaryIO, stack.enter_context(lzma.LZMAFile(stream)))
        is_tar = unpacked.read(_TAR_MARK.stop)[_TAR_MARK] == b"ustar"
        if not is_tar and head.startswith(b"\x1f\x8b"):
            unpacked = stream  # the reader of records unpacks this itself, and keeps what precedes any damage
        unpacked.seek(0)
        yield from _tarred(unpacked, expansion) if is_tar else [Content("", 0, unpacked)]


def _zipped(stream: BinaryIO) -> Iterator[Content]:
    with zipfile.ZipFile(stream) as archive:
        if office := {"[Content_Types].xml", "mimetype"}.intersection(names := archive.namelist()):
            is_text = any(name.startswith("word/") for name in names)
            kind = "an OpenDocument" if "mimetype" in office else "a Word" if is_text else "an Excel"
            raise FileFormatError(f"this is {kind} {'document' if is_text else 'spreadsheet'}; {ADVICE}")
        members = [each for each in archive.infolist() if not each.is_dir() and _is_meant(each.filename)]
        ranks = _ranks([(each.filename, time.mktime((*each.date_time, 0, 0, -1))) for each in members])
        for member, rank in zip(members, ranks, strict=True):
            if member.flag_bits & _ENCRYPTED:
                raise FileFormatError("the zip file has a password; make one without")
            with archive.open(member) as content:
                yield Content(_printable(member.filename), rank, cast(BinaryIO, content))


def _tarred(stream: BinaryIO, expansion: Expansion) -> Iterator[Content]:
    class Checked(tarfile.TarInfo):
        """Listing the members unpacks them all, and reads a long name into memory."""

        @classmethod
        def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> Self:
            header = super().frombuf(buf, encoding, errors)
            expansion.check(stream.tell() + header.size)
            return header

    with tarfile.open(fileobj=stream, mode="r:", tarinfo=Checked) as archive:
        members = []
        for count, member in enumerate(archive):
            if count > MAX_FILES:
                raise FileFormatError(f"it has more than {MAX_FILES:,} files")
            if member.isfile() and _is_meant(member.name):
                members.append(member)
        # The library takes a cut between two members for the end, which should be a block of zeros.
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("the tar file has no end")
        for member, rank in zip(members, _ranks([(each.name, each.mtime) for each in members]), strict=True):
            yield Content(_printable(member.name), rank, cast(BinaryIO, archive.extractfile(member)))


def _ranks(members: Sequence[tuple[str, float]]) -> list[int]:
    if len(members) > MAX_FILES:
        raise FileFormatError(f"it has more than {MAX_FILES:,} files")
    ranks = {at: rank for rank, at in enumerate(in_order(members))}
    return [ranks[at] for at in range(len(members))]


def _below(folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for parent, _, names in os.walk(folder, onerror=fail):
        yield from (Path(parent, name) for name in names)


def _is_meant(name: str) -> bool:
    """Not a hidden file, an editor's copy, or one that is still being transferred."""
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return not (is_hidden or name.lower().endswith(_UNFINISHED))


def _printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)[1:-1]

"""CPU per record for reading and writing, and how often a charset is detected rightly.

Usage: python -m benchmarks.records FILE...   (files of MARC 21 records)
"""

import sys
import time
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from merge.formats.display import display
from merge.formats.marcxml import to_marcxml
from merge.formats.mods import to_mods
from merge.marc import charsets
from merge.marc.load import load
from merge.marc.read import read
from merge.marc.record import Record
from merge.marc.write import to_iso2709, to_unimarc

T = TypeVar("T")
SAMPLE = 3000
BATCH = 20


def report(name: str, job: Callable[[T], object], items: Sequence[T]) -> None:
    times = []
    for _ in range(3):
        start = time.process_time()
        for item in items:
            job(item)
        times.append(time.process_time() - start)
    print(f"{name:44}{min(times) / len(items) * 1e6:8.1f} µs  ({len(items)} records)")


def speed(records: list[Record]) -> None:
    raws = [record.raw for record in records]
    accented = [to_iso2709(record, "marc-8") for record in records if not record.raw.isascii()]
    print(f"mean record: {sum(map(len, raws)) // len(raws)} bytes")
    report("load UTF-8", load, raws)
    report("load MARC-8 beyond ASCII, charset given", partial(load, charset="marc-8"), accented)
    report("load MARC-8 beyond ASCII, charset detected", load, accented)
    report("load UNIMARC", load, [to_unimarc(record) for record in records])
    report("write MARC-8", lambda raw: to_iso2709(Record(raw), "marc-8"), raws)
    for writer in (display, to_marcxml, to_mods, to_unimarc):
        report(writer.__name__, lambda raw, writer=writer: writer(Record(raw)), raws)


def detection(records: list[Record]) -> None:
    """Each charset is tried on the records that it can hold, with the leader saying MARC-8."""
    texts = [unicodedata.normalize("NFC", "\x1e".join(record.parts()[1])) for record in records]
    for charset in charsets.NAMES[3:10]:
        samples = []
        for text in texts:
            try:
                samples += [] if text.isascii() else [charsets.encode(text, charset)]
            except UnicodeEncodeError:
                continue
        shares = []
        for size in (1, BATCH):
            groups = [b"\x1e".join(samples[at : at + size]) for at in range(0, len(samples), size)]
            right = sum(
                charsets.decode(data, charsets.detect(data, likely="marc-8"))
                == charsets.decode(data, charset)
                for data in groups
            )
            shares.append(f"{right}/{len(groups)}")
        print(f"detect {charset:14} text right from one record {shares[0]}, from {BATCH} {shares[1]}")


def main(paths: list[str]) -> None:
    records = []
    for path in paths:
        with Path(path).open("rb") as stream:
            records += [record for _, record in read(stream) if isinstance(record, Record)]
    speed(records[:: 1 + len(records) // SAMPLE])
    detection(records)


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)

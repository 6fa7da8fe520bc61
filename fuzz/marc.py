"""Fuzz the record readers and writers: `python -m fuzz.marc [-max_total_time=600] [CORPUS_DIR]`.

Any bytes must give a sound record or a RecordError, and every writer must cope with every record.
The first three bytes of an input choose the reader, a charset and one writer.
"""

import io
import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris
from lxml import etree

with atheris.instrument_imports(include=["merge"]):
    from merge.formats.brief import brief
    from merge.formats.citations import to_coins
    from merge.formats.display import author_key, facets, title_key
    from merge.formats.export import FORMATS
    from merge.formats.minimal import from_sutrs
    from merge.formats.recognise import from_xml
    from merge.marc import charsets
    from merge.marc.holdings import LAYOUTS, holdings, to_852
    from merge.marc.load import load
    from merge.marc.read import read
    from merge.marc.record import Field, Record, RecordError, pack
    from merge.marc.structure import salvage
    from merge.marc.write import to_iso2709
    from merge.source import Holding


def assert_sound(raw: bytes) -> None:
    repairs: list[str] = []
    salvage(raw, repairs)
    assert not repairs, repairs


WRITERS = list(FORMATS.values())
USES = len(WRITERS) + 3


def exercise(record: Record, charset: str, use: int) -> None:
    """One use of a record, since all of them together cost many times what reading it does."""
    assert_sound(record.raw)
    if use < len(WRITERS):
        chosen = WRITERS[use]
        data = b"".join(chosen.write([record]))
        if chosen.extension == "xml":
            etree.fromstring(data)
        elif chosen.extension == "json":
            json.loads(data)
        elif chosen.extension == "mrc":
            assert_sound(data)
    elif use == len(WRITERS):
        assert_sound(to_iso2709(record, charset))
    elif use == len(WRITERS) + 1:
        for function in (brief, to_coins, facets, title_key, author_key):
            function(record)
    else:
        for layout in LAYOUTS.values():
            holdings(record, layout)


def framed(data: bytes) -> bytes:
    """Lines as the fields of a well-framed record, so that mutations reach past the directory's checks."""
    leader, *lines = data.split(b"\n")
    return pack(
        leader.decode("ascii", "replace"),
        [(line[:3].decode("ascii", "replace").ljust(3), line[3:]) for line in lines],
    )


def try_input(data: bytes) -> None:
    if len(data) < 3:
        return
    door, charset = data[0] % 6, charsets.NAMES[data[1] % len(charsets.NAMES)]
    use, data = data[2] % USES, data[3:]
    records: list[object] = []
    with suppress(RecordError):
        if door == 0:
            records += (record for _, record in read(io.BytesIO(data)))
        elif door == 1:
            records.append(load(data, charset=charset))
        elif door == 2:
            records.append(from_xml(data)[0])
        elif door == 3:
            records.append(from_sutrs(data.decode(errors="replace")))
        else:
            records.append(load(framed(data), charset=charset if door == 4 else None))
    for record in records[:3]:
        if isinstance(record, Record):
            exercise(record, charset, use)


def seeds() -> list[bytes]:
    record = Record.build(
        "00000nam a2200000 a 4500",
        [
            Field("001", "1"),
            Field("008", "990101s1999    fr                  fre d"),
            Field.of("020", "  ", ("a", "0141439513")),
            Field.of("100", "1 ", ("a", "Brontë, Anne,"), ("4", "aut")),
            Field.of("245", "13", ("a", "La guerre :"), ("b", "Война 中文 H₂O t\u0361s /"), ("c", "Łódź.")),
            Field.of("260", "  ", ("a", "Paris :"), ("b", "Seuil,"), ("c", "1999.")),
            Field.of("650", " 0", ("a", "War"), ("x", "History")),
            to_852("alder", Holding("Main", call_number="A1", available=True)),
            Field.of("856", "40", ("u", "https://example.org/")),
        ],
    )
    files = {name: b"".join(chosen.write([record])) for name, chosen in FORMATS.items()}
    found = [b"\0\0" + files[name] for name in ("marc", "marc8", "unimarc", "marcxml", "marcjson")]
    found += [b"\2\0" + files[name] for name in ("marcxml", "mods", "dc", "opac")]
    found += [b"\3\0" + files[name] for name in ("text", "tagged")]
    for name in ("marc", "marc8", "unimarc"):
        lines = [files[name][:24], *map(bytes.__add__, *salvage(files[name], []))]
        found += [b"\1\3" + files[name], b"\4\3" + b"\n".join(lines), b"\5\0" + b"\n".join(lines)]
    return [seed[:2] + bytes([use]) + seed[2:] for seed in found for use in range(USES)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(seeds()):
            Path(folder, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], "-timeout=10", *sys.argv[1:], folder], try_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()

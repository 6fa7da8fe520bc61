import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import zipfile

import pytest

from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Boolean, Operator, Term
from broker.targets.connector import YearOrder
from broker.targets.exports import build
from broker.targets.exports.entries import Rules
from broker.targets.exports.files import in_order
from broker.targets.exports.hits import FacetLimit
from broker.targets.exports.in_memory import WholeExport
from broker.targets.exports.index import FileIndex
from broker.targets.exports.report import FileIndexError, RefusedError
from broker.targets.exports.update import update
from broker.targets.profile.hidden import privacy_of
from merge.formats.marcjson import to_marcjson
from merge.formats.marcxml import to_marcxml
from merge.marc.record import Field, Record
from tests.support.members import book

EVERY = parse_pqf('@attr 2=103 ""')
RULES = Rules(privacy_of({}))
SUPPRESSED = Field.of("942", "  ", ("n", "1"))


def marked(record, status="d"):
    return Record(record.raw[:5] + status.encode() + record.raw[6:])


def holdings(number, of, shelf, *more):
    fields = [Field("001", str(number)), Field("004", str(of)), Field.of("852", "0 ", ("h", shelf)), *more]
    return Record.build("00000nx  a2200000   4500", fields)


def marc(*records):
    return b"".join(each.raw for each in records)


def many(count):
    return [book(number, f"Volume {number}") for number in range(count)]


def index_of(source):
    return FileIndex(source, source.parent / "state", None, RULES)


def found(index, query=EVERY, order=None):
    return index.search(parse_pqf(query) if isinstance(query, str) else query, 1, 10_000, order)[1]


def titles(index, *how):
    return [each.first("245", "a") for each in found(index, *how)]


def tarred(files, mode="w"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


# In the wrong order, and in several formats.
FILES = {
    "changes-20260110.mrk": b"=LDR  00000nam a2200000 a 4500\n=001  1\n=245  10$aEmma, revised\n",
    "changes-20260102.mrc.gz": gzip.compress(marc(book(1, "Emma, draft"), marked(book(2, "Persuasion")))),
    "full-20260102.mrc": marc(book(1, "Emma"), book(2, "Persuasion"), book(3, "Sanditon")),
    "zz-20260111.mrc.part": marc(book(4, "Still being sent")),
    "readme-20260101.txt": b"Our records.",
}


@pytest.mark.parametrize("form", ["folder", "pattern", "zip", "w", "w:gz", "w:bz2", "w:xz"])
def test_later_files_update_earlier_ones(tmp_path, form):
    source = tmp_path / "export"
    if form in ("folder", "pattern"):
        source.mkdir()
        for name, data in FILES.items():
            (source / name).write_bytes(data)
    else:
        source.write_bytes(zipped(FILES) if form == "zip" else tarred(FILES, form))
    index = FileIndex(source / "*-2026*" if form == "pattern" else source, tmp_path / "state")
    report = update(index)
    assert sorted(titles(index)) == ["Emma, revised", "Sanditon"]
    assert (report.deleted, len(report.passed_over)) == (1, 1)
    whole = WholeExport(index.source, RULES)
    assert len(list(whole.read())) == 6
    assert {each for _, each in whole.books()[0]} == set(found(index))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_one_compressed_file(tmp_path, pack):
    (source := tmp_path / "export").write_bytes(pack(marc(*many(3))))
    assert update(index_of(source)).records == 3


@pytest.mark.parametrize(
    "files",
    [
        [("full_2026-01-02.mrc", 9), ("delta_2026-01-02.mrc", 8), ("a_20260110.mrc", 7)],
        [("part2.mrc", 9), ("part10.mrc", 8)],
        [("1-whole.mrc", 9), ("2-changes.mrc", 8)],
        [("monday.mrc", 1), ("full.mrc", 2), ("friday.mrc", 2)],
    ],
)
def test_the_order_of_files(files):
    assert in_order(files[::-1]) == list(range(len(files)))[::-1]


def test_only_live_books_are_indexed_with_their_holdings(tmp_path):
    authority = Record.build(
        "00000nz  a2200000n  4500", [Field("001", "1"), Field.of("100", "1 ", ("a", "A"))]
    )
    run = Field.of("866", " 0", ("a", "v. 1-3"))
    (source := tmp_path / "export").write_bytes(
        marc(
            *(holdings(2, 1, "PR4034", run), book(1, "Emma"), authority, book(2, "Persuasion")),
            *(marked(book(3, "Gone")), book(4, "Secret", "A", 1900, SUPPRESSED), holdings(5, 99, "Stray")),
            marked(holdings(6, 2, "Withdrawn")),
        )
    )
    report = update(index := index_of(source))
    emma, persuasion = found(index)
    assert emma.fields("852")[0].subfields() == [("h", "PR4034"), ("3", "v. 1-3")]
    assert persuasion == book(2, "Persuasion")
    counts = report.hidden, report.deleted, report.authorities, report.holdings, report.stray_holdings
    assert counts == (1, 2, 1, 1, 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_changed_index_is_the_same_as_a_new_one(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(build, "MOST_CHURN", 1000)
    dice, folder = random.Random(seed), tmp_path / "export"
    folder.mkdir()

    def any_record(number):
        title = f"word{dice.randrange(30)} l'été"
        if dice.random() < 0.3:
            record = holdings(number, dice.randrange(12), f"shelf{dice.randrange(9)}")
        else:
            record = book(number, title, "A", 1900 + dice.randrange(3), *[SUPPRESSED] * (dice.random() < 0.1))
        return marked(record) if dice.random() < 0.15 else record

    def state(index):
        words = index.scan(Term("", Attributes(1016)), 0, 1000)[1]
        return set(found(index)), [(each.term, each.count) for each in words]

    (folder / "base.mrc").write_bytes(marc(*many(12), book(99, "Stays")))
    os.utime(folder / "base.mrc", (1, 1))
    files, index = {}, index_of(folder)
    update(index)
    for step in range(15):
        path = folder / f"{dice.choice(['red', 'green', 'blue'])}.mrc"
        if dice.random() < 0.2:
            path.unlink(missing_ok=True)
        else:
            own = files.setdefault(path, {})
            own |= {number: any_record(number) for number in dice.sample(range(12), dice.randrange(4))}
            path.write_bytes(marc(*own.values()))
            os.utime(path, (10 + step, 10 + step))
        update(index, accept=True)
        update(fresh := FileIndex(folder, tmp_path / f"fresh{step}", None, RULES))
        assert state(index) == state(fresh)
    assert index.report().churn > 0


def test_only_what_changed_is_indexed(tmp_path):
    records = many(100)
    (source := tmp_path / "export").write_bytes(marc(*records))
    update(index := index_of(source))
    source.write_bytes(marc(book(100, "Newcomer"), book(0, "Renamed"), *records[2:]))
    assert update(index).changed == 3
    assert titles(index, "@or newcomer @or renamed @attr 1=4 @or 0 1") == ["Newcomer", "Renamed"]
    source.write_bytes(marc(*(book(number, "Other") for number in range(100))))
    assert update(index).churn == 0  # so many changes that it was built from nothing


WHOLE = {
    "iso": marc(*many(40)),
    "gzip": gzip.compress(marc(*many(40))),
    "xml": b"<collection>" + b"".join(map(to_marcxml, many(40))) + b"</collection>",
    "json": b"[" + b",".join(map(to_marcjson, many(40))) + b"]",
    "zip": zipped({"a.mrc": marc(*many(40))}),
    "tar": tarred({"a.mrc": marc(*many(40)), "b.mrc": b""}).rstrip(b"\0") + bytes(1024),
    "tar.gz": tarred({"a.mrc": marc(*many(40))}, "w:gz"),
}


@pytest.mark.parametrize("form", WHOLE)
@pytest.mark.parametrize("lost", [0.5, 0.04])
def test_a_cut_export_does_not_replace_the_index(tmp_path, form, lost):
    (source := tmp_path / "export").write_bytes(WHOLE[form])
    index = index_of(source)
    assert update(index).cut == ""
    source.write_bytes(WHOLE[form][: -max(30, int(lost * len(WHOLE[form])))])
    with pytest.raises(RefusedError):
        update(index)
    assert len(found(index)) == 40
    source.write_bytes(WHOLE[form])
    assert update(index).records == 40


def test_a_much_smaller_export_is_taken_only_when_accepted_or_marked(tmp_path):
    records = many(40)
    (source := tmp_path / "export").write_bytes(marc(*records))
    update(index := index_of(source))
    source.write_bytes(marc(*records[:20], *map(marked, records[20:])))
    assert update(index).records == 20
    source.write_bytes(marc(*records[:10]))
    for _ in range(2):
        with pytest.raises(RefusedError, match="it has 10 records where there were 20"):
            update(index)
    assert update(index, accept=True).records == 10


def test_an_export_that_changes_while_it_is_read_is_left(tmp_path):
    (source := tmp_path / "export").write_bytes(marc(*many(3)))
    with pytest.raises(FileIndexError, match="still being written"):
        update(index_of(source), lambda share: source.write_bytes(marc(*many(4))))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "an Excel spreadsheet"),
        (zipped({"books.csv": "title,author\nEmma,Austen\n"}), "books.csv: .*CSV"),
        ("title\tauthor\nEmma\tAusten\n".encode("utf-16"), "CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an Excel spreadsheet"),
        (b"TY  - BOOK\n", "RIS"),
        (b"<modsCollection><mods/></modsCollection>", "MODS"),
    ],
    ids=range(6),
)
def test_other_formats_are_named(tmp_path, content, named):
    (source := tmp_path / "export").write_bytes(content)
    with pytest.raises(RefusedError, match=f"{named}.*export the records as MARC"):
        update(index_of(source))


@pytest.fixture
def shelf(tmp_path):
    undated = Record.build(
        "00000ngm a2200000 a 4500", [Field("001", "u"), Field.of("245", "00", ("a", "On peace"))]
    )
    (source := tmp_path / "export").write_bytes(
        marc(
            book(1, "Noted", "A", 2020, Field.of("500", "  ", ("a", "About peace."))),
            undated,
            book(2, "Headed", "A", 2010, Field.of("650", " 0", ("a", "Peace"))),
            book(3, "A very long title that comes to peace at last", "A", 2005),
            book(4, "War and peace", "A", 1869),
            book(5, "Peace", "A", 1700),
        )
    )
    update(index := index_of(source))
    return lambda *how: "".join(each.control("001") for each in found(index, *how))


@pytest.mark.parametrize("pqf", ["peace", "@not peace @attr 5=2 xyz"])
def test_hits_are_ranked_sorted_and_limited_in_the_index(shelf, pqf):
    def limited(facet, value):
        return Boolean(Operator.AND, parse_pqf(pqf), FacetLimit(value, facet=facet))

    assert shelf(pqf) == "54u321"
    assert shelf(pqf, YearOrder.NEWEST) == "12345u"
    assert shelf(pqf, YearOrder.OLDEST) == "54321u"
    assert shelf(limited("year", "2010s")) == "2"
    assert shelf(limited("format", "book"), YearOrder.NEWEST) == "12345"


def test_paging_gives_each_hit_once_in_one_order(tmp_path):
    names = ["Peace", "On peace", "One two three four five six peace"]
    (source := tmp_path / "export").write_bytes(
        marc(*(book(number, names[number % 3], "A", 1900 + number % 7) for number in range(90)))
    )
    update(index := index_of(source))
    paged = [each for start in range(1, 91, 7) for each in index.search(parse_pqf("peace"), start, 7)[1]]
    assert paged == found(index_of(source), "peace")
    assert [each.first("245", "a") for each in paged] == [name for name in names for _ in range(30)]


def test_one_spoilt_file_of_many_holds_the_export_back_until_it_is_accepted(tmp_path):
    (source := tmp_path / "export").mkdir()
    (source / "1.mrc").write_bytes(marc(*many(40)))
    (source / "2.mrc").write_bytes(marc(book(40, "Emma")))
    update(index := index_of(source))
    os.truncate(source / "2.mrc", 20)
    with pytest.raises(RefusedError, match=r"not all there \(2.mrc"):
        update(index)
    assert update(index, accept=True).records == 40
    (source / "3.mrc").write_bytes(marc(book(41, "Persuasion")))
    assert update(index).records == 41


@pytest.mark.parametrize(
    "files",
    [
        [("README", 1), ("full-20260101.mrc", 3), ("changes-20260103.mrc", 2)],
        [("part2.mrc", 2), ("part10.mrc", 1), ("checksums", 3)],
        [("b-2026-01-02T0300.mrc", 2), ("a-2026-01-02T1500.mrc", 1)],
        [("elm-31-01-2026.mrc", 2), ("elm-01-02-2026.mrc", 1)],
        [("elm12312025.mrc", 2), ("elm01022026.mrc", 1)],
        [("elm-12-01-2026.mrc", 1), ("elm-01-02-2026.mrc", 2)],
    ],
)
def test_the_order_with_other_files_and_other_dates(files):
    assert in_order(files[::-1]) == list(range(len(files)))[::-1]


def test_a_deletion_keeps_its_place_in_a_file_that_is_written_anew(tmp_path):
    index, emma, others = index_of(tmp_path / "export"), book(50, "Emma"), many(20)
    for last, expected in [
        ([emma, marked(emma)], []),
        ([book(50, "Emma, revised"), marked(emma)], []),
        ([emma, marked(emma), emma], ["Emma"]),
        ([emma, marked(emma), emma, marked(emma)], []),
    ]:
        index.source.write_bytes(marc(*others, *last))
        update(index)
        assert titles(index, "emma") == expected


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lambda data: zipped({"a.gz": gzip.compress(data)}),
        lambda data: tarred({".hidden": data}, "w:xz"),
    ],
)
def test_a_file_that_unpacks_to_far_too_much(tmp_path, monkeypatch, pack):
    monkeypatch.setattr("broker.targets.exports.files.FREE_BYTES", 0)
    (source := tmp_path / "export").write_bytes(pack(bytes(1 << 20)))
    with pytest.raises(RefusedError, match="unpacks to more than 500 times"):
        update(index_of(source))


def test_a_zip_file_with_a_damaged_name(tmp_path):
    packed = zipped({"é.mrc": marc(book(1, "Emma"))}).replace("é".encode(), b"\xe9\xe9")
    (source := tmp_path / "export").write_bytes(packed)
    with pytest.raises(RefusedError, match="damaged"):
        update(index_of(source))

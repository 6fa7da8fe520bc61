import gzip
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.query.errors import QueryError
from broker.query.evaluate import matcher, values
from broker.query.pqf import parse_pqf
from broker.query.tree import MAX_DEPTH, Attributes, Term
from broker.targets.exports import index as file_index
from broker.targets.exports.index import FileIndex
from broker.targets.exports.report import FileIndexError
from broker.targets.exports.update import update
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.marcxml import to_marcxml
from tests.query.books import BOOKS, book
from tests.query.strategies import trees

RECORDS = list(BOOKS.values())
EVERY = parse_pqf('@attr 2=103 ""')


def export(folder, records=RECORDS):
    (folder / "export.mrc").write_bytes(b"".join(getattr(record, "raw", record) for record in records))
    return FileIndex(folder / "export.mrc", folder / "state")


def ids(index, query, start=1, count=100):
    return [record.control("001") for record in index.search(query, start, count)[1]]


def diagnostic(call, *arguments):
    with pytest.raises(DiagnosticError) as caught:
        call(*arguments)
    return caught.value.diagnostic


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    index = export(tmp_path_factory.mktemp("index"))
    update(index)
    return index


@st.composite
def terms(draw):
    """Mostly terms that are nearly in some record, since random text would never match."""
    use = draw(st.sampled_from([4, 4, 1003, 21, 1016, 1016, 1, 7, 12, 31, 63, 1007, 1018]))
    found = [value for record in RECORDS for value in values(record, use)]
    words = draw(st.sampled_from(found)).split()
    start = draw(st.sampled_from([0, 0, 1, 2])) % len(words)
    text = " ".join(words[start : start + draw(st.integers(1, 5))])
    truncation = draw(st.sampled_from([None, None, 1, 2, 3, 101, 102, 104]))
    cut = draw(st.integers(0, len(text)))
    signs = {101: ["#"], 102: [".*", ".", "+?", "|", " ?", "[a-m]"], 104: ["?", "#", "?2"]}
    if truncation in signs:
        text = text[:cut] + draw(st.sampled_from(signs[truncation])) + text[cut + 1 :]
    elif truncation:
        text = text[:cut] if truncation == 1 else text[cut:]
    relation = draw(st.sampled_from([None] * 8 + [1, 2, 4, 5, 6, 103]))
    position, completeness = (draw(st.sampled_from([None, None, None, 1, 2, 3])) for _ in range(2))
    structure = draw(st.sampled_from([None, 1, 1, 6, 105]))
    return Term(text, Attributes(use, relation, position, structure, truncation, completeness))


@settings(max_examples=600)
@given(query=terms() | trees(terms()))
def test_the_index_answers_as_the_evaluator_does(index, query):
    try:
        expected = list(filter(matcher(query), RECORDS))
    except QueryError as error:
        assert diagnostic(index.search, query, 1, 10).code == error.kind.bib1
    else:
        count, found = index.search(query, 1, 10)
        assert (count, len(found), set(found)) == (len(expected), len(expected), set(expected))


@pytest.mark.parametrize("pqf", ["peace", "@attr 5=2 eace"])
def test_slices(index, pqf):
    query = parse_pqf(pqf)
    whole = ids(index, query)
    assert sorted(whole) == ["amour", "journal", "war"]
    assert ids(index, query, 2, 1) == whole[1:2]
    assert ids(index, query, 2, 10**30) == whole[1:]
    assert index.search(query, 1, 0) == index.search(query, 10**30, 5) == (3, [])


def test_the_largest_queries(index):
    assert ids(index, parse_pqf("@and peace " * MAX_DEPTH + "review")) == ["journal"]
    assert ids(index, Term("w? " * 30 + "and " * 200, Attributes(4, structure=1, truncation=104))) == []


def test_refusals_are_diagnostics(index, tmp_path, monkeypatch):
    refused = diagnostic(index.search, parse_pqf("@attr 1=9999 a"), 1, 1)
    assert (refused.code, refused.addinfo) == (114, "9999")
    assert diagnostic(index.scan, Term("a", Attributes(12)), 1, 1).code == 114
    assert diagnostic(export(tmp_path).search, EVERY, 1, 1).code == 109
    monkeypatch.setattr(file_index, "MAX_SECONDS", -1)
    assert diagnostic(index.search, parse_pqf("@attr 5=3 e"), 1, 1).code == 31


def test_scan_of_words(index):
    before, after = index.scan(Term("Pe", Attributes(4)), 2, 2)
    assert [entry.term for entry in before] == ["mir", "or"]
    assert [(entry.term, entry.count) for entry in after] == [("peace", 2), ("review", 1)]
    assert index.scan(Term("cholera", Attributes(4)), 0, 1)[1][0].display == "choléra"


def test_scan_of_headings(index):
    before, after = index.scan(Term("middle", Attributes(21, structure=1)), 5, 1)
    assert [entry.display for entry in before + after] == [
        "Dragons -- Folklore",
        "Middle Earth (Imaginary place) -- Fiction",
    ]
    (entry,) = index.scan(Term("h", Attributes(4, completeness=3)), 0, 1)[1]
    assert entry.display == "The hobbit : or, There and back again"


@pytest.mark.parametrize("use", [4, 7, 21, 31, 1003, 1016])
@pytest.mark.parametrize("completeness", [1, 3])
def test_scan_pages_without_gaps_and_counts_as_search_does(index, use, completeness):
    attributes = Attributes(use, completeness=completeness)
    whole = index.scan(Term("", attributes), 5, 1000)[1]
    assert whole
    for place, entry in enumerate(whole):
        term = Term(entry.term, attributes)
        assert index.scan(term, 2, 2) == (whole[max(place - 2, 0) : place], whole[place : place + 2])
        assert index.search(term, 1, 0)[0] == entry.count


def test_ids_are_unique_and_survive_a_new_export(tmp_path):
    bare, twin = book("245 00$aBare"), book("001 WAR", "245 00$aTwin")
    index = export(tmp_path, [BOOKS["war"], bare, twin, bare, bare])
    assert update(index).new_ids == 2
    first = ids(index, EVERY)
    assert len(first) == 3  # the same bytes again are the same record
    assert [ids(index, Term(each, Attributes(12))) for each in first] == [[each] for each in first]
    update(export(tmp_path, [BOOKS["dream"], bare, BOOKS["war"], twin]))
    assert set(ids(index, EVERY)) == {"dream", *first}


def test_a_damaged_record_is_reported_and_the_rest_indexed(tmp_path):
    index = export(tmp_path, [RECORDS[0], b"this is not a record at all\x1d", RECORDS[1]])
    steps = []
    report = update(index, steps.append)
    assert (report.records, report.skipped, report.damaged[0].position) == (2, 1, 2)
    assert index.report() == report
    assert (steps[0], steps[-1]) == (0, 1)


def test_compressed_marcxml(tmp_path):
    xml = b"<collection>" + b"".join(map(to_marcxml, RECORDS)) + b"</collection>"
    index = export(tmp_path, [gzip.compress(xml)])
    update(index)
    assert set(ids(index, EVERY)) == set(BOOKS)


def test_staleness(tmp_path, monkeypatch):
    index = export(tmp_path)
    assert index.stale()
    update(index)
    assert not index.stale()
    assert FileIndex(tmp_path / "export.mrc", tmp_path / "state", "marc-8").stale()
    os.utime(tmp_path / "export.mrc", (1, 1))
    assert index.stale()
    update(index)
    monkeypatch.setattr(file_index, "_FORMAT", "99 ")
    index = FileIndex(tmp_path / "export.mrc", tmp_path / "state")
    assert index.stale()
    assert diagnostic(index.search, EVERY, 1, 1).code == 109


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "no readable"), (b"a,b\n", "spreadsheet"), (None, "No such")]
)
def test_a_failed_build_keeps_the_old_index(tmp_path, content, cause):
    index = export(tmp_path)
    update(index)
    source = tmp_path / "export.mrc"
    source.unlink() if content is None else source.write_bytes(content)
    with pytest.raises(FileIndexError, match=f"export.mrc: .*{cause}"):
        update(index)
    assert set(ids(index, EVERY)) == set(BOOKS)
    assert not list((tmp_path / "state").glob("*.draft"))


def test_searches_go_on_during_a_build(tmp_path):
    index = export(tmp_path)
    update(index)
    totals = []
    update(export(tmp_path, RECORDS[:2]), lambda _: totals.append(index.search(EVERY, 1, 0)[0]))
    assert (set(totals[:-1]), totals[-1]) == ({5}, 2)


def test_builders_that_share_a_folder_agree(tmp_path):
    indexes = [export(tmp_path) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda index: (update(index).records, set(ids(index, EVERY))), indexes))
    assert results == [(5, set(BOOKS))] * 4


@pytest.mark.parametrize("export_is_gone", [False, True])
def test_an_index_of_version_1_answers_and_is_folded_anew(tmp_path, export_is_gone):
    index = export(
        tmp_path, [book("001 ko", "245 00$a한국의 역사"), book("001 salt", "245 00$aSalt & cedar")]
    )
    update(index)
    (stored,) = (tmp_path / "state").glob("*.sqlite")
    written_by_0_1_0 = Path(__file__).parents[1] / "data/index-version-1.sqlite.gz"
    stored.write_bytes(gzip.decompress(written_by_0_1_0.read_bytes()))
    assert index.stale()
    assert ids(index, parse_pqf("cedar")) == ["salt"]
    if export_is_gone:
        (tmp_path / "export.mrc").unlink()
        with pytest.raises(FileIndexError, match="No such file"):
            update(index)
    else:
        update(index)
    assert sorted(ids(index, parse_pqf('@or 한국 "salt and cedar"'))) == ["ko", "salt"]
    assert index.report().records == 2


def test_holdings_that_version_1_took_for_books_are_not_missed(tmp_path):
    holdings = [book(f"001 h{number}", "004 ko", "852 0 $hDS907").raw for number in range(9)]
    index = export(
        tmp_path, [book("001 ko", "245 00$aKorea"), *(raw[:6] + b"x" + raw[7:] for raw in holdings)]
    )
    index.path.parent.mkdir()
    written_by_0_1_0 = Path(__file__).parents[1] / "data/index-version-1.sqlite.gz"
    index.path.write_bytes(gzip.decompress(written_by_0_1_0.read_bytes()))
    with closing(sqlite3.connect(index.path)) as database, database:
        database.execute("UPDATE about SET report = json_set(report, '$.records', 10)")
    report = update(index)
    assert (report.records, report.holdings) == (1, 9)

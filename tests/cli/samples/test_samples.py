import subprocess
from collections import Counter

import pytest
from stdnum import isbn

from broker.cli.samples import write_samples
from broker.query.evaluate import matches
from broker.query.parse import parse
from merge.formats.display import format_of
from merge.marc.holdings import LAYOUTS, holdings, merged_holdings
from merge.marc.read import read
from tests.support.tools import need


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


@pytest.fixture(scope="module")
def exports(members):
    found = {}
    for member in members:
        with member.path.open("rb") as stream:
            found[member.id] = [record for _, record in read(stream)]
    return found


def test_the_same_bytes_every_time_and_no_needless_writing(members, tmp_path):
    again = write_samples(tmp_path)
    assert [each.path.read_bytes() for each in again] == [each.path.read_bytes() for each in members]
    times = [each.path.stat().st_mtime_ns for each in again]
    assert [each.path.stat().st_mtime_ns for each in write_samples(tmp_path)] == times


def test_every_record_is_sound_and_says_it_is_a_sample(exports):
    for records in exports.values():
        assert len({record.control("001") for record in records}) == len(records) > 30
        for record in records:
            assert record.first("500", "a").startswith("Sample record")
            assert len(record.control("008")) == 40
            assert all(isbn.is_valid(field.first("a").split()[0]) for field in record.fields("020"))
            assert holdings(record, LAYOUTS["marc21"])


def test_some_copies_are_out(exports):
    copies = Counter(copy.available for record in exports["atlantis"] for _, copy in merged_holdings(record))
    assert copies[True] > copies[False] > copies[None] == 0


def test_members_catalogue_one_book_differently(exports):
    firsts = {name: records[0] for name, records in exports.items()}
    assert all(matches(parse("pride prejudice austen"), record) for record in firsts.values())
    assert {len(record.first("020", "a").partition(" ")[0]) for record in firsts.values()} == {0, 10, 13}
    assert [name for name, record in firsts.items() if record.fields("264")] == ["ruritania", "utopia"]


def test_a_work_has_editions_and_forms(exports):
    found = [record for record in exports["ruritania"] if matches(parse("ti=pride"), record)]
    assert len({record.first("020", "a") for record in found}) == 4
    assert len({format_of(record) for record in found}) == 3


@pytest.mark.parametrize("text", ["война и мир", "紅樓夢", "capek", "etranger"])
def test_other_scripts_and_accents(exports, text):
    assert any(matches(parse(text), record) for record in exports["ruritania"])


def test_yaz_reads_every_record_without_complaint(members, exports):
    need("yaz-marcdump")
    for member in members:
        form = "marcxml" if member.path.suffix == ".xml" else "marc"
        dump = subprocess.run(["yaz-marcdump", "-i", form, member.path], capture_output=True, check=True)
        assert dump.stdout.count(b"\n245 ") == len(exports[member.id])
        assert b"<!--" not in dump.stdout
        assert not dump.stderr

import pymarc
import pytest

from merge.marc.record import Field, Record, RecordError

LEADER = "00000nam  2200000 i 4500"


def test_pymarc_reads_what_is_built():
    title = Field.of("245", "10", ("a", "Les misérables /"), ("b", ""), ("c", "Victor Hugo"))
    record = Record.build(LEADER, [Field("001", "7"), title])
    parsed = pymarc.Record(record.raw)
    assert parsed["001"].data == "7"
    assert parsed["245"].subfields == [("a", "Les misérables /"), ("c", "Victor Hugo")]
    assert record.fields("245") == [title]
    assert record.first("245", "c") == "Victor Hugo"
    assert record.first("100", "a") == ""


def test_a_value_cannot_add_a_subfield():
    assert Field.of("500", "  ", ("a", "x\x1fby\x1e")).subfields() == [("a", "x by ")]


@pytest.mark.parametrize(("size", "count", "cause"), [(10_000, 1, "field 500"), (9_000, 12, "99999")])
def test_the_limits_of_iso_2709_are_kept(size, count, cause):
    with pytest.raises(RecordError, match=cause):
        Record.build(LEADER, [Field.of("500", "  ", ("a", "x" * size))] * count)

import pytest

from merge.marc.record import MAX_RECORD_BYTES, Field, RecordError
from merge.marc.structure import assemble, mend_leader, salvage, sound_parts
from tests.support.marc import LEADER, fields, lines, raw

SOUND = raw("001 1", "100 1 $aAuthor", "245 10$aTitle")


def test_any_wrong_number_fails_the_quick_check():
    assert sound_parts(SOUND) == (("001", "100", "245"), ["1", "1 \x1faAuthor", "10\x1faTitle"])
    numbers = [*range(5), *range(12, 17), *(at for at in range(24, 60) if at % 12 > 2)]
    for at in numbers:
        assert sound_parts(SOUND[:at] + bytes([SOUND[at] ^ 1]) + SOUND[at + 1 :]) is None


def test_entries_that_share_bytes_cannot_multiply_a_record():
    with pytest.raises(RecordError, match="lists 500 fields"):
        salvage(LEADER.encode() + b"500900100000" * 500 + b"\x1e" + b"x" * 9000 + b"\x1e\x1d", [])


def test_leaders():
    assert mend_leader("02647nam^^2200469^^^4500") == "02647nam  2200469   4500"
    assert mend_leader("")[5:8] == "nam"
    assert mend_leader("00000CASé").isascii()


@pytest.mark.parametrize("text", ["word " * 5000, "語" * 9000])
def test_a_long_field_is_split_and_keeps_its_text(text):
    record = assemble(LEADER, [Field.of("505", "0 ", ("a", text))])
    assert "".join(field.first("a") for field in record.fields("505")) == text


def test_a_long_record_loses_its_most_repeated_fields_and_says_so():
    items = [f"949   $a{number:050}" for number in range(3000)]
    record = assemble(LEADER, fields("001 1", *items, "245 10$aTitle"))
    assert MAX_RECORD_BYTES - 300 < len(record.raw) <= MAX_RECORD_BYTES
    assert lines(record, "245") == ["245 10$aTitle"]
    assert record.first("500", "a").startswith(f"{3000 - len(record.fields('949'))} fields were left out")

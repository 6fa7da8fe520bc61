from merge.marc.record import Record
from merge.match import remembered
from tests.support.members import histories


def test_a_record_is_read_once_until_too_many_others_have_been(monkeypatch):
    monkeypatch.setattr(remembered, "MAX_RECORDS", 2)
    monkeypatch.setattr(remembered, "_readings", type(remembered._readings)())
    first, second, third = histories(range(3))
    readings = [remembered.reading_of(each) for each in (first, second)]
    assert remembered.reading_of(Record(first.raw)) is readings[0]
    assert remembered.reading_of(third).sketch.titles != readings[0].sketch.titles
    assert remembered.reading_of(first) is readings[0]
    assert remembered.reading_of(second) is not readings[1]


def test_a_large_record_is_not_kept(monkeypatch):
    monkeypatch.setattr(remembered, "MAX_RECORD_BYTES", 10)
    [record] = histories([1])
    assert remembered.reading_of(record) is not remembered.reading_of(record)

import pytest

from broker.web.pages import facets
from merge.marc.record import Record
from merge.source import SourceRecord
from tests.support.members import histories


@pytest.fixture
def parsed(monkeypatch):
    """The records whose facets had to be worked out."""
    found, work_key = [], facets.work_key
    monkeypatch.setattr(facets, "_MEMO", facets._Memo())
    monkeypatch.setattr(facets, "work_key", lambda record: found.append(record) or work_key(record))
    return found


def held_by(library, count):
    return [[SourceRecord(library, "1", 1, Record(each.raw))] for each in histories(range(count))]


async def test_a_record_is_read_once_whichever_search_or_library_it_comes_from(parsed):
    await facets.passing(held_by("alder", 3), ())
    again = await facets.passing(held_by("birch", 3), [("year", "1801")])
    assert len(parsed) == 3
    assert [each.position for each in again] == [1]
    assert [each.value for each in facets.choices(again, (), {})["library"]] == ["birch"]


async def test_what_is_remembered_has_a_limit(parsed, monkeypatch):
    monkeypatch.setattr(facets, "MEMO_BYTES", 5_000)
    for _ in range(2):
        assert len(await facets.passing(held_by("alder", 20), ())) == 20
    assert len(parsed) == 40

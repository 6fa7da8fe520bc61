import pytest

from merge.formats.marcjson import from_marcjson, to_marcjson
from merge.marc.record import RecordError
from tests.support.marc import BOOK, marcdump


def test_yaz_reads_ours_and_we_read_its(tmp_path):
    assert marcdump(tmp_path, to_marcjson(BOOK), "-i", "json", "-o", "marc") == BOOK.raw
    assert from_marcjson(marcdump(tmp_path, BOOK.raw, "-o", "json")) == BOOK


@pytest.mark.parametrize(
    "data", ["{", "[]", '{"fields": []}', '{"fields": [{"245": []}]}', "[" * 5000], ids=range(5)
)
def test_other_json_is_refused(data):
    with pytest.raises(RecordError):
        from_marcjson(data)

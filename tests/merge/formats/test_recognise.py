import pytest

from merge.formats.marcxml import to_marcxml
from merge.formats.recognise import from_xml
from merge.marc.record import RecordError
from tests.support.marc import BOOK


def test_marcxml_in_a_wrapper_and_a_legacy_charset():
    data = f"<recordData>{to_marcxml(BOOK).decode()}</recordData>".encode("cp1250")
    assert from_xml(data, charset="windows-1250") == (BOOK, ())


@pytest.mark.parametrize("data", ["<html><head><title>Error</title></head></html>", "<other/>"])
def test_other_xml_is_refused(data):
    with pytest.raises(RecordError, match="is not MARCXML"):
        from_xml(data)

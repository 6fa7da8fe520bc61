import pytest

from merge.formats import xml
from merge.marc.record import RecordError


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "secret").write_text("hidden")
    uri = (tmp_path / "secret").as_uri()
    document = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{uri}"><!ENTITY i "hidden">]><a>&e;&i;</a>'
    assert "hidden" not in xml.text(xml.parse(document))


@pytest.mark.parametrize(
    "data",
    [
        "<a>Été à Genève</a>".encode("latin-1"),
        "<a>Été à Genève</a>".encode("utf-16"),
        '\n<?xml version="1.0" encoding="ISO-8859-1"?><a>Été à Genève</a>'.encode(),
        '<?xml version="1.0" encoding="macintosh"?><a>Été à Genève</a>'.encode("mac-roman"),
        '<?xml version="1.0" encoding="UTF-16"?><a>Été\x14à&#x1f;Genève</a>',
    ],
)
def test_documents_as_catalogues_write_them(data):
    assert xml.text(xml.parse(data)) == "Été à Genève"


@pytest.mark.parametrize("data", [b"", b"<a>", b"<a>" * 5000 + b"</a>" * 5000], ids=range(3))
def test_bad_documents(data):
    with pytest.raises(RecordError, match="not well-formed"):
        xml.parse(data)


def test_written_text_stays_text():
    element = xml.parse(xml.leaf("a", "<b>&\x00\ufffe", title='"x"'))
    assert (element.text, element.get("title")) == ("<b>&", '"x"')


@pytest.mark.parametrize("point", [*range(9), 11, 12, *range(14, 32), 0xD800, 0xFFFE, 0xFFFF, 0x110000])
def test_a_reference_to_any_forbidden_character_becomes_a_space(point):
    for reference in (f"&#{point};", f"&#x{point:X};", f"&#x{point:04x};"):
        assert xml.parse(f"<a>x{reference}y</a>").text == "x y"


def test_other_references_keep_their_meaning():
    assert xml.parse("<a>&#9;&#xA;&#60;&#XE9;&amp;#12;&#55360;&#56331;</a>").text == "\t\n<é&#12;𠀋"

import re
from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from broker.settings.translations import is_translated, read_translation
from broker.translations import SHIPPED, languages

LANGUAGES = languages(None)


def test_numbers_plurals_and_times_follow_the_language():
    results = "{count} result", "{count} results"
    assert [LANGUAGES["ru"].ngettext(*results, count) for count in (21, 3, 11)] == [
        "21 результат",
        "3 результата",
        "11 результатов",
    ]
    assert [LANGUAGES[tag].number(12345) for tag in ("en", "de", "fa")] == ["12,345", "12.345", "۱۲٬۳۴۵"]
    late = datetime(2026, 7, 1, 22, 30, tzinfo=UTC)
    assert LANGUAGES["de"].time(late, ZoneInfo("Europe/Berlin")) == "02.07.2026, 00:30 CEST"
    assert LANGUAGES["fa"].time(late, ZoneInfo("Asia/Tehran")).endswith("۲:۰۰ UTC+0330")


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.po")), ids=lambda path: path.stem)
def test_a_shipped_translation_keeps_every_value_and_link(path):
    def marks(text):
        return Counter(re.findall(r"\{\w+\}|</?a>", text))

    messages = [each for each in read_translation(path) if each.id and is_translated(each)]
    assert len(messages) > 400
    for each in messages:
        english, forms = (each.id[-1], each.string) if each.pluralizable else (each.id, [each.string])
        assert [marks(form) for form in forms] == [marks(english)] * len(forms), english


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("de.po", b'msgid "Page {number}"\nmsgstr "Seite {Nummer}"', "has no {Nummer}"),
        ("de.po", 'msgid "x"\nmsgstr "für"'.encode("latin-1"), "must be saved as UTF-8"),
        ("german.po", b"", "not a language code"),
    ],
)
def test_a_mistake_in_a_translation_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read_translation(tmp_path / name)

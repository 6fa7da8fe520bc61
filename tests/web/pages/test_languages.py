import pytest

from broker.web.pages.languages import language_name, language_tag


def test_marc_codes_get_names_and_unknown_ones_stay():
    assert [language_name(code) for code in ("ger", "chi", "per", "qqq")] == [
        "German",
        "Chinese",
        "Persian",
        "qqq",
    ]


@pytest.mark.parametrize(
    ("code", "text", "tag"),
    [("jpn", "源氏物語", "ja"), ("jpn", "Genji monogatari", ""), ("fre", "L'été", "fr"), ("", "Emma", "")],
)
def test_only_text_in_the_languages_own_script_is_tagged(code, text, tag):
    assert language_tag(code, text) == tag

from dataclasses import fields

import pytest

from broker.settings.files import SettingsError
from broker.settings.targets import TargetSettings, load_member
from tests.support.tools import ROOT


def load(tmp_path, text):
    (path := tmp_path / "elm.toml").write_text(f'url = "example.org/books"\n{text}')
    return load_member(path)


def test_keys_become_facts(tmp_path):
    member = load(
        tmp_path,
        """term_charset = "Latin-1"
        stop_words = false
        omit = ["completeness", "4=2"]
        [access_points]
        author = 1
        any = ["title", 21]
        isbn = "@attr 3=3 @attr 5=1"
        31 = false
        [searches]
        first = true
        exact.title = false
        """,
    )
    assert member.settings.facts() == {
        "term_charset": "iso-8859-1",
        "negotiate": False,
        "stop_words": False,
        "attribute.6": False,
        "attribute.4=2": False,
        "use.1003": ["1=1"],
        "use.1016": ["1=4", "1=21"],
        "use.7": ["1=7 3=3 5=1"],
        "use.31": False,
        "search.first": "3=1 4=1",
        "search.exact.4": False,
    }
    assert {member: 1}[load_member(member.path)] == 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('system = "khoa"', 'did you mean "koha"'),
        ('record_charset = "ebcdic"', '"record_charset": unknown charset'),
        ('holdings = "siera"', 'did you mean "sierra"'),
        ('filter = "@and a"', '"filter" must be PQF'),
        ('omit = ["use"]', "neither a type nor a pair"),
        ("access_points.auhtor = 1", 'did you mean "author"'),
        ("access_points.title = 1.5", "must be true, false"),
        ("access_points.title = []", "must be true, false"),
        ('access_points.title = "9=4"', "is not an attribute"),
        ("searches.frist = true", 'did you mean "first"'),
        ('searches.first = "1=4"', "types 2 to 6"),
        ('cql_indexes.title = "a or b"', "not the name of a CQL index"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, said):
    with pytest.raises(SettingsError, match=f"elm.toml.*{said}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "url", ["https://reader:secret@example.org/sru", "https:///sru", "http://example.org:x/"]
)
def test_a_bad_sru_address_is_refused_without_its_password(url):
    with pytest.raises(ValueError, match='"url"') as caught:
        TargetSettings(url=url)
    assert "secret" not in str(caught.value)


def test_the_examples_load_and_none_is_active(tmp_path, monkeypatch):
    monkeypatch.setenv("BIRCH_PASSWORD", "x")
    examples = list((ROOT / "targets.d").glob("*.example"))
    assert len(examples) >= 4
    for example in examples:
        (copy := tmp_path / example.stem).write_text(example.read_text())
        assert load_member(copy).id == copy.stem


def test_the_manual_lists_every_key():
    manual = (ROOT / "docs/targets.md").read_text()
    assert [each.name for each in fields(TargetSettings) if f"`{each.name}`" not in manual] == []

import tomllib
from pathlib import Path

import pytest

from broker.targets.profile.facts import Fact, Source
from broker.targets.profile.store import Profile, Store
from tests.support.scripted import member

PROFILE = Profile(
    {
        "use.12": Fact("use.12", ["1=100"], Source.SEEN, 'José "found" 1', doubted=True),
        "term_charset": Fact("term_charset", "marc-8", Source.SEEN, ""),
    }
)


@pytest.fixture
def store(tmp_path):
    made = Store(tmp_path, member("example.org/books"))
    made.write(PROFILE)
    return made


def test_a_profile_is_versioned_toml_and_reads_back(store):
    assert tomllib.loads(store.path.read_text())["version"] == 1
    assert store.changed()
    assert store.read() == PROFILE
    assert not store.changed()


def test_a_profile_of_another_address_is_not_used(store, tmp_path):
    assert Store(tmp_path, member("example.org/serials")).read() is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("version = 1", "version = 2"),
        ("1=100", "one"),
        ("marc-8", "klingon"),
        ("use.12", "use.x"),
        ("term_charset", "chunk"),
        ("term_charset", "omit"),
        ("[facts", "facts["),
    ],
)
def test_a_damaged_profile_is_reported_and_not_used(store, caplog, old, new):
    store.path.write_text(store.path.read_text().replace(old, new))
    assert store.read() is None
    assert store.path.name in caplog.text


def test_only_one_holder_has_the_turn(store, tmp_path):
    other = Store(tmp_path, member("example.org/books"))
    with store.turn() as first, other.turn() as second:
        assert (first, second) == (True, False)
    with other.turn() as later:
        assert later


def test_a_password_among_an_addresss_parameters_is_not_stored(tmp_path):
    store = Store(
        tmp_path, member("https://example.org/sru?x-username=me&x-password=sesame&wskey=sesame&a=b")
    )
    store.write(Profile())
    assert "?x-username=me&x-password=...&wskey=...&a=b" in store.path.read_text()
    assert store.read() is not None


def test_a_profile_written_in_format_1_is_read(tmp_path):
    store = Store(tmp_path, member("z39.50s://example.org:210/books"))
    store.path.write_bytes(Path(__file__).with_name("format-1.toml").read_bytes())
    facts = store.read().facts
    assert len(facts) == 7
    assert [facts[name].value for name in ("search.both", "search.exact")] == ["5=3", False]

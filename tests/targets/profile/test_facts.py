from itertools import combinations

import pytest

from broker.targets.profile.facts import Fact, Source, dialect_of, resolve, stated


@pytest.mark.parametrize(
    ("weak", "strong"), list(combinations(["bath", "preset", "explain", "seen", "file"], 2))
)
def test_the_stronger_source_holds(weak, strong):
    facts = [Fact("chunk", 1, Source(strong), ""), Fact("chunk", 2, Source(weak), "")]
    assert resolve(facts)["chunk"].value == 1


def test_a_general_setting_overrules_what_was_learned_of_one_access_point():
    facts = [Fact("search.first.4", "3=1", Source.SEEN, ""), Fact("search.first", False, Source.FILE, "")]
    assert list(resolve(facts)) == ["search.first"]


def test_a_complete_list_unseats_only_weaker_claims():
    facts = [
        *stated({"use.7": True, "use.12": ["1=100"]}, Source.PRESET, ""),
        *stated({"use.4": True, "use.other": False}, Source.EXPLAIN, ""),
        *stated({"use.21": True}, Source.SEEN, ""),
    ]
    assert set(resolve(facts)) == {"use.4", "use.12", "use.21", "use.other"}


def test_the_dialect_follows_the_facts():
    dialect = dialect_of(resolve(stated({"z3950_version": 2, "cql.4": "pica.tit"}, Source.FILE, "")))
    assert dialect.version == 2
    assert dict(dialect.cql_indexes).items() >= {4: "pica.tit", 21: "dc.subject"}.items()

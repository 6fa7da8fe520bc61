import pytest

from broker.targets.interpreter import Interpreter
from broker.targets.learning import explain
from broker.targets.learning.prober import Prober
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950 import oids
from broker.z3950.external import pack, unpack
from tests.support.learning import LIBRARY, found, truth
from tests.support.scripted import member
from tests.support.serving import catalogue


def details(listed, *combinations):
    by_type = [
        {"attributeType": kind, "attributeValues": [{"value": ("numeric", value)} for value in allowed]}
        for kind, allowed in listed.items()
    ]
    legal = [
        [
            {
                "attributeType": abs(kind),
                "mustBeSupplied": True if kind < 0 else None,
                "attributeValues": ("specific", [("numeric", value) for value in allowed]),
            }
            for kind, allowed in combination.items()
        ]
        for combination in combinations
    ]
    body = {
        "databaseName": "books",
        "attributesBySet": [{"attributeSet": oids.BIB1, "attributesByType": by_type}],
        "attributeCombinations": {"defaultAttributeSet": oids.BIB1, "legalCombinations": legal},
    }
    return explain.from_attribute_details(unpack(pack(oids.EXPLAIN, ("attributeDetails", body)))[1])


def test_listed_values_bound_the_searches():
    facts = details({1: [4, 1], 2: [3], 4: [1, 6], 5: [1, 100]})
    assert facts.items() >= {"use.1": True, "use.other": False, "attribute.4=2": False}.items()
    assert (facts["search.right"], facts["search.left"], facts["search.range"]) == ("5=1", False, False)
    assert "search.first" not in facts


def test_combinations_give_each_access_point_its_own_forms():
    """A negative type here is one that must be supplied."""
    facts = details({}, {1: [4], -3: [3], -4: [6], -6: [1]}, {1: [4, 21], -3: [1], 4: [1], -5: [1]})
    assert facts["search.word.4"] == "3=3 4=6 6=1"
    assert facts["search.first.21"] == "3=1 4=1 5=1"
    assert facts["search.exact.4"] is False


def test_a_zebra_index_of_unknown_name_leaves_the_list_open():
    assert explain.from_zebra([("w", "Title"), ("p", "Title"), ("w", "itype")]) == {"use.4": True}


async def explained(url, state):
    """An interpreter that knows only what Explain says."""
    interpreter = Interpreter(member(url), connector := Z3950Connector(member(url)), state)
    prober = Prober(connector, interpreter.knowledge.with_findings, 20)
    await explain.learn_explain(prober, connector)
    interpreter.knowledge.remember(prober.found.values())
    return interpreter, {name: fact.value for name, fact in prober.found.items()}


@pytest.mark.parametrize("syntax", [oids.GRS1, oids.SUTRS])
async def test_zebra_is_read_in_either_syntax(mixed_lab, tmp_path, monkeypatch, syntax):
    monkeypatch.setattr(explain, "_ZEBRA_SYNTAXES", (syntax,))
    _, facts = await explained(mixed_lab.address("ginkgo"), tmp_path)
    assert {name: value for name, value in facts.items() if name.startswith("use.")} == {
        **{f"use.{use}": True for use in (4, 12, 21, 31, 1003, 1035)},
        "use.other": False,
    }
    assert facts["search.headings.1035"] is False


async def test_one_broker_learns_another_from_explain_alone(tmp_path):
    async with catalogue(alder=LIBRARY) as broker:
        second, facts = await explained(f"127.0.0.1:{broker.port}/Default", tmp_path)
        assert facts.items() >= {"use.1003": True, "use.other": False, "syntax": "marc21"}.items()
        for query in ("@attr 1=4 @attr 3=1 history", "@attr 1=31 @attr 2=4 1953", "@attr 1=1003 müller"):
            assert await found(second, query) == [f"alder:{number}" for number in truth(query)]
        assert second.repertoire.confirmed("first", 4)
        assert second.repertoire.allows("first", 4)
        await second.learn()
        assert await found(second, "@attr 1=12 alder:3") == ["alder:3"]

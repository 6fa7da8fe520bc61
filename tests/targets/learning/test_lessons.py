"""A member that has no profile, and is learned from its diagnostics alone."""

import pytest

from broker.query.tree import Proximity, terms
from broker.targets.connector import Failure, TargetError
from broker.z3950 import oids
from broker.z3950.diagnostics import DiagnosticError
from tests.support.learning import LIBRARY, found, interpreting, truth, window_for
from tests.support.scripted import Scripted


def refusing(code, when, addinfo=""):
    def rewrite(query):
        if when(query):
            raise DiagnosticError(code, addinfo)
        return query

    return {"rewrite": rewrite}


def any_term(test):
    return lambda query: any(map(test, terms(query)))


@pytest.mark.parametrize(
    ("quirks", "query"),
    [
        ({"uses": {1, 4, 21}}, "@attr 1=1016 natural"),
        ({"uses": {1003, 4}}, "@attr 1=1004 spencer"),
        ({"uses": {1007}}, "@attr 1=7 @attr 5=1 0306406152"),
        ({"uses": {7, 8}}, "@attr 1=1007 9780141439518"),
        ({"uses": {4}}, "@and @attr 1=4 history @attr 1=31 1953"),
        ({"refuses": {3: {3}, 4: {2}}}, "@attr 1=4 history"),
        ({"refuses": {4: {1}}}, '@attr 1=4 @attr 4=1 "modern history"'),
        ({"refuses": {5: {2, 3, 101, 104}}}, "@attr 1=4 @attr 5=101 mod#n"),
        ({"syntaxes": (oids.UNIMARC,)}, "@attr 1=4 history"),
        ({"syntaxes": (oids.XML,)}, "@attr 1=4 history"),
        (
            refusing(114, any_term(lambda t: t.attributes.use == 1003)),
            "@or @attr 1=4 life @attr 1=1003 white",
        ),
        (refusing(113, any_term(lambda t: t.attributes.position), "3"), "@attr 1=4 history"),
        (refusing(123, any_term(lambda t: None in t.attributes)), "@attr 1=4 history"),
        (refusing(110, lambda q: isinstance(q, Proximity)), "@attr 1=4 @prox 0 1 1 2 k 2 modern history"),
        (refusing(4, any_term(lambda t: t.text == "of")), '@attr 1=4 "history of"'),
        (refusing(6, lambda q: len(list(terms(q))) > 2), '@attr 1=4 "painting history of modern"'),
        ({"term_charset": "marc-8"}, "@attr 1=1003 müller"),
        ({"term_charset": "iso-8859-1"}, "@attr 1=1003 müller"),
    ],
)
async def test_a_refusal_is_worked_round_and_remembered(tmp_path, quirks, query):
    async with Scripted(LIBRARY, **quirks) as target:
        async with interpreting(target, tmp_path) as member:
            assert await found(member, query) == truth(query) != []
        assert len(target.queries) > 1
        target.queries.clear()
        async with interpreting(target, tmp_path) as restarted:
            assert await found(restarted, query) == truth(query)
        assert len(target.queries) == 1


async def test_support_that_drifts_is_followed(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, learn=True) as member:
        target.uses = {1, 4}
        assert await found(member, "@attr 1=1003 spencer") == ["4"]


async def test_a_query_with_no_way_left_is_impossible(tmp_path):
    async with Scripted(LIBRARY, uses={4}) as target, interpreting(target, tmp_path) as member:
        with pytest.raises(TargetError, match="no Date-of-publication index") as caught:
            await found(member, "@attr 1=31 1953")
    assert (caught.value.failure, caught.value.diagnostic.code) == (Failure.IMPOSSIBLE, 114)


@pytest.mark.parametrize(
    ("query", "settings"),
    [
        ("@attr 1=4 @attr 2=100 history", {}),
        ("@attr 1=4 history", {"filter": "@attr 1=4 @attr 2=100 x"}),
        ("@attr 1=21 history", {"access_points": {"subject": True}}),
    ],
)
async def test_a_fault_of_the_client_or_the_file_changes_no_ordinary_search(tmp_path, query, settings):
    async with Scripted(
        LIBRARY, **refusing(114, any_term(lambda t: t.attributes[:2] != (4, None)))
    ) as target:
        async with interpreting(target, tmp_path, **settings) as member:
            with pytest.raises(TargetError):
                await found(member, query)
        assert len(target.queries) <= 2
        async with interpreting(target, tmp_path) as member:
            assert await found(member, "@attr 1=4 life") == ["6"]


async def test_lessons_hold_no_search_terms(tmp_path):
    quirks = refusing(114, any_term(lambda t: t.attributes.use == 1003), "1003 secretword")
    async with Scripted(LIBRARY, **quirks) as target, interpreting(target, tmp_path) as member:
        await found(member, "@attr 1=1003 secretword")
    (stored,) = tmp_path.rglob("*.toml")
    assert "use.1003" in stored.read_text()
    assert "secretword" not in stored.read_text()


async def test_nothing_found_in_an_unknown_charset_is_not_silent(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path) as member:
        assert "not confirmed" in (await window_for(member, "@attr 1=4 été")).notes[0]

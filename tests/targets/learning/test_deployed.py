"""Servers with the habits of deployed library systems, of which the broker is told only the address."""

import pytest

from broker.query.pqf import parse_pqf, to_pqf
from broker.query.tree import Attributes, Operator, Term, combine
from broker.targets.learning.zeerex import from_zeerex
from tests.support import gateways
from tests.support.cql import CqlCatalogue, Refused, explain_of
from tests.support.faults import (
    CATALOGUE,
    EVERYTHING,
    QUERIES,
    answer,
    at,
    broker_for,
    every_operator_is_and,
    phrases_are_word_lists,
    right_answer,
    wrong_answers,
)
from tests.support.learning import each_term, values
from tests.support.members import Shelf
from tests.support.origin import sru_response
from tests.support.tools import shared

PHRASE = '@attr 1=4 @attr 4=1 "history of rivers"'
OPEN_RANGE = "@attr 1=31 @attr 2=1 1981"
OWN_NAMES = {"x.title": 4, "x.author": 1003, "x.subject": 21, "x.keyword": 1016, "x.isbn": 7, "x.pubdate": 31}
VENDORS_NAMES = {
    "alma.title": 4,
    "alma.creator": 1003,
    "alma.subjects": 21,
    "alma.all_for_ui": 1016,
    "alma.main_pub_date": 31,
    "alma.date_of_publication": 63,
    "alma.isbn": 7,
    "alma.issn": 8,
    "rec.id": 12,
}


def only_and():
    """It takes every operator for AND, finds phrases with "=", and fails outright on "adj" and ">="."""
    return CqlCatalogue(
        CATALOGUE,
        indexes=OWN_NAMES,
        explain=explain_of((name, "", "") for name in OWN_NAMES),
        relations="= all exact",
        refusal="HTTP 500",
        rewrite=every_operator_is_and,
    )


async def test_a_catalogue_that_knows_only_and_by_sru(tmp_path):
    async with only_and() as server, broker_for(server.url, tmp_path) as (_, target):
        wrong = await wrong_answers(target)
        assert target.interpreter.plan(parse_pqf(PHRASE)).exactness == "exact"
    assert list(wrong) == [OPEN_RANGE]
    assert "some alternatives did not fit in 12 searches" in wrong[OPEN_RANGE][1][0]


async def test_the_same_behind_a_real_gateway(tmp_path):
    async with only_and() as server:
        with gateways.simple2zoom(tmp_path, server.url, OWN_NAMES) as address:
            async with broker_for(address, tmp_path) as (_, target):
                wrong = await wrong_answers(target)
    assert list(wrong) == [OPEN_RANGE]
    assert wrong[OPEN_RANGE][1]


async def test_its_copies_are_found_beyond_its_window(tmp_path):
    shown = CATALOGUE[:-7:-1]
    async with (
        only_and() as server,
        broker_for(server.url, tmp_path, beside=Shelf(shown), window=6) as (federation, _),
    ):
        results = await federation.search(parse_pqf("@attr 1=4 of"), federation.resolve([]))
        hits = await results.fetch(1, 12)
    holders = [{each.source for each in hit.sources} for hit in hits]
    assert [each for each in holders if "beside" in each] == [{"beside", "scripted"}] * len(shown)


async def test_searches_that_it_fails_on_teach_and_do_not_open_the_breaker(tmp_path):
    def chokes(term):
        if "!" in term.text:
            raise Refused(10)
        return term

    habits = {"relations": "= all", "refusal": "HTTP 500", "rewrite": each_term(chokes)}
    async with (
        CqlCatalogue(CATALOGUE, **habits) as server,
        broker_for(server.url, tmp_path, learn=False) as (_, target),
    ):
        for word in ("kent!", "quebec!", "bohemia!"):
            _, (reason,) = await answer(target, f"@attr 1=21 {word}")
            assert "it fails on this search, though it answers others" in reason
        assert (
            await wrong_answers(target, [PHRASE, '@attr 1=4 @attr 4=1 "in kent"', "@attr 1=21 botany"]) == {}
        )
        assert not target.health.breaker_open
        server.reply = lambda _: (500, {}, b"")
        for _ in range(2):
            await answer(target, PHRASE)
        assert target.health.breaker_open


async def test_one_passing_fault_teaches_nothing(tmp_path):
    async with (
        CqlCatalogue(CATALOGUE) as server,
        broker_for(server.url, tmp_path, learn=False) as (_, target),
    ):
        usual, faults, before = server.reply, [(500, {}, b"")], values(target.interpreter)
        server.reply = lambda asked: faults.pop() if faults else usual(asked)
        assert await wrong_answers(target, [PHRASE]) == {}
        assert values(target.interpreter) == before


@pytest.fixture(scope="module")
def zebra(tmp_path_factory):
    with gateways.zebra(tmp_path_factory.mktemp("zebra"), CATALOGUE) as port:
        yield f"127.0.0.1:{port}/books"


async def test_a_relay_that_calls_every_refusal_a_passing_fault(zebra, tmp_path):
    with gateways.vague_relay(tmp_path, zebra) as address:
        async with broker_for(address, tmp_path) as (_, target):
            assert await wrong_answers(target) == {}
            assert values(target.interpreter)["use.8"] is False


async def test_years_that_are_words_of_the_imprint(zebra, tmp_path):
    async with broker_for(f"http://{zebra}", tmp_path) as (_, target):
        doubted = await wrong_answers(target)
    assert list(doubted) == ["@attr 1=31 2021", "@attr 1=31 1981", OPEN_RANGE]
    assert {each[1][0] for each in doubted.values()} == {"its Date-of-publication index may miss records"}
    assert [doubted[each][0] == right_answer(each) for each in doubted][:2] == [True, True]


def vendors_explain(source):
    if source == "published":
        return shared("data/alma-explain.xml").read_bytes()
    titles = {"alma.all_for_ui": "Keywords", "alma.main_pub_date": "Publication Year"}
    return explain_of((name, titles.get(name, ""), "all =") for name in VENDORS_NAMES)


@pytest.mark.parametrize("source", ["published", "misleading"])
async def test_a_vendors_own_names_where_any_other_finds_everything(tmp_path, source):
    server = CqlCatalogue(
        CATALOGUE,
        indexes=VENDORS_NAMES,
        explain=vendors_explain(source),
        relations="= == all < <= > >=",
        unknown_index=EVERYTHING,
        refusal="bare number",
        max_present=10,
    )
    async with server, broker_for(server.url, tmp_path) as (_, target):
        assert await wrong_answers(target) == {}
        assert {target.interpreter.plan(parse_pqf(each)).exactness for each in QUERIES} == {"exact"}
        assert not [each for each in server.searches if " adj " in each]


def test_a_published_explain_is_read_rightly_before_any_test_search():
    facts = from_zeerex(vendors_explain("published"))
    assert [facts[name] for name in ("cql.1016", "cql.21", "cql.31", "cql.1007", "relation.phrase")] == [
        *("alma.all_for_ui", "alma.subjects", "alma.main_pub_date", "alma.standard_number", "=")
    ]


async def test_a_gateway_that_explains_nothing_and_has_names_of_its_own(tmp_path):
    names = {"title": 4, "contributors": 1003, "subjects": 21, "keyword": 1016, "isbn": 7, "hrid": 12}
    server = CqlCatalogue(
        CATALOGUE, indexes=names | {"publication.dateOfPublication": 31}, schema="usmarc", refusal="HTTP 500"
    )
    async with server, broker_for(server.url, tmp_path) as (_, target):
        assert await wrong_answers(target) == {}


async def test_an_index_that_has_only_the_relation_all(tmp_path):
    async with (
        CqlCatalogue(CATALOGUE, relations="all") as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await wrong_answers(target, QUERIES[:15]) == {}


@pytest.mark.parametrize(
    "habits",
    [
        {"post": (405, {}, b"<html>Method not allowed</html>")},
        {"post": sru_response("", root="explainResponse")},
        {"longest_address": 2_000},
    ],
)
async def test_a_query_too_long_for_get_is_split(tmp_path, habits):
    words = ["rivers", *(f"unheardof{number}" for number in range(150)), "kent"]
    query = to_pqf(combine(Operator.OR, (Term(word, Attributes(4)) for word in words)))
    async with (
        CqlCatalogue(CATALOGUE, **habits) as server,
        broker_for(server.url, tmp_path, learn=False) as (_, target),
    ):
        assert await wrong_answers(target, [query]) == {}
        assert not target.health.failures


async def test_phrases_are_proved_among_keywords_too(tmp_path):
    async with (
        CqlCatalogue(CATALOGUE, rewrite=at({1016}, phrases_are_word_lists)) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await wrong_answers(target, ['@attr 1=1016 @attr 4=1 "history natural"', PHRASE]) == {}
        assert target.interpreter.plan(parse_pqf(PHRASE)).exactness == "exact"


async def test_a_known_way_of_refusing_costs_no_second_request(tmp_path):
    async with only_and() as server, broker_for(server.url, tmp_path):
        assert sum("/regexp" in each for each in server.searches) == 1

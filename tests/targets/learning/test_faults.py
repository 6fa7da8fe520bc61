"""Members with several faults at once. An answer may fall short, but never without saying so."""

import os
import random

import pytest

from broker.query.tree import Operator, Proximity, terms
from broker.z3950.diagnostics import DiagnosticError
from tests.support.cql import CqlCatalogue, Refused
from tests.support.faults import (
    CATALOGUE,
    EVERYTHING,
    NOTHING,
    QUERIES,
    answer,
    at,
    broker_for,
    every_operator_is_and,
    operators,
    phrases_are_word_lists,
    reads,
    right_answer,
    together,
    wrong_answers,
    years_are_imprint_words,
)
from tests.support.learning import each_term, with_attributes
from tests.support.scripted import Scripted, book

DEALS = int(os.environ.get("ZBROKER_TEST_DEALS", "20"))


def refuse(*_):
    raise Refused(48)


def at_most_five_terms(query):
    return refuse() if len(list(terms(query))) > 5 else query


# One fault may be dealt from each hand. Those that look at the query as it was sent come first.
HANDS = {
    "length": {"few terms": at_most_five_terms},
    "operators": {
        "all AND": every_operator_is_and,
        "OR is AND": reads(Operator.OR, Operator.AND),
        "AND is OR": reads(Operator.AND, Operator.OR),
        "NOT is OR": reads(Operator.AND_NOT, Operator.OR),
        "NOT is ignored": operators(lambda q: q.left if q.operator is Operator.AND_NOT else q),
        "left operand only": operators(lambda q: q.left),
        "OR is refused": operators(lambda q: refuse() if q.operator is Operator.OR else q),
        "all are refused": operators(refuse),
    },
    "phrases": {
        "word lists": phrases_are_word_lists,
        "refused": each_term(lambda t: refuse() if " " in t.text else t),
        "any word": each_term(lambda t: with_attributes(t, structure=105) if " " in t.text else t),
        "whole fields": each_term(lambda t: with_attributes(t, completeness=3) if " " in t.text else t),
    },
    "truncation": {"ignored": each_term(lambda t: with_attributes(t, truncation=None))},
    "subjects": {
        "everything": at({21}, lambda _: EVERYTHING),
        "nothing": at({21}, lambda _: NOTHING),
        "titles": at({21}, lambda t: with_attributes(t, use=4)),
        "refused": at({21}, refuse),
        "keywords": at({21}, lambda t: with_attributes(t, use=1016)),
    },
    "keywords": {
        "everything": at({1016, 1017, 1035}, lambda _: EVERYTHING),
        "titles": at({1016, 1017, 1035}, lambda t: with_attributes(t, use=4)),
    },
    "years": {
        "keywords": at({31}, lambda t: with_attributes(t, use=1016)),
        "imprint words": years_are_imprint_words,
        "ranges refused": at({31}, lambda t: refuse() if t.attributes.relation not in (None, 3) else t),
        "ranges are equality": at({31}, lambda t: with_attributes(t, relation=None)),
        "bounds left out": at(
            {31}, lambda t: with_attributes(t, relation={2: 1, 4: 5}.get(t.attributes.relation))
        ),
        "everything": at({30, 31}, lambda _: EVERYTHING),
    },
}


def deal(seed):
    chance = random.Random(seed)
    dealt = {hand: chance.choice(sorted(HANDS[hand])) for hand in HANDS if chance.random() < 0.45}
    faults = together(*(HANDS[hand][name] for hand, name in dealt.items()))
    if chance.random() < 0.5:
        habits = {
            "refusal": chance.choice(["standard", "bare number", "HTTP 500"]),
            "unknown_index": chance.choice([None, EVERYTHING, NOTHING, 1016]),
            "relations": chance.choice([CqlCatalogue.relations, "= all exact", "= all == < <= > >="]),
        }
        return dealt | habits, CqlCatalogue(CATALOGUE, rewrite=faults, **habits)
    code = chance.choice([2, 3, 100])

    def rewrite(query):
        try:
            return refuse() if isinstance(query, Proximity) else faults(query)
        except Refused:
            raise DiagnosticError(code) from None

    return dealt | {"diagnostic": code}, Scripted(CATALOGUE, rewrite=rewrite)


@pytest.mark.parametrize("seed", range(DEALS))
async def test_every_answer_is_right_or_says_why_not(tmp_path, seed):
    dealt, server = deal(seed)
    async with server, broker_for(server.url, tmp_path) as (_, target):
        answers = {query: await answer(target, query, size=7 + seed) for query in QUERIES}
        assert not target.health.breaker_open, dealt
    silently_wrong = {q: got for q, (got, doubts) in answers.items() if got != right_answer(q) and not doubts}
    assert not silently_wrong, dealt
    # Doubting everything would be honest too, and useless.
    assert sum(each == (right_answer(q), []) for q, each in answers.items()) >= len(QUERIES) / 2, dealt


@pytest.mark.parametrize("fault", HANDS["operators"])
async def test_the_broker_does_the_operators_that_a_member_gets_wrong(tmp_path, fault):
    async with (
        CqlCatalogue(CATALOGUE, rewrite=HANDS["operators"][fault]) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await wrong_answers(target, QUERIES[:13]) == {}


async def test_samples_are_found_without_or_where_no_title_is_a_history(tmp_path):
    records = [book(1, "Guide de la ville"), book(2, "Atlas des montagnes"), book(3, "Poems")]
    async with (
        Scripted(records, rewrite=every_operator_is_and) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await answer(target, "@attr 1=4 @or poems atlas") == ([2, 3], [])

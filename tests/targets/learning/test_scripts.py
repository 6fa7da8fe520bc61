"""Members whose records give the test searches little to go on: no Latin letters, or no long words."""

from itertools import product

import pytest

from broker.query.pqf import parse_pqf
from broker.targets.spot_check import fits
from tests.support.cql import USUAL, CqlCatalogue
from tests.support.faults import answer, broker_for, every_operator_is_and
from tests.support.learning import each_term, values, with_attributes
from tests.support.scripted import Scripted, book

TITLES = [" ".join(each) for each in product(("Старые мельницы", "Новые каналы"), ("Сибири", "Урала"))]
RUSSIAN = [book(number, title, "Петров, Иван") for number, title in enumerate(TITLES, 1)]
SHORT = [book(1, "The end"), book(2, "The sea"), book(3, "The war")]
KOREAN = [book(1, "한국 역사", year="2005"), book(2, "조선 미술", year="1995")]


async def test_operators_are_tested_with_words_of_another_script(tmp_path):
    async with CqlCatalogue(RUSSIAN) as server, broker_for(server.url, tmp_path) as (_, target):
        assert [values(target.interpreter)[f"search.{each}"] for each in ("or", "not")] == ["", ""]
        server.rewrite = every_operator_is_and
        await target.interpreter.learn()
        assert await answer(target, "@attr 1=4 @not мельницы урала") == ([1], [])


async def test_years_are_tested_with_words_of_another_script(tmp_path):
    records = [book(5, "Письма крестьян", year="2005"), book(6, "Сказки народов", year="1995")]
    async with Scripted(records) as server, broker_for(server.url, tmp_path) as (_, target):
        assert values(target.interpreter)["incomplete.31"] is False


@pytest.mark.parametrize("records", [SHORT, KOREAN], ids=["English", "Korean"])
async def test_years_and_truncation_are_tested_with_short_words(tmp_path, records):
    untruncated = each_term(lambda term: with_attributes(term, truncation=None))
    async with (
        Scripted(records, rewrite=untruncated) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        facts = values(target.interpreter)
    # This member finds a part of a Korean word whether or not it is truncated.
    assert (facts["incomplete.31"], bool(facts["search.right"])) == (False, records is KOREAN)


async def test_a_missing_index_is_not_taken_for_a_fault_with_accents(tmp_path):
    records = [book(n, title, f"Петров{'ский' * n}, Иван") for n, title in enumerate(TITLES, 1)]
    indexes = {name: use for name, use in USUAL.items() if use != 1003}
    async with (
        CqlCatalogue(records, indexes=indexes, unknown_index=7) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await answer(target, "@attr 1=4 каналы") == ([3, 4], [])


async def test_what_could_not_be_tested_is_not_relied_on(tmp_path):
    async with (
        CqlCatalogue(SHORT, rewrite=every_operator_is_and) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        assert await answer(target, "@attr 1=4 @not the sea") == ([1, 3], [])
        assert values(target.interpreter)["search.phrase"] is False


@pytest.mark.parametrize(
    ("word", "expected"), [("мельница", True), ("старый", True), ("каналы", False), ("μύλοι", True)]
)
def test_a_live_hit_is_judged_by_stems_if_its_title_is_in_the_script_of_the_word(word, expected):
    assert fits(parse_pqf(f"@attr 1=4 {word}"), RUSSIAN[0]) is expected

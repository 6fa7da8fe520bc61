"""What a search says of members that answer, but not with all that they hold."""

import contextlib

import pytest

from broker.federation.federation import open_federation
from broker.federation.outcome import NoAnswer, State
from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Term, Use
from broker.settings.config import Config
from broker.settings.search import SearchSettings
from broker.z3950 import messages as m
from broker.z3950 import values
from merge.marc.record import Field
from tests.support.learning import LIBRARY, each_term, with_attributes
from tests.support.scripted import HANG_UP, Scripted, book, books

HISTORY = "@attr 1=4 history"


@pytest.fixture
def searching(tmp_path):
    @contextlib.asynccontextmanager
    async def run(target, max_records=1000, *, learn=False, **settings):
        config = Config(state=str(tmp_path), search=SearchSettings(window=4, max_records=max_records))
        async with target, open_federation(config, [target.member("a", **settings)]) as federation:
            members = federation.resolve([])
            if learn:
                await federation.prepare(members)
            yield lambda query: federation.search(
                parse_pqf(query) if isinstance(query, str) else query, members
            )

    return run


def spoiling(spoilt):
    return lambda record, syntax: (
        values.Record(syntax, b"junk") if spoilt(int(record.control("001"))) else None
    )


async def test_a_member_with_no_readable_record_is_not_ok(searching):
    async with searching(Scripted(books(3), render=spoiling(lambda _: True))) as search:
        [outcome] = (await search(HISTORY)).outcomes
    assert (outcome.state, outcome.hits, outcome.unreadable) == (State.PARTIAL, 3, 3)
    assert outcome.reason.startswith("no record could be read: ")


@pytest.mark.parametrize(
    ("quirks", "query"),
    [
        ({"render": spoiling(lambda number: number == 2)}, HISTORY),
        ({"uses": {4}}, f"@or {HISTORY} @attr 1=31 1995"),
        ({"max_present": 2, "on": {m.PresentRequest: lambda *_: m.PresentResponse(())}}, HISTORY),
    ],
)
async def test_an_answer_that_may_lack_records_makes_the_result_partial(searching, quirks, query):
    async with searching(Scripted(books(3), **quirks)) as search:
        for _ in ("asked", "cached"):
            found = await search(query)
            assert (found.partial, found.outcomes[0].state) == (True, State.OK)
            assert found.outcomes[0].remarks


async def test_nothing_found_at_a_member_that_could_not_be_learned_is_not_a_whole_answer(searching):
    async with searching(Scripted(books(3), rewrite=lambda _: None), learn=True) as search:
        found = await search(HISTORY)
    assert found.partial
    assert "not been learned" in found.outcomes[0].remarks


def endless(records_at):
    def present(session, request):
        return m.PresentResponse(session._records(records_at(request.start), request.syntax))

    return {m.SearchRequest: lambda *_: m.SearchResponse(10**9), m.PresentRequest: present}


async def test_a_member_that_repeats_one_window_for_ever_is_left(searching):
    async with searching(Scripted(on=endless(lambda _: books(4)))) as search:
        found = await search(HISTORY)
        await found.reach(100)
    assert (found.exhausted, found.partial, found.outcomes[0].fetched) == (True, True, 8)


async def test_records_that_take_no_position_count_against_the_limit(searching):
    target = Scripted(on=endless(lambda _: books(4)), render=spoiling(lambda _: True))
    async with searching(target, max_records=40) as search:
        found = await search(HISTORY)
        assert await found.reach(1) == 0
    assert (found.outcomes[0].unreadable, "limited to 40" in found.shortfall()) == (40, True)


async def test_a_record_without_a_001_is_found_by_the_id_that_it_was_given(searching):
    records = [book("", "History of Cádiz", year=str(year)) for year in range(1900, 1960, 10)]
    async with searching(Scripted(records)) as search:
        hits = await (await search(HISTORY)).fetch(1, 9)
        assert len({hit.id for hit in hits}) == 6
        for hit in hits:
            [again] = await (await search(Term(hit.id, Attributes(Use.LOCAL_NUMBER)))).fetch(1, 9)
            assert again.record.raw == hit.record.raw
        either = await search(f"@attr 1=12 @or {hits[0].id} {hits[5].id}")
        assert {hit.id for hit in await either.fetch(1, 9)} == {hits[0].id, hits[5].id}


async def test_a_failure_while_looking_for_an_id_is_not_taken_for_no_such_record(searching):
    target = Scripted(
        books(3),
        rewrite=lambda _: parse_pqf(HISTORY),
        max_present=1,
        on={m.PresentRequest: lambda *_: HANG_UP},
    )
    async with searching(target) as search:
        with pytest.raises(NoAnswer):
            await search("@attr 1=12 a:3")


async def test_and_not_keeps_books_about_a_person_where_names_stand_in_for_authors(searching):
    about = book(8, "A history of White", "Holt, Ann", Field.of("600", "10", ("a", "White, Gilbert")))
    anywhere = each_term(lambda term: with_attributes(term, use=1016) if term.attributes.use == 1 else term)
    target = Scripted([LIBRARY[0], about], uses={1, 4}, rewrite=anywhere)
    async with searching(target) as search:
        hits = await (await search(f"@not {HISTORY} @attr 1=1003 white")).fetch(1, 9)
    assert [hit.id for hit in hits] == ["a:8"]

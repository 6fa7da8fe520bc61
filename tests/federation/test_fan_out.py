"""Members as slow as real ones, with default settings, on a virtual clock."""

from dataclasses import replace

import pytest
import trio.testing

from broker.federation.outcome import NoAnswer, State
from broker.query.pqf import parse_pqf
from broker.targets.connector import TargetError, Window
from broker.z3950 import messages as m
from tests.support.members import book, histories
from tests.support.paced import HISTORY, Paced, paced_federation, sources, timed
from tests.support.scripted import SILENCE

FEW = parse_pqf("@and @attr 1=4 history @attr 1=31 @attr 2=2 1829")


@pytest.fixture
def clock():
    """It jumps only when the sockets have been quiet for a moment."""
    return trio.testing.MockClock(autojump_threshold=0.002)


def consortium(*slow):
    """Each has 110 hits, and shares 20 with the next."""
    return {
        id: Paced(
            histories(range(90 * at, 90 * at + 110)), search_seconds=0.5, record_seconds=0.2 * (id in slow)
        )
        for at, id in enumerate("abcd")
    }


async def test_a_broad_search_is_answered_early_with_every_member(clock, tmp_path):
    targets = consortium("d")
    async with paced_federation(tmp_path, targets, complete_holdings=False) as (_, search):
        found, seconds = await timed(search())
        hits = await found.fetch(1, found.placed)
    assert [(each.state, each.hits) for each in found.outcomes] == [(State.OK, 110)] * 4
    assert (found.estimated, found.partial, {hit.holders[0] for hit in hits}) == (True, False, set("abcd"))
    assert (seconds < 3, targets["d"].sent) == (True, 8)


async def test_the_order_is_the_same_whoever_is_slow_and_paging_reaches_every_record_once(clock, tmp_path):
    orders = []
    for slow in ("", "a", "cd"):
        async with paced_federation(tmp_path, consortium(*slow), complete_holdings=False) as (_, search):
            found = await search()
            await found.reach(1000)
            orders.append(sources(await found.fetch(1, 1000)))
            assert not found.partial
    assert orders[0] == orders[1] == orders[2]
    assert len(orders[0]) == len(set(orders[0])) == 440


async def test_a_small_search_is_waited_for_also_after_broad_ones(clock, tmp_path):
    async with paced_federation(tmp_path, consortium("a", "b", "c", "d")) as (_, search):
        for _ in range(3):
            await search()
        found = await search(FEW)
    assert (found.count, found.estimated, found.partial) == (60, False, False)


async def test_a_search_keeps_its_kind_when_a_members_pace_changes(clock, tmp_path):
    target = Paced(histories(range(90)), record_seconds=0.2)
    async with paced_federation(tmp_path, {"a": target}, learn=True) as (_, search):
        assert (await search()).estimated
        target.record_seconds = 0
        assert not (await search(FEW)).estimated
        assert (await search()).estimated
        await trio.sleep(601)
        assert not (await search()).estimated


async def test_a_new_process_has_the_pace_from_the_profile(clock, tmp_path):
    target = Paced(histories(range(40)), search_seconds=0.5, record_seconds=0.1)
    async with paced_federation(tmp_path, {"a": target}, learn=True) as (federation, _):
        pace = federation.targets["a"].pace
    assert (pace.search, pace.record) == pytest.approx((0.5, 0.1), abs=0.002)


@pytest.mark.parametrize("seconds", [3, 7])
async def test_a_member_that_takes_seconds_over_every_request_needs_no_setting(clock, tmp_path, seconds):
    async with paced_federation(tmp_path, {"a": Paced(histories(range(150)), request_seconds=seconds)}) as (
        federation,
        search,
    ):
        for _ in range(3):
            found = await search()
            assert (found.outcomes[0].state, found.placed >= 3) == (State.OK, True)
        assert (await search(FEW)).count == 30
        assert await found.reach(150) == 150
        assert federation.targets["a"].health.failures == 0


async def test_a_member_that_counts_and_then_falls_silent_is_alive(clock, tmp_path):
    target = Paced(histories(range(30)), on={m.PresentRequest: lambda *_: SILENCE})
    async with paced_federation(tmp_path, {"a": target}, complete_holdings=False) as (federation, search):
        for _ in range(3):
            found = await search()
            assert (found.outcomes[0].state, found.count) == (State.OK, 30)
            assert found.placed > 0
        assert not federation.targets["a"].health.breaker_open


async def test_a_member_that_only_ever_counts_is_not_given_longer_and_longer(clock, tmp_path):
    def count_only(session, request):
        return replace(session.answer(request), records=())

    on = {m.SearchRequest: count_only, m.PresentRequest: lambda *_: SILENCE}
    async with paced_federation(tmp_path, {"a": Paced(histories(range(150)), on=on)}) as (_, search):
        assert [(await timed(search()))[1] for _ in range(4)] == [8] * 4


async def test_a_request_that_was_left_too_little_time_is_not_held_against_the_member(clock, tmp_path):
    member = Paced(histories(range(150)), search_seconds=1, record_seconds=0.1)
    async with paced_federation(tmp_path, {"a": member}, learn=True) as (federation, _):
        target = federation.targets["a"]
        with pytest.raises(TargetError, match="timed out"):
            await target.fetch(HISTORY, Window(1, 1), trio.current_time() + 0.5)
        assert (target.health.failures, target.pace.record) == (0, pytest.approx(0.1, abs=0.002))


async def test_a_page_that_a_silent_member_leaves_short_says_so(clock, tmp_path):
    target = Paced(histories(range(150)), on={m.PresentRequest: lambda *_: SILENCE})
    async with paced_federation(tmp_path, {"a": target, "b": Paced(histories(range(200, 320)))}) as (
        _,
        search,
    ):
        found = await search()
        reached, seconds = await timed(found.reach(300))
    assert (reached, seconds, found.partial) == (123, 8, True)
    assert found.shortfall() == "the rest could not be fetched (a: timed out after 8 s)"


async def test_a_member_that_has_become_slow_is_asked_for_less(clock, tmp_path):
    target = Paced(histories(range(150)))
    async with paced_federation(tmp_path, {"a": target}) as (federation, search):
        await search()
        target.record_seconds = 1
        with pytest.raises(NoAnswer, match="timed out"):
            await search()
        assert (await search()).outcomes[0].state is State.OK
        assert not federation.targets["a"].health.breaker_open


async def test_a_timeout_that_the_operator_set_is_kept_and_what_arrived_is_too(clock, tmp_path):
    target = Paced(histories(range(150)), search_seconds=0.5, record_seconds=0.2)
    async with paced_federation(tmp_path, {"a": target}, timeout=3, window=100) as (_, search):
        for _ in range(3):
            found, seconds = await timed(search(parse_pqf("@attr 1=31 @attr 2=4 1800")))
            assert (found.outcomes[0].state, seconds <= 3, found.placed >= 3) == (State.OK, True, True)
        assert await found.reach(150) == 150


async def test_a_window_that_the_operator_set_is_each_rounds_share(clock, tmp_path):
    async with paced_federation(tmp_path, consortium(), window=30) as (_, search):
        assert (await search()).fetched == 120


async def test_exact_titles_and_copies_cost_a_slow_member_little(clock, tmp_path):
    wanted = book(999, "History", "Quiller, Ann")
    targets = consortium("d")
    targets["d"].records = [*targets["d"].records, *histories([0, 1]), wanted]
    async with paced_federation(tmp_path, targets, learn=True) as (_, search):
        found, seconds = await timed(search())
        hits, more = await timed(found.fetch(1, found.placed))
    assert hits[0].id == "d:999"
    assert [hit.holders for hit in hits if hit.id in ("a:1", "a:2")] == [("a", "d")] * 2
    assert seconds + more < 5


async def test_copies_of_a_common_title_are_looked_up_by_year(clock, tmp_path):
    reports = [book(year, "History", "Board", year) for year in range(1800, 1920)]
    targets = {"a": Paced(reports), "b": Paced(reports[::-1], record_seconds=0.2)}
    async with paced_federation(tmp_path, targets, learn=True) as (_, search):
        found = await search()
        hits, seconds = await timed(found.fetch(1, 10))
    assert ({len(hit.holders) for hit in hits}, {hit.unasked for hit in hits}, seconds < 3) == (
        {2},
        {()},
        True,
    )


async def test_a_slow_members_few_hits_come_with_its_count(clock, tmp_path):
    """Or it would not be searched for other spellings, as a quick member is."""
    targets = {id: Paced(histories(range(9)), record_seconds=0.2) for id in "abcdefgh"}
    async with paced_federation(tmp_path, targets) as (_, search):
        assert (await search()).count == 9
    assert [each.got(m.PresentRequest) for each in targets.values()] == [[]] * 8

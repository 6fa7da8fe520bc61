from pathlib import Path

import pytest
import trio

from broker.federation.federation import open_federation
from broker.federation.outcome import State
from broker.query.pqf import parse_pqf
from broker.settings.targets import Member, TargetSettings
from broker.targets.connector import Failure, TargetError
from broker.targets.health import LONGEST_PAUSE
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.cluster import Clusterer
from tests.support.members import Shelf, book, federation_of, histories
from tests.support.serving import catalogue, configured

HISTORY = parse_pqf("@attr 1=4 history")


def overlapping(**delays):
    """Thirty books, ten of them held twice, at opposite ends of the two members' orders."""
    return {
        "a": Shelf(histories(range(20)), delays.get("a", 0)),
        "b": Shelf(histories([*range(20, 30), *range(10)]), delays.get("b", 0)),
    }


def sources(hits):
    return [(each.source, each.id) for hit in hits for each in hit.sources]


async def search(federation, query=HISTORY):
    return await federation.search(query, federation.resolve([]))


async def test_the_count_is_exact_when_every_hit_fits_the_window(clock):
    async with federation_of(overlapping()) as federation:
        found = await search(federation)
        assert (found.count, found.estimated) == (30, False)
        hits = await found.fetch(1, 100)
    assert sorted(len(hit.holders) for hit in hits) == [1] * 20 + [2] * 10


@pytest.mark.parametrize("complete_holdings", [True, False])
async def test_paging_reaches_every_member_record_once(clock, complete_holdings):
    async with federation_of(overlapping(), window=4, complete_holdings=complete_holdings) as federation:
        found = await search(federation)
        assert (found.count, found.estimated) == (40, True)
        hits = [hit for start in range(1, 41, 3) for hit in await found.fetch(start, 3)]
        assert await found.fetch(1, 40) == hits
    assert sorted(sources(hits)) == sorted((id, str(n)) for id in "ab" for n in range(1, 21))
    if complete_holdings:
        assert found.shortfall() == "duplicates were merged: the set has 30 records"


async def test_the_order_depends_neither_on_who_answers_first_nor_on_what_was_shown(clock):
    async with federation_of(overlapping(a=1), window=4) as federation:
        found = await search(federation)
        paged = [hit.record for start in range(1, 31, 5) for hit in await found.fetch(start, 5)]
    jumped = []
    for start in range(1, 31, 5):
        async with federation_of(overlapping(b=1), window=4) as federation:
            jumped += [hit.record for hit in await (await search(federation)).fetch(start, 5)]
    assert jumped == paged


async def test_a_page_gains_the_copies_that_the_window_cut_off_in_one_query_a_member(clock):
    shelves = overlapping()
    async with federation_of(shelves, window=4) as federation:
        found = await search(federation)
        before = len(shelves["b"].asked)
        hits = [(await found.fetch(position, 1))[0] for position in range(1, 9)]
    assert [hit.holders for hit in hits if hit.id.startswith("a:")] == [("a", "b")] * 4
    assert len(shelves["b"].asked) == before + 1


async def test_an_exact_title_beyond_the_window_comes_first(clock):
    async with federation_of(
        {"a": Shelf([*histories(range(30)), book(31, "History")])}, window=5
    ) as federation:
        found = await search(federation)
        hits = await found.fetch(1, 50)
    assert (hits[0].id, len(hits), found.count) == ("a:31", 31, 31)


@pytest.mark.parametrize(("failure", "again"), [(Failure.BUSY, True), (Failure.REJECTED, False)])
async def test_an_order_that_a_passing_fault_changed_is_noted_and_not_cached(clock, failure, again):
    class Fickle(Shelf):
        async def fetch(self, query, dialect, window):
            self.error = TargetError(failure, "no") if window.optional and len(self.asked) == 1 else None
            await super().fetch(query, dialect, window)

    async with federation_of(
        {"a": Fickle([*histories(range(30)), book(31, "History")])}, window=5
    ) as federation:
        first, second = await search(federation), await search(federation)
        assert not first.partial and ("exact titles" in first.outcomes[0].remarks) is again
        assert ((await second.fetch(1, 1))[0].id == "a:31") is again


async def test_a_set_made_before_a_reload_is_not_left_behind_an_open_breaker(clock):
    shelf = Shelf(histories(range(20)))
    async with federation_of({"a": shelf}, window=4, complete_holdings=False) as federation:
        found = await search(federation)
        federation.use([])
        shelf.error = TargetError(Failure.UNREACHABLE, "cannot connect")
        assert [await found.reach(20) for _ in range(3)] == [4, 4, 4]
        shelf.error = None
        assert await found.reach(20) == 4  # passed by, like any member that keeps failing
        await trio.sleep(LONGEST_PAUSE)
        assert await found.reach(20) == 20


async def test_a_member_that_fails_during_paging_is_named_and_tried_again(clock):
    shelves = overlapping()
    async with federation_of(shelves, window=4, complete_holdings=False) as federation:
        found = await search(federation)
        shelves["b"].error = TargetError(Failure.REJECTED, "locked")
        assert await found.reach(40) == 24
        assert found.outcomes[1].state is State.PARTIAL
        assert found.shortfall() == "the rest could not be fetched (b: locked)"
        shelves["b"].error = None
        assert await found.reach(40) == 30
        assert not found.partial


async def test_a_pager_that_leaves_loses_no_record_for_the_others(clock):
    async with federation_of(overlapping(b=1), window=4) as federation:
        found = await search(federation)
        with trio.move_on_after(0.5):
            await found.fetch(20, 1)
        assert len(sources(await found.fetch(1, 40))) == 40


async def test_fetching_stops_at_the_limit_of_records(clock):
    async with federation_of(overlapping(), window=4, max_records=16) as federation:
        found = await search(federation)
        assert await found.reach(40) == 16
        assert "limited to 16 member records" in found.shortfall()


async def test_the_least_recently_used_set_is_dropped_past_the_memory_budget(clock):
    async with federation_of({"a": Shelf(histories(range(900)))}, window=900, result_sets_mb=1) as federation:
        old = await search(federation)
        await trio.sleep(2)
        new = await search(federation, parse_pqf("history"))
        await trio.sleep(2)
        assert len(await new.fetch(1, 1)) == 1
        with pytest.raises(DiagnosticError) as caught:
            await old.fetch(1, 1)
    assert caught.value.diagnostic.code == Bib1.RESULT_SET_DELETED


async def test_a_hit_names_the_members_that_could_not_be_asked_for_copies(clock):
    shelves = overlapping()
    async with federation_of(shelves, window=4) as federation:
        found = await search(federation)
        shelves["b"].error = TargetError(Failure.REJECTED, "locked")
        assert [hit.unasked for hit in await found.fetch(1, 2)] == [("b",)] * 2
        shelves["b"].error = None
        assert [hit.unasked for hit in await found.fetch(20, 1)] == [()]


async def test_hits_that_change_between_windows_make_the_set_partial(clock):
    shelf = Shelf(histories(range(12)))
    async with federation_of({"a": shelf}, window=4) as federation:
        found = await search(federation)
        del shelf.records[0]  # the fifth record moves into the window that has been fetched
        assert await found.reach(8) == 8
    assert found.partial
    assert "changed" in found.outcomes[0].remarks


async def test_a_member_whose_count_is_an_estimate_loses_nothing_by_running_out():
    members = {"alder": histories(range(30)), "birch": histories(range(10, 40))}
    async with catalogue({"search": {"window": 8}}, **members) as inner:
        member = Member("inner", Path("inner.toml"), TargetSettings(url=f"127.0.0.1:{inner.port}/Default"))
        async with open_federation(configured(search={"window": 7}), [member]) as federation:
            found = await search(federation)
            assert found.count > 40
            assert len(await found.fetch(1, 100)) == 40
    assert [outcome.remarks for outcome in found.outcomes] == [""]
    assert not found.partial


async def test_a_long_merge_pauses_and_leaves_the_rest_to_the_next_round(clock, monkeypatch):
    add, ticks = Clusterer.add, []
    monkeypatch.setattr(Clusterer, "add", lambda self, records: clock.jump(3) or add(self, records))

    async def other_client():
        while True:
            ticks.append(trio.current_time())
            await trio.sleep(1)

    shelves = {"a": Shelf(histories(range(450)))}
    async with federation_of(shelves, window=500) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(other_client)
        found = await search(federation)
        assert (found.placed, found.count, found.estimated) == (200, 450, True)
        assert (await found.reach(500), 3 in ticks or 6 in ticks) == (450, True)
        nursery.cancel_scope.cancel()


async def test_a_long_page_has_its_copies_looked_up_in_batches_and_a_failed_member_is_left(clock):
    shelves = {"a": Shelf(histories(range(200))), "b": Shelf(histories(reversed(range(200))))}
    async with federation_of(shelves, window=50) as federation:
        found = await search(federation)
        before, shelves["b"].error = len(shelves["b"].asked), TargetError(Failure.REJECTED, "locked")
        hits = await found.fetch(1, 60)
    assert ({hit.unasked for hit in hits}, len(shelves["b"].asked) - before) == ({("b",)}, 1)
    assert {hit.holders for hit in hits if hit.id.startswith("b:")} == {("b", "a")}

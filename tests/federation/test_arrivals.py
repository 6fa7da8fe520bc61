"""Answers that come while another search is merging."""

from contextlib import asynccontextmanager

import pytest
import trio
from msgspec.structs import astuple

from broker.federation import turns
from broker.federation.cursor import Cursor
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from broker.observe import metrics
from broker.query.pqf import parse_pqf
from broker.targets import records
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import DiagnosticError
from tests.support.members import Shelf, book, federation_of, histories

HISTORY = parse_pqf("@attr 1=4 history")


@asynccontextmanager
async def behind_another(federation, seconds=2):
    """A search, once it has waited this long for a merge that lasts until the block ends."""
    with federation.searching(HISTORY, federation.resolve([])) as search:
        with turns.turn_in(federation.admission.line) as other:
            await other.wait(turns.QUICK_RECORDS + 1)
            await trio.sleep(seconds)
            yield search
        await search.ended()


def quick_and_slow():
    return federation_of({"a": Shelf(histories(range(3)), 1), "b": Shelf([], 3)})


async def test_they_are_left_unread_until_their_turn(clock, monkeypatch):
    read, calls = records.read, []
    monkeypatch.setattr(records, "read", lambda *args, **more: calls.append(1) or read(*args, **more))
    async with federation_of({id: Shelf(histories(range(15)), 1) for id in "ab"}) as federation:
        async with behind_another(federation) as search:
            assert (len(calls), search.done) == (2, False)
        assert (len(calls), (await search.result()).count) == (30, 15)


@pytest.mark.parametrize("window", [15, 100])
async def test_the_wait_changes_neither_the_answer_nor_the_metrics(clock, monkeypatch, window):
    held = [*histories(range(9)), book(10, "History"), *histories(range(30))[10:], book(31, "History", "Doe")]
    read = records.read
    spoilt = held[4].raw
    monkeypatch.setattr(
        records, "read", lambda sent, *a, **k: {}[0] if sent.data == spoilt else read(sent, *a, **k)
    )
    counters = [each.labels("a")._value for each in (metrics.TARGET_RECORDS, metrics.SKIPPED_RECORDS)]

    async def answer(wait):
        before = [each.get() for each in counters]
        shelves = {"a": Shelf(held, 1), "b": Shelf(histories(range(25, 37)), 1)}
        async with federation_of(shelves, window=window) as federation:
            async with behind_another(federation, wait) as search:
                pass
            found = await search.result()
            counted = [each.get() - start for each, start in zip(counters, before, strict=True)]
            hits = [(hit.record, list(map(astuple, hit.sources))) for hit in await found.fetch(1, 100)]
            return counted, found.count, found.outcomes, hits

    waited = await answer(3)
    assert waited == await answer(0)
    assert waited[0] == [30 if window == 100 else 14 + 2, 1]


@pytest.mark.parametrize("reader", ["its turn", "a watcher", "a late member"])
async def test_other_work_goes_on_while_many_slow_answers_are_read(clock, monkeypatch, reader):
    advance, seen = Cursor.advance, set()
    monkeypatch.setattr(Cursor, "advance", lambda *args: clock.jump(0.25) or advance(*args))

    async def look():
        while True:
            await trio.sleep(0.125)
            seen.add(trio.current_time())

    shelves = {f"m{number}": Shelf(histories(range(3)), 1) for number in range(16)}
    if reader != "its turn":
        shelves["late"] = Shelf([], 2.5)
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(look)
        async with behind_another(federation) as search:
            if reader == "a watcher":
                await search.changed()
                assert len(search.preview()) == 3
        nursery.cancel_scope.cancel()
    assert len([at for at in seen if 2.5 < at < 6]) >= 6


async def test_a_failed_fetch_of_exact_titles_is_noted_without_reading_them(clock):
    class Fickle(Shelf):
        async def fetch(self, query, dialect, window):
            self.error = TargetError(Failure.BUSY, "no") if window.optional else None
            await super().fetch(query, dialect, window)

    shelf = Fickle(histories(range(40)), 0.5)
    async with federation_of({"a": shelf}, window=30) as federation, behind_another(federation) as search:
        assert (len(shelf.asked), len(shelf.asked[0][1].unread)) == (2, 29)
    assert "exact titles" in search.outcomes[0].remarks and not search.repeatable


async def test_one_record_picked_from_many_does_not_wait(clock):
    class Citing(Shelf):
        async def fetch(self, query, dialect, window):
            await super().fetch(HISTORY, dialect, window)

    async with federation_of({"a": Citing(histories(range(30)))}) as federation:
        with turns.turn_in(federation.admission.line) as other, trio.fail_after(1):
            await other.wait(turns.QUICK_RECORDS + 1)
            found = await federation.search(parse_pqf("@attr 1=12 a:7"), federation.resolve([]))
    assert found.count == 1


async def test_a_search_that_is_left_still_counts_what_came(clock):
    class Stalling(Shelf):
        async def fetch(self, query, dialect, window):
            await super().fetch(query, dialect, window)
            await trio.sleep_forever()

    counters = [metrics.TARGET_RECORDS.labels(id)._value for id in "ab"]
    before = [each.get() for each in counters]
    async with federation_of(
        {"a": Shelf(histories(range(3))), "b": Stalling(histories(range(4)))}
    ) as federation:
        with turns.turn_in(federation.admission.line) as other:
            await other.wait(turns.QUICK_RECORDS + 1)
            with federation.searching(HISTORY, federation.resolve([])) as search:
                await trio.sleep(1)
            await search.ended()
    assert [each.get() - start for each, start in zip(counters, before, strict=True)] == [3, 4]
    assert search.outcomes[0].state is State.OK


async def test_they_are_in_the_preview(clock):
    async with quick_and_slow() as federation, behind_another(federation) as search:
        assert len(search.preview()) == 3


async def test_they_are_in_the_outcomes(clock):
    async with quick_and_slow() as federation, behind_another(federation) as search:
        assert [(each.state, each.fetched) for each in search.outcomes] == [
            (State.OK, 3),
            (State.SEARCHING, 0),
        ]


async def test_they_are_in_the_set_of_a_client_that_stops_the_search(clock):
    async with quick_and_slow() as federation, behind_another(federation) as search:
        early = search.so_far()
        assert (early.count, [each.state for each in early.outcomes]) == (3, [State.OK, State.CANCELLED])


@pytest.mark.parametrize("step", [(Cursor, "advance"), (ResultSet, "add")])
async def test_a_fault_that_a_preview_meets_fails_the_search(clock, monkeypatch, step):
    async with quick_and_slow() as federation:
        async with behind_another(federation) as search:
            with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
                patch.setattr(*step, lambda *_: 1 / 0)
                search.preview()
        with pytest.raises(DiagnosticError, match="failed while merging"):
            await search.result()

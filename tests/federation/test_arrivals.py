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
        while not search.done:
            await search.changed()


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


async def test_other_work_goes_on_while_many_slow_answers_are_read(clock, monkeypatch):
    advance, seen = Cursor.advance, set()
    monkeypatch.setattr(Cursor, "advance", lambda *args: clock.jump(0.25) or advance(*args))

    async def look():
        while True:
            await trio.sleep(0.125)
            seen.add(trio.current_time())

    shelves = {f"m{number}": Shelf(histories(range(3)), 1) for number in range(16)}
    async with federation_of(shelves) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(look)
        async with behind_another(federation):
            pass
        nursery.cancel_scope.cancel()
    assert trio.current_time() == 6 and len([at for at in seen if 2 < at < 6]) >= 7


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

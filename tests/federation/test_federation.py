from dataclasses import replace

import pytest
import trio

from broker.federation.outcome import NoAnswer, State
from broker.query.pqf import parse_pqf
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from tests.support.members import Shelf, federation_of, histories

HISTORY = parse_pqf("@attr 1=4 history")
DOWN = TargetError(Failure.UNREACHABLE, "cannot connect")


async def search(federation, query=HISTORY, databases=()):
    return await federation.search(query, federation.resolve(databases))


async def test_partial_failure_is_success_by_the_deadline(clock):
    shelves = {
        "buggy": Shelf([], error=KeyError("x")),
        "down": Shelf([], error=DOWN),
        "good": Shelf(histories(range(3))),
        "patient": Shelf(histories([9]), delay=9, timeout=10),
        "silent": Shelf([], delay=1000),
    }
    async with federation_of(shelves) as federation:
        found = await search(federation)
        assert trio.current_time() == 9
    assert found.count == 4
    assert [(each.state, each.hits, each.reason) for each in found.outcomes] == [
        (State.FAILED, None, "internal error (KeyError)"),
        (State.FAILED, None, "cannot connect"),
        (State.OK, 3, ""),
        (State.OK, 1, ""),
        (State.TIMEOUT, None, "timed out after 8 s"),
    ]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (TargetError.rejected(Diagnostic(114, "9")), Diagnostic(114, "9")),
        (DOWN, Diagnostic(109, f"a: {Diagnostic(114, '9')}; b: cannot connect")),
    ],
)
async def test_a_diagnostic_comes_only_when_nobody_could_answer(clock, second, expected):
    shelves = {"a": Shelf([], error=TargetError.rejected(Diagnostic(114, "9"))), "b": Shelf([], error=second)}
    async with federation_of(shelves) as federation:
        with pytest.raises(NoAnswer) as caught:
            await search(federation)
    assert caught.value.diagnostic == expected


async def test_databases_are_groups_and_ids_in_any_case(clock):
    shelves = {"a": Shelf([], groups=("law",)), "b": Shelf([], groups=("law",)), "c": Shelf([])}
    async with federation_of(shelves) as federation:
        for names, ids in [(["DEFAULT"], "abc"), (["Law"], "ab"), (["C", "law", "a"], "abc")]:
            assert [target.id for target in federation.resolve(names)] == list(ids)
        with pytest.raises(DiagnosticError) as caught:
            federation.resolve(["a", "127.0.0.1:210/x"])
    assert caught.value.diagnostic == Diagnostic(Bib1.NO_SUCH_DATABASE, "127.0.0.1:210/x")


async def test_identical_searches_share_one_fan_out_that_ends_with_its_last_watcher(clock):
    shelf = Shelf(histories(range(3)), delay=3)

    async def leave_after(seconds):
        with trio.move_on_after(seconds):
            await search(federation)

    async with federation_of({"a": shelf}) as federation, trio.open_nursery() as nursery:
        nursery.start_soon(leave_after, 1)
        nursery.start_soon(leave_after, 2)
        await trio.sleep(1.5)
        assert (len(shelf.asked), shelf.working) == (1, 1)
        await trio.sleep(1)
        assert shelf.working == 0
        assert (await search(federation)).count == 3


async def test_whole_results_are_cached_for_a_while_and_failures_never(clock):
    shelves = {"a": Shelf(histories(range(3))), "b": Shelf([], error=TargetError(Failure.REJECTED, "no"))}
    async with federation_of(shelves, cache_seconds=30) as federation:
        assert await search(federation) is not await search(federation)
        shelves["b"].error = None
        whole = await search(federation)
        await trio.sleep(29)
        assert await search(federation) is whole
        assert await search(federation, databases=["a"]) is not whole
        await trio.sleep(2)
        assert await search(federation) is not whole


async def test_a_result_without_members_that_were_not_asked_is_cached_only_until_one_is_back(clock):
    shelves = {
        "a": Shelf(histories([1])),
        "b": Shelf(histories([2]), error=DOWN),
        "c": Shelf([], error=TargetError(Failure.IMPOSSIBLE, "it has no such index")),
    }
    async with federation_of(shelves) as federation:
        failed, _, lacking = [await search(federation) for _ in range(3)]
        assert lacking.partial and lacking is not failed
        assert await search(federation) is lacking
        shelves["b"].error = None
        await trio.sleep(2)
        assert (await search(federation)).count == 2


async def test_the_cache_keeps_within_its_bytes(clock):
    async with federation_of({"a": Shelf(histories(range(900)))}, window=900, cache_mb=1) as federation:
        first = await search(federation)
        await search(federation, parse_pqf("history"))
        assert 0 < federation.cache.size <= 1 << 20
        assert await search(federation) is not first


async def test_a_watcher_can_keep_what_has_arrived(clock):
    shelves = {"a": Shelf(histories(range(3))), "b": Shelf(histories([7]), delay=2)}
    async with federation_of(shelves) as federation:
        with federation.searching(HISTORY, federation.resolve([])) as running:
            await running.changed()
            early = await running.so_far()
            assert len(running.preview()) == len(await early.fetch(1, 9)) == 3
            assert [each.state for each in early.outcomes] == [State.OK, State.CANCELLED]
            assert (await running.result()).count == 4


async def test_overload_is_refused_at_once(clock):
    async with federation_of({"a": Shelf([], delay=3)}, max_searches=1) as federation:
        with (
            federation.searching(HISTORY, federation.resolve([])),
            pytest.raises(DiagnosticError, match="busy"),
        ):
            await search(federation, parse_pqf("other"))
        assert trio.current_time() == 0


async def test_a_dead_member_stops_costing_the_deadline_and_comes_back_unaided(clock):
    shelves = {"a": Shelf(histories([1])), "b": Shelf(histories([2]), delay=1000)}
    async with federation_of(shelves) as federation:
        for _ in range(3):
            found = await search(federation)
        assert trio.current_time() == 16
        assert found.outcomes[1].state is State.SKIPPED
        assert "timed out" in found.outcomes[1].reason
        shelves["b"].delay = 0
        await trio.sleep(20)
        assert (await search(federation)).count == 2


@pytest.mark.parametrize("use", [12, 1032])
async def test_a_record_id_finds_that_record_with_everyones_copies(clock, use):
    async with federation_of({"a": Shelf(histories([5, 6])), "b": Shelf(histories([6, 5]))}) as federation:
        found = await search(federation, parse_pqf(f"@attr 1={use} b:2"))
        [hit] = await found.fetch(1, 5)
        assert (found.count, hit.record.control("001"), hit.holders) == (1, "b:2", ("b", "a"))
        assert (await search(federation, parse_pqf(f"@attr 1={use} b:2"), ["a"])).count == 0
        either = await search(federation, parse_pqf(f"@or @attr 1={use} b:2 @attr 1={use} a:2"))
        assert sorted(hit.id for hit in await either.fetch(1, 5)) == ["a:2", "b:2"]


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"cache_seconds": 1, "max_searches": 9}, {"own", "usual"}),
        ({"timeout": 9}, {"own"}),
        ({"window": 9}, set()),
    ],
)
async def test_a_reload_replaces_only_the_members_that_it_affects(change, kept):
    async with federation_of({"own": Shelf([], timeout=7), "usual": Shelf([])}) as federation:
        before, config = federation.targets, federation.config
        members = [target.member for target in before.values()]
        federation.configure(replace(config, search=replace(config.search, **change)), members)
        assert {id for id, target in federation.targets.items() if target is before[id]} == kept

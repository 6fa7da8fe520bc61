from broker.targets import records
from broker.targets.connector import Dialect, Failure, Stage, Window
from broker.targets.intake import MAX_CAUSE
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Diagnostic
from tests.support.origin import HISTORY, facing, ids, numbers
from tests.support.scripted import Scripted, books


def in_place_of(sent, *numbers):
    return lambda record, syntax: sent if int(record.control("001")) in numbers else None


async def test_a_bad_record_costs_only_its_position():
    async with facing(
        Scripted(books(3), render=in_place_of(values.Record(oids.MARC21, b"junk"), 2))
    ) as origin:
        window = await origin.fetch()
    assert [(each.id, each.position) for each in window.records] == [("1", 1), ("3", 3)]
    assert (len(window.skipped), len(window.evidence)) == (1, 2)
    assert "not a MARC record" in window.skipped[0]


async def test_a_fault_of_the_broker_costs_only_one_record(monkeypatch):
    read = records.read
    monkeypatch.setattr(
        records, "read", lambda sent, *a, **k: {}[0] if b"part 2" in sent.data else read(sent, *a, **k)
    )
    async with facing(Scripted(books(3))) as origin:
        window = await origin.fetch()
    assert (ids(window), window.skipped) == (["1", "3"], ["internal error (KeyError)"])


async def test_a_syntax_refused_record_by_record_is_an_error_and_the_window_can_be_used_again():
    refusal = values.Surrogate(Diagnostic(238, oids.XML))
    target = Scripted(
        books(5), max_present=2, render=lambda _, syntax: refusal if syntax == oids.MARC21 else None
    )
    async with facing(target) as origin:
        error, window = await origin.error(), origin.window
        assert (error.failure, error.stage, error.diagnostic) == (
            Failure.REJECTED,
            Stage.PRESENT,
            refusal.diagnostic,
        )
        assert (window.hits, window.consumed, window.skipped) == (5, 0, [])
        await origin.connector.fetch(HISTORY, Dialect(syntax="xml"), window)
    assert ids(window) == numbers(1, 5)


async def test_a_syntax_refused_for_some_records_is_not():
    refusal = values.Surrogate(Diagnostic(238, "\x1b[2J" * 1000))
    async with facing(Scripted(books(3), max_present=2, render=in_place_of(refusal, 1, 2))) as origin:
        window = await origin.fetch()
    assert (ids(window), len(window.skipped)) == (["3"], 2)
    assert window.skipped[0].isprintable()
    assert len(window.skipped[0]) <= MAX_CAUSE


async def test_a_window_that_runs_out_of_room_leaves_the_rest_to_the_next():
    shelf = books(9)
    window = Window(1, 100, room=3 * len(shelf[0].raw))
    async with facing(Scripted(shelf)) as origin:
        await origin.connector.fetch(HISTORY, Dialect(), window)
        assert (ids(window), window.ended, window.evidence) == (numbers(1, 3), False, None)
        assert ids(await origin.fetch(start=window.position)) == numbers(4, 9)

from contextlib import closing
from itertools import islice, repeat

import pytest
import trio

from broker.load import mix
from broker.load.client import EndedError
from broker.load.figures import PAGE
from broker.load.generator import Generator
from broker.query.pqf import parse_pqf
from broker.z3950 import apdu, oids, urls, values
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import ResultSetStatus
from broker.z3950.formats import search_result
from tests.support.members import book, histories

HISTORY = parse_pqf("@attr 1=4 history")
RECORDS = tuple(values.Record(oids.MARC21, each.raw) for each in histories(range(25)))
ONE = m.SearchResponse(1, records=RECORDS[:1])
ESTIMATE = m.SearchResponse(40, records=RECORDS[:20], result_set_status=ResultSetStatus.ESTIMATE)
MERGED_AWAY = values.Surrogate(Diagnostic(13, "duplicates were merged"))


async def generator_for(nursery, answers, init=None, **options):
    """Each request takes the next answer: a message, bytes, an event to wait for, or None to hang up."""
    answers = iter(answers)

    async def serve(stream):
        await stream.receive_some()
        await stream.send_all(apdu.encode(init or m.InitResponse()))
        async for _ in stream:
            if isinstance(answer := next(answers), trio.Event):
                await answer.wait()
                answer = next(answers)
            if answer is None:
                return
            await stream.send_all(answer if isinstance(answer, bytes) else apdu.encode(answer))

    listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
    await nursery.start(trio.serve_listeners, serve, listeners)
    generator = Generator(urls.Url(*listeners[0].socket.getsockname()), **options)
    await generator.open(1)
    return closing(generator)


def refusal(code, text):
    return m.SearchResponse(succeeded=False, diagnostics=(Diagnostic(code, text),))


@pytest.mark.parametrize(
    ("answers", "outcomes", "reason"),
    [
        ([ONE], ["ok"], ""),
        ([m.SearchResponse(0)], ["ok"], ""),
        ([ESTIMATE, m.PresentResponse((*RECORDS[20:], MERGED_AWAY))], ["ok", "ok"], ""),
        ([refusal(2, "the broker is too busy; try again shortly")], ["refused"], "busy"),
        ([refusal(31, "the limit is 5 searches a minute")], ["refused"], "limit"),
        ([refusal(2, "the broker failed\x1b[2J")], ["error"], "failed"),
        ([None], ["error"], "hung up"),
        ([b"\xff" * 20], ["error"], "not sound Z39.50"),
        ([m.Close(message="bye")], ["error"], "bye"),
        ([m.SearchResponse(2, records=RECORDS[:1])], ["wrong"], "promised"),
        ([m.SearchResponse(1, records=(values.Record(oids.MARC21, b"x" * 50),))], ["wrong"], "MARC"),
        (
            [m.SearchResponse(1, records=(values.Record(oids.MARC21, book(1, "Emma").raw),))],
            ["wrong"],
            "query",
        ),
        ([ESTIMATE, m.PresentResponse(RECORDS[19:])], ["ok", "wrong"], "twice"),
        (
            [
                m.SearchResponse(
                    result_set_status=ResultSetStatus.SUBSET,
                    search_info=(search_result.write([search_result.Outcome("birch", None, "down")]),),
                )
            ],
            ["partial"],
            "without birch",
        ),
    ],
)
async def test_outcomes_are_told_apart(nursery, answers, outcomes, reason):
    with await generator_for(nursery, answers) as generator:
        await generator.perform(mix.Ask(HISTORY, pages=3), trio.current_time())
    assert [each.outcome for each in generator.samples] == outcomes
    assert [each.kind for each in generator.samples] == ["title", PAGE][: len(outcomes)]
    assert reason in generator.samples[-1].reason and generator.samples[-1].reason.isprintable()


@pytest.mark.parametrize(("status", "whole"), [(None, True), (ResultSetStatus.SUBSET, False)])
async def test_the_judge_is_told_on_every_page_whether_a_member_is_missing(nursery, status, whole):
    told = []
    answers = [
        m.SearchResponse(25, records=RECORDS[:20], result_set_status=status),
        m.PresentResponse(RECORDS[20:]),
    ]
    with await generator_for(nursery, answers, judge=lambda *seen: told.append(seen[2])) as generator:
        await generator.perform(mix.Ask(HISTORY, pages=2), trio.current_time())
    assert told == [whole, whole]


async def test_a_stall_is_charged_to_every_search_that_fell_due_meanwhile(nursery, mock_clock):
    stall = trio.Event()
    with await generator_for(nursery, [stall, *[ONE] * 100]) as generator:
        async with trio.open_nursery() as running:
            running.start_soon(generator.run, repeat(mix.Ask(HISTORY)), 5, 10)
            await trio.testing.wait_all_tasks_blocked()
            mock_clock.jump(12)
            stall.set()
    assert 35 < len(generator.samples) < 65
    assert all(each.at + each.seconds == pytest.approx(12) and each.at < 10 for each in generator.samples)


async def test_the_rate_can_be_changed_during_a_run(nursery, mock_clock):
    def asks():
        yield from repeat(mix.Ask(HISTORY), 20)
        generator.rate = 1e-9
        yield from repeat(mix.Ask(HISTORY))

    with await generator_for(nursery, [ONE] * 100) as generator:
        async with trio.open_nursery() as running:
            running.start_soon(generator.run, asks(), 5, 10)
            await trio.testing.wait_all_tasks_blocked()
            mock_clock.jump(12)
    assert len(generator.samples) == 21


async def test_after_silence_or_a_hang_up_the_association_is_opened_again(nursery, mock_clock):
    with await generator_for(nursery, [None, trio.Event(), ONE], timeout=5) as generator:
        await generator.perform(mix.Ask(HISTORY), 0)
        mock_clock.autojump_threshold = 0.2
        await generator.perform(mix.Ask(HISTORY), 0)
        await generator.perform(mix.Ask(HISTORY), 5)
    assert [each.reason for each in generator.samples] == ["the server hung up", "no answer within 5 s", ""]
    assert generator.lost == 1


async def test_a_refused_init_ends_the_run_before_it_starts(nursery):
    with pytest.raises(EndedError, match=r"Init was refused.*1014"):
        await generator_for(nursery, [], m.InitResponse(accepted=False, diagnostics=(Diagnostic(1014),)))


async def test_zebra_gets_a_mix_from_its_own_records_and_nothing_is_called_wrong(plain_lab):
    with closing(Generator(urls.parse(plain_lab.address("alder")))) as generator:
        with closing(await generator.connect()) as client:
            queries = mix.queries_for(await mix.sample_records(client, "books"), 1)
        await generator.open(2)
        for ask in islice(mix.asks(queries, 0.8, 1), 60):
            await generator.perform(ask, trio.current_time())
    assert {(each.outcome, each.reason) for each in generator.samples} == {("ok", "")}
    assert {each.kind for each in generator.samples if each.records} >= {"title", "author", "any", "subject"}

from dataclasses import replace

import pytest

from broker.query.tree import Attributes, Term
from broker.targets.connector import Failure, Stage
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import PresentStatus, ResultSetStatus
from merge.marc.record import Field
from tests.support.origin import facing, ids, numbers, origin_for, title
from tests.support.scripted import HANG_UP, Scripted, book, books


def presents(target):
    return [(request.start, request.count) for request in target.got(m.PresentRequest)]


def search_fails(*codes):
    return m.SearchResponse(succeeded=False, diagnostics=tuple(map(Diagnostic, codes)))


def present_fails(code):
    return m.PresentResponse(diagnostics=(Diagnostic(code),), status=PresentStatus.FAILURE)


def altered(**changes):
    return {m.SearchRequest: lambda session, request: replace(session.answer(request), **changes)}


@pytest.mark.parametrize("count", [0, 1, 2, 100])
async def test_a_window_takes_one_round_trip(count):
    async with facing(Scripted(books(count))) as origin:
        window = await origin.fetch()
    assert (window.hits, ids(window), window.notes) == (count, numbers(1, count), [])
    assert (len(origin.target.queries), presents(origin.target)) == (1, [])


async def test_later_windows_use_the_result_set_while_it_stands():
    async with facing(Scripted(books(9))) as origin:
        await origin.fetch(size=3)
        assert ids(await origin.fetch(start=4, size=3)) == numbers(4, 6)
        assert len(origin.target.queries) == 1
        await origin.fetch(title("part 2"))
        assert ids(await origin.fetch(start=7, size=5)) == numbers(7, 9)
    assert {request.result_set for request in origin.target.got(m.SearchRequest)} == {"default"}


async def test_chunks():
    async with facing(Scripted(books(10))) as origin:
        assert ids(await origin.fetch(chunk=4)) == numbers(1, 10)
    assert presents(origin.target) == [(5, 4), (9, 2)]


async def test_a_small_message_size_goes_on_from_what_came():
    async with facing(Scripted(books(100), message_size=4_000)) as origin:
        assert ids(await origin.fetch()) == numbers(1, 100)
    assert len(presents(origin.target)) > 3


async def test_surplus_records_are_dropped():
    on = {m.PresentRequest: lambda session, request: session.answer(replace(request, count=5))}
    async with facing(Scripted(books(9), on=on)) as origin:
        assert ids(await origin.fetch(size=2, piggyback=False)) == ["1", "2"]


async def test_a_record_too_large_for_company_is_asked_for_alone():
    large = book("2", "A long history", "Austen", Field.of("500", "  ", ("a", "x" * 5000)))

    def crowded(session, request):
        response, too_large = session.answer(request), values.Surrogate(Diagnostic(16))
        if getattr(request, "count", 0) == 1:
            return response
        return replace(
            response, records=tuple(too_large if len(r.data) > 5000 else r for r in response.records)
        )

    shelf = [*books(1), large, *books(4)[2:]]
    async with facing(Scripted(shelf, on={m.SearchRequest: crowded, m.PresentRequest: crowded})) as origin:
        assert ids(await origin.fetch()) == numbers(1, 4)
    assert presents(origin.target) == [(2, 1), (3, 2)]


async def test_a_limit_on_one_present_is_found_and_remembered():
    on = {m.PresentRequest: lambda _, request: present_fails(13) if request.count > 30 else None}
    async with facing(Scripted(books(200), on=on)) as origin:
        assert ids(await origin.fetch(piggyback=False)) == numbers(1, 100)
        origin.target.requests.clear()
        await origin.fetch(start=101, piggyback=False)
    assert presents(origin.target) == [(101, 25), (126, 25), (151, 25), (176, 25)]


async def test_one_record_that_fails_every_present_is_passed():
    def fail(_, request):
        return present_fails(14) if request.start <= 3 < request.start + request.count else None

    async with facing(Scripted(books(50), on={m.PresentRequest: fail})) as origin:
        window = await origin.fetch(piggyback=False)
    assert (ids(window), len(window.skipped)) == (["1", "2", *numbers(4, 50)], 1)
    assert (len(presents(origin.target)) < 12, origin.connector.corrections) == (True, {})


async def test_a_server_that_fails_every_present_is_an_error():
    async with facing(Scripted(books(50), on={m.PresentRequest: lambda *_: present_fails(14)})) as origin:
        error = await origin.error(piggyback=False)
    assert (error.stage, origin.window.consumed, len(presents(origin.target)) < 20) == (
        Stage.PRESENT,
        0,
        True,
    )


def empty_past_the_end(session, request):
    held = len(session.sets["default"]) - request.start + 1
    return (
        session.answer(replace(request, count=min(held, request.count))) if held > 0 else m.PresentResponse()
    )


def surrogates_past_the_end(session, request):
    records = empty_past_the_end(session, request).records
    return m.PresentResponse(records + (values.Surrogate(Diagnostic(13)),) * (request.count - len(records)))


@pytest.mark.parametrize("present", [lambda *_: None, empty_past_the_end, surrogates_past_the_end])
@pytest.mark.parametrize("piggyback", [True, False])
async def test_an_inflated_count_ends_at_the_last_record(present, piggyback):
    async with facing(Scripted(books(37), on=altered(count=10**6) | {m.PresentRequest: present})) as origin:
        window = await origin.fetch(piggyback=piggyback)
    assert (ids(window), window.ended, window.skipped) == (numbers(1, 37), True, [])
    assert window.notes == ["it counted 1000000 hits but gave only 37"]
    assert (len(presents(origin.target)) < 15, origin.connector.corrections) == (True, {})


async def test_a_negative_count_is_not_believed_and_its_association_not_reused():
    async with facing(Scripted(books(2), on=altered(count=-1))) as origin:
        assert (await origin.error()).failure is Failure.GARBLED
        assert (origin.window.hits, origin.connector.pool.idle, origin.connector.corrections) == (None, 0, {})


async def test_a_vanished_result_set_is_searched_again_once():
    async with facing(Scripted(books(6))) as origin:
        await origin.fetch(size=2)
        origin.target.sessions[0].sets.clear()
        assert ids(await origin.fetch(start=3, size=2)) == ["3", "4"]
        origin.target.on[m.PresentRequest] = lambda *_: present_fails(27)
        assert (await origin.error(start=5)).diagnostic.code == 27
    assert len(origin.target.queries) == 3


BOTH_OFF = {"piggyback": False, "syntax_in_search": False}


@pytest.mark.parametrize(
    ("answer", "corrections"),
    [
        (search_fails(1005), {"piggyback": False}),
        (search_fails(100), BOTH_OFF),
        (search_fails(), BOTH_OFF),
        (HANG_UP, BOTH_OFF),
        (b"junk", BOTH_OFF),
    ],
)
async def test_a_refused_piggyback_is_dropped_and_remembered(answer, corrections):
    on = {m.SearchRequest: lambda _, request: answer if request.medium_set_present_number else None}
    async with facing(Scripted(books(3), on=on)) as origin:
        assert ids(await origin.fetch()) == ids(await origin.fetch()) == numbers(1, 3)
    assert (origin.connector.corrections, len(origin.target.got(m.SearchRequest))) == (corrections, 3)


async def test_a_server_that_refuses_a_syntax_in_search():
    on = {m.SearchRequest: lambda _, request: search_fails(239) if request.syntax else None}
    async with facing(Scripted(books(3), on=on)) as origin:
        assert ids(await origin.fetch()) == ids(await origin.fetch()) == numbers(1, 3)
    assert len(origin.target.got(m.SearchRequest)) == 3


async def test_a_server_that_refuses_a_small_set_bound_of_0():
    on = {m.SearchRequest: lambda _, request: None if request.small_set_upper_bound else search_fails(125)}
    async with facing(Scripted(books(4), on=on)) as origin:
        assert ids(await origin.fetch(start=3)) == ["3", "4"]


async def test_piggybacked_records_in_a_syntax_of_the_servers_choice_are_not_taken():
    async with facing(Scripted(books(2), syntaxes=(oids.SUTRS, oids.MARC21))) as origin:
        window = await origin.fetch(syntax_in_search=False)
    assert [each.syntax for each in window.evidence] == ["marc21"] * 2


async def test_errors_tell_search_from_present():
    async with facing(Scripted(books(2), uses={4})) as origin:
        error = await origin.error(Term("x", Attributes(1016)))
        assert (error.stage, error.diagnostic.code, len(origin.target.queries)) == (Stage.SEARCH, 114, 1)
        error = await origin.error(syntax="opac")
        assert (error.stage, error.diagnostic.code, origin.window.hits) == (Stage.PRESENT, 239, 2)
        error = await origin.error(title("Ж"), term_charset="iso-8859-1")
        assert (error.stage, error.failure, "Ж" in str(error)) == (Stage.SEARCH, Failure.IMPOSSIBLE, False)
    assert (len(origin.target.sessions), origin.connector.corrections) == (1, {})


async def test_a_success_with_no_hits_and_a_diagnostic_is_a_failure():
    async with facing(Scripted(on=altered(diagnostics=(Diagnostic(114),)))) as origin:
        assert (await origin.error()).diagnostic.code == 114


async def test_a_partial_result_gives_its_records_and_is_not_called_whole():
    on = altered(succeeded=False, result_set_status=ResultSetStatus.SUBSET, diagnostics=(Diagnostic(33),))
    async with facing(Scripted(books(2), on=on)) as origin:
        assert ((await origin.error()).diagnostic.code, ids(origin.window)) == (33, ["1", "2"])


async def test_database_names_go_as_written():
    async with Scripted(books(1), databases=("voyager", "01UNI/CAMPUS")) as target:
        async with origin_for(target.url) as origin:
            assert ids(await origin.fetch()) == ["1"]
        assert target.got(m.SearchRequest)[0].databases == ("voyager", "01UNI/CAMPUS")


async def test_databases_that_cannot_be_combined_are_searched_in_turn():
    shelves = {"books": books(3), "empty": [], "serials": books(7)[3:]}

    def singly(session, request):
        session.target.records = shelves[request.databases[0]]
        return search_fails(23) if len(request.databases) > 1 else None

    async with facing(Scripted(databases=tuple(shelves), on={m.SearchRequest: singly})) as origin:
        first, second = await origin.fetch(size=5), await origin.fetch(start=6)
    assert (first.hits, ids(first), ids(second)) == (7, numbers(1, 5), ["6", "7"])


async def test_a_set_that_vanishes_before_its_first_record_is_searched_again():
    async with facing(Scripted(books(3))) as origin:

        def forgetful(session, request):
            origin.target.on.clear()
            return m.SearchResponse(3)

        origin.target.on[m.SearchRequest] = forgetful
        assert ids(await origin.fetch()) == numbers(1, 3)
    assert presents(origin.target) == [(1, 3)]


async def test_a_later_window_of_a_result_that_has_shrunk_is_the_end():
    async with facing(Scripted(books(3))) as origin:
        window = await origin.fetch(start=4)
    assert (window.ended, window.consumed, "fewer hits" in window.notes[0]) == (True, 0, True)

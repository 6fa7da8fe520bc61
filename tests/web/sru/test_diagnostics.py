from broker.federation.outcome import NoAnswer, Outcome, State
from broker.observe.metrics import Refusal
from broker.web.sru.diagnostics import from_error
from broker.z3950.diagnostics import Bib1, Diagnostic


def all_members_say(code, addinfo):
    return from_error(
        NoAnswer([Outcome("alder", "Alder", State.FAILED, diagnostic=Diagnostic(code, addinfo))])
    )


def test_a_fault_that_every_member_finds_in_the_query_is_passed_on():
    error = all_members_say(Bib1.UNSUPPORTED_USE, "7")
    assert (error.number, error.details, error.status) == (16, "7", 200)


def test_a_members_own_trouble_is_not_blamed_on_the_client():
    error = all_members_say(Bib1.NO_SUCH_DATABASE, "private-name")
    assert error.number == 2 and "private-name" not in error.details + error.message


def test_overload_asks_the_client_to_come_back():
    error = from_error(Refusal(Bib1.TEMPORARY_SYSTEM_ERROR, "too busy"))
    assert (error.number, error.status) == (2, 503)

import pytest

from broker.federation.outcome import State
from broker.observe import status
from broker.query.pqf import parse_pqf
from broker.query.tree import Operator
from broker.targets.spot_check import fits
from merge.marc.record import Field
from tests.support.faults import CATALOGUE, EVERYTHING, answer, at, broker_for, reads, wrong_answers
from tests.support.scripted import Scripted, book
from tests.support.serving import serving
from tests.support.web import serving_web

BOOK = book(
    1, "Running the studies", "Müller, Anna", Field.of("505", "0 ", ("a", "COVID-19")), isbn="0141439513"
)
KEYWORD = "@attr 1=1016 xyzzy"
keywords_find_everything = at({1016}, lambda _: EVERYTHING)


@pytest.mark.parametrize(
    ("pqf", "expected"),
    [
        ("@attr 1=4 @and runs study", True),
        ("@attr 1=4 @and mueller covid19", True),
        ("@attr 1=7 978-0-14-143951-8", True),
        ("@attr 1=4 бег", True),
        ("@attr 1=9999 other", True),
        ("@attr 1=4 @or walking running", True),
        ("@attr 1=4 @and walking running", False),
        ("@attr 1=4 @not running studies", False),
        ("@attr 1=7 9780306406157", False),
        ("@attr 1=31 @attr 2=4 2000", False),
    ],
)
def test_stemming_and_wider_indexes_fit(pqf, expected):
    assert fits(parse_pqf(pqf), BOOK) is expected


@pytest.mark.parametrize(
    ("fault", "pqf"),
    [
        (keywords_find_everything, KEYWORD),
        (reads(Operator.AND_NOT, Operator.AND), "@attr 1=4 @not history natural"),
    ],
)
async def test_a_member_that_changes_is_reported_and_learned_again(tmp_path, fault, pqf):
    async with Scripted(CATALOGUE) as server, broker_for(server.url, tmp_path) as (federation, target):
        assert await wrong_answers(target) == {}
        assert not target.interpreter.knowledge.stale
        server.rewrite = fault
        (outcome,) = (await federation.search(parse_pqf(pqf), [target])).outcomes
        assert outcome.state is State.PARTIAL
        assert "its hits do not fit the search" in outcome.reason
        assert (await answer(target, nothing := "@attr 1=4 xyzzy"))[1]
        await target.interpreter.prepare(60)
        assert await wrong_answers(target, [pqf, nothing]) == {}


async def test_small_windows_add_up_to_a_sample_and_learning_does_not_loop(tmp_path):
    def one_word_misleads(term):
        return EVERYTHING if term.text == "xyzzy" else term

    async with (
        Scripted(CATALOGUE, rewrite=at({1016}, one_word_misleads)) as server,
        broker_for(server.url, tmp_path) as (_, target),
    ):
        for due in (True, False):
            assert (await answer(target, KEYWORD, size=1))[1]
            assert target.interpreter.knowledge.stale is due
            await target.interpreter.prepare(60)


async def test_the_status_page_shows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(status, "_own", {})
    async with (
        Scripted(CATALOGUE, rewrite=keywords_find_everything) as server,
        serving([server.member("oak")]) as broker,
        serving_web(broker.service) as site,
    ):
        (told,) = (await site.get("/api/v1/search", q="xyzzy")).json()["targets"]
        assert told["reason"] == "sent records that do not fit the search"
        assert "Hits do not fit" in (await site.get("/status")).text
        assert "sampled records did not match" in (await site.get("/status/targets/oak")).text

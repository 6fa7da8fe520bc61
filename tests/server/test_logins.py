import pytest

from broker.z3950 import messages as m
from broker.z3950.enums import CloseReason, Option
from broker.z3950.formats import prompt
from broker.z3950.formats.prompt import Prompt
from broker.z3950.values import External, IdPass, OpenLogin
from tests.server.helpers import EMMA, HOBBIT, LOGIN_ONLY, READER, STOCK, dissected
from tests.support.serving import USUAL, catalogue, condition, titles

CHALLENGED = USUAL | Option.ACCESS_CONTROL
BIRCH_FOR_READER = {
    "access": {
        "anonymous": {"databases": ["alder"]},
        "accounts": {"reader": READER | {"databases": ["Default"]}},
    }
}


def answer(password, **fields):
    given = prompt.write_response({Prompt.USER: "reader", Prompt.PASSWORD: password})
    return m.AccessControlResponse(given, **fields)


async def test_yaz_logs_in_both_ways():
    async with catalogue(LOGIN_ONLY, alder=STOCK) as broker:
        assert "hits: 1" in await broker.yaz("find emma", before=["auth reader/sesame"])
        assert "1 hits" in await broker.zoomsh(
            "search emma", before=["set user reader", "set password sesame"]
        )
        refused = await broker.yaz(before=["auth reader/guess"])
        assert "rejected" in refused
        assert "1011" in refused
        assert "a login is needed" in await broker.zoomsh("search emma")


@pytest.mark.parametrize("login", [IdPass("", ""), OpenLogin(""), OpenLogin("anonymous")])
async def test_empty_boxes_are_no_login(login):
    async with catalogue(BIRCH_FOR_READER, alder=STOCK) as broker:
        assert (await broker.connect(login=login)).agreed.accepted


async def test_a_login_in_an_unknown_form_is_refused():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect(login=External("1.2.3", b"ticket"))
        assert (origin.agreed.accepted, condition(origin.agreed)) == (False, 1014)
        assert await origin.receive() is None


async def test_challenge_at_init(tmp_path):
    async with catalogue(LOGIN_ONLY, alder=STOCK) as broker:
        origin = await broker.connect(CHALLENGED, reference_id=b"hello")
        assert origin.agreed.reference_id == b"hello"
        assert prompt.read_challenge(origin.agreed.challenge) == (Prompt.USER, Prompt.PASSWORD)
        assert (await origin.ask(answer("sesame", reference_id=b"hello"))).accepted
        assert (await origin.search("emma")).count == 1
    read = dissected(origin, tmp_path)
    assert "accessControlRequest" in read
    assert "1.2.840.10003.8.1" in read


@pytest.mark.parametrize(
    ("response", "code"),
    [
        (answer("guess"), 1011),
        (m.AccessControlResponse(), 101),
        (m.AccessControlResponse(External("1.2.3", b"?")), 101),
    ],
)
async def test_a_failed_challenge_refuses_init(response, code):
    async with catalogue(LOGIN_ONLY, alder=STOCK) as broker:
        refusal = await (await broker.connect(CHALLENGED)).ask(response)
    assert (refusal.accepted, condition(refusal)) == (False, code)


async def test_a_closed_database_brings_a_challenge_to_those_who_take_one():
    async with catalogue(BIRCH_FOR_READER, alder=[EMMA], birch=[HOBBIT]) as broker:
        assert condition(await (await broker.connect()).search("hobbit", ["birch"])) == 235
        origin = await broker.connect(CHALLENGED)
        assert isinstance(await origin.search("hobbit", ["birch"]), m.AccessControlRequest)
        assert condition(await origin.ask(answer("guess"))) == 101
        await origin.search("hobbit", ["birch"])
        assert (await origin.ask(m.AccessControlResponse(b"reader/sesame"))).count == 1
        assert titles(await origin.present()) == ["The hobbit"]
        assert condition(await origin.search("hobbit", ["nowhere"])) == 235


async def test_an_unanswered_challenge_fails_only_its_operation(mock_clock):
    async with catalogue(BIRCH_FOR_READER, alder=[EMMA], birch=[HOBBIT]) as broker:
        origin = await broker.connect(CHALLENGED)
        await origin.search("hobbit", ["birch"])
        mock_clock.autojump_threshold = 0.02
        assert condition(await origin.receive()) == 101
        mock_clock.autojump_threshold = float("inf")
        await origin.send(answer("sesame"))
        assert (await origin.search("emma")).count == 1


async def test_losing_access_on_a_reload_closes_the_association():
    async with catalogue(alder=STOCK) as broker:
        origin = await broker.connect()
        broker.reload(**LOGIN_ONLY)
        assert (await origin.search("emma")).reason is CloseReason.SECURITY_VIOLATION

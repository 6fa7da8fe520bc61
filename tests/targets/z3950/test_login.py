import pytest

from broker.targets.connector import Failure
from broker.targets.z3950.connection import MAX_CHALLENGES
from broker.z3950 import messages as m
from broker.z3950.formats import prompt
from broker.z3950.formats.prompt import Prompt
from broker.z3950.values import External
from tests.support.origin import facing, ids
from tests.support.scripted import SILENCE, Scripted, books

LOGIN = {"user": "reader", "password": "sesame", "login": "idpass"}


def challenging(*challenges, during=m.SearchRequest):
    async def handler(session, request):
        for challenge in challenges:
            await session.send(m.AccessControlRequest(challenge, reference_id=b"q"))
            if await session.receive() is None:
                return SILENCE
        return None

    return Scripted(books(1), on={during: handler})


@pytest.mark.parametrize("during", [m.InitRequest, m.SearchRequest, m.PresentRequest])
async def test_prompts_are_answered(during):
    asked = prompt.write_challenge([Prompt.USER, "Your password, please", Prompt.COPYRIGHT])
    async with facing(challenging(asked, during=during), **LOGIN) as origin:
        assert ids(await origin.fetch(piggyback=False)) == ["1"]
    (answer,) = origin.target.got(m.AccessControlResponse)
    assert list(prompt.read_response(answer.response).values()) == ["reader", "sesame", True]
    assert answer.reference_id == b"q"


async def test_the_simple_form():
    async with facing(challenging(b"Username:", b"Password for user reader:", b"?"), **LOGIN) as origin:
        await origin.fetch()
    answers = [each.response for each in origin.target.got(m.AccessControlResponse)]
    assert answers == [b"reader", b"sesame", b"sesame"]


@pytest.mark.parametrize(
    ("challenge", "settings", "why"),
    [
        (b"Password:", {}, 'no "password"'),
        (prompt.write_challenge([Prompt.GROUP]), LOGIN, 'no "login_group"'),
        (prompt.write_challenge([Prompt.NEW_PASSWORD]), LOGIN, "a new password"),
        (prompt.write_challenge(["Favourite colour?"]), LOGIN, "only a person"),
        (External("1.2.840.10003.8.3", b"\x05\x00", True), LOGIN, "cannot be answered"),
    ],
)
async def test_a_challenge_that_cannot_be_met(challenge, settings, why):
    async with facing(challenging(challenge), **settings) as origin:
        error = await origin.error()
    assert (error.failure, origin.target.got(m.AccessControlResponse)) == (Failure.REFUSED, [])
    assert why in str(error)


async def test_a_wrong_password_is_not_repeated_for_ever():
    async with facing(challenging(*[b"Password:"] * 50), **LOGIN) as origin:
        assert (await origin.error()).failure is Failure.REFUSED
    assert len(origin.target.got(m.AccessControlResponse)) == MAX_CHALLENGES

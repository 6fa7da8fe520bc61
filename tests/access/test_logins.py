from collections import Counter

import pytest
import trio

from broker.access import logins, passwords
from broker.access.denied import AccessDenied, Denial


@pytest.fixture
def hashed(monkeypatch):
    """The passwords that were put through the slow check, which here compares plain text."""
    tried = []
    monkeypatch.setattr(
        passwords, "verify", lambda password, right: tried.append(password) or password == right
    )
    return tried


async def attempt(book, place, password, name="loans"):
    try:
        return await book.check(place, name, password, "right")
    except AccessDenied as denied:
        return denied.reason


async def at_once(book, attempts):
    outcomes = Counter()

    async def one(arguments):
        outcome = await attempt(book, *arguments)
        outcomes[outcome] += 1

    async with trio.open_nursery() as nursery:
        for arguments in attempts:
            nursery.start_soon(one, arguments)
    return outcomes


async def test_a_login_made_on_every_request_is_hashed_only_now_and_then(hashed, mock_clock):
    book = logins.Logins()
    assert await at_once(book, [("here", "right")] * 40) == {None: 40}
    assert len(hashed) <= logins.HASHING_AT_ONCE
    hashed.clear()
    assert await attempt(book, "here", "wrong") is Denial.LOGIN_WRONG
    mock_clock.jump(logins.REMEMBERED_SECONDS)
    assert await attempt(book, "here", "right") is None
    assert hashed == ["right"]


async def test_failures_throttle_one_place_for_a_while(hashed, mock_clock):
    book = logins.Logins()
    await attempt(book, "here", "right")
    outcomes = [await attempt(book, "here", "wrong") for _ in range(200)]
    assert outcomes == [Denial.LOGIN_WRONG] * 5 + [Denial.THROTTLED] * 195
    with pytest.raises(AccessDenied, match="try again in 60 s"):
        await book.check("here", "loans", "right", "right")
    assert await attempt(book, "there", "right") is None
    mock_clock.jump(60)
    assert await attempt(book, "here", "right") is None


async def test_trying_many_names_throttles_the_place_but_not_its_regular_accounts(hashed, mock_clock):
    book = logins.Logins()
    await attempt(book, "here", "right")
    outcomes = Counter([await attempt(book, "here", "wrong", f"name{number}") for number in range(40)])
    assert outcomes == {Denial.LOGIN_WRONG: 30, Denial.THROTTLED: 10}
    assert await attempt(book, "here", "right") is None


async def test_failures_from_many_places_leave_the_account_open_where_it_is_known(hashed, mock_clock):
    book = logins.Logins()
    await attempt(book, "home", "right")
    mock_clock.jump(86_400)
    outcomes = Counter([await attempt(book, f"place{number}", "wrong") for number in range(110)])
    assert outcomes == {Denial.LOGIN_WRONG: 100, Denial.THROTTLED: 10}
    assert await attempt(book, "home", "right") is None


async def test_a_burst_gets_no_more_tries_and_no_endless_queue(hashed, mock_clock):
    outcomes = await at_once(logins.Logins(), [("here", "wrong")] * 100)
    assert len(hashed) < logins.NAME_FROM_PLACE.amount + logins.HASHING_AT_ONCE
    assert outcomes[Denial.BUSY] > 0
    assert outcomes[Denial.THROTTLED] > 0

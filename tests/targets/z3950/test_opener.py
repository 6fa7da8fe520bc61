from dataclasses import replace

import pytest
import trio

from broker.targets.connector import Dialect, Failure, Stage
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import Option
from broker.z3950.values import External, IdPass, OpenLogin
from tests.support.origin import facing, ids, origin_for, title
from tests.support.scripted import HANG_UP, Scripted, book, books

LOGIN = {"user": "reader", "password": "sesame"}


def logins(target):
    return [request.login for request in target.got(m.InitRequest)]


@pytest.mark.parametrize(
    ("settings", "login"),
    [
        (LOGIN, IdPass("reader", "sesame")),
        (LOGIN | {"login_group": "staff"}, IdPass("reader", "sesame", "staff")),
        (LOGIN | {"login": "open"}, OpenLogin("reader/sesame")),
        ({"user": "reader"}, OpenLogin("reader")),
    ],
)
async def test_the_first_style_of_login(settings, login):
    async with facing(Scripted(books(1), login=login), **settings) as origin:
        await origin.fetch()
    assert logins(origin.target) == [login]


async def test_the_other_style_is_tried_and_remembered():
    wanted = OpenLogin("reader/sesame")
    async with facing(Scripted(books(1), login=wanted), **LOGIN) as origin:
        assert (await origin.connector.identify(Dialect())).login == "open"
        await origin.target.sessions[-1].hang_up()
        assert ids(await origin.fetch()) == ["1"]
    assert logins(origin.target) == [IdPass("reader", "sesame"), wanted, wanted]
    assert origin.connector.corrections == {"login": "open"}


@pytest.mark.parametrize(("style", "tries"), [("auto", 2), ("idpass", 1)])
async def test_a_refusal_passes_on_its_reason_and_no_password(style, tries):
    why = Diagnostic(1014, "no such tenant")
    on = {m.InitRequest: lambda *_: m.InitResponse(False, (why,))}
    async with facing(Scripted(on=on), login=style, **LOGIN) as origin:
        error = await origin.error()
    assert (error.failure, error.stage, error.diagnostic) == (Failure.REFUSED, Stage.INIT, why)
    assert "no such tenant" in str(error)
    assert "sesame" not in str(error)
    assert (len(logins(origin.target)), origin.connector.corrections) == (tries, {})


async def test_a_missing_login_is_suggested():
    async with facing(Scripted(login=IdPass("a", "b"))) as origin:
        assert "may need a user and password" in str(await origin.error())


@pytest.mark.parametrize("oid", [None, "1.2.840.10003.10.1000.17.1"])
async def test_private_user_information_does_not_break_init(oid):
    def init(session, request):
        return replace(session.answer(request), user_information=External(oid, b"\x30\x03\x81\x01\xff", True))

    async with facing(Scripted(books(1), on={m.InitRequest: init})) as origin:
        assert ids(await origin.fetch()) == ["1"]


async def test_a_version_2_server_is_sent_no_close():
    async with Scripted(books(3), version=2, name="Old") as target:
        async with origin_for(target.url) as origin:
            assert len((await origin.fetch()).records) == 3
            identity = await origin.connector.identify(Dialect())
        await target.sessions[0].ended.wait()
    assert (identity.version, identity.name, Option.SCAN in identity.options) == (2, "Old", True)
    assert target.got(m.Close) == []


@pytest.mark.parametrize(
    ("chokes", "corrections"),
    [
        (lambda init: init.charsets, {"negotiate": False}),
        (lambda init: init.version > 2, {"negotiate": False, "version": 2, "login": "open"}),
    ],
)
async def test_a_server_that_chokes_on_a_modern_init_gets_a_plainer_one(chokes, corrections):
    on = {m.InitRequest: lambda _, request: HANG_UP if chokes(request) else None}
    async with facing(Scripted(books(1), on=on), **LOGIN) as origin:
        await origin.fetch()
        connections = len(origin.target.sessions)
        assert ids(await origin.fetch()) == ["1"]
    assert (origin.connector.corrections, len(origin.target.sessions)) == (corrections, connections)


async def test_a_restart_is_not_taken_for_choking():
    async with facing(Scripted(books(1))) as origin:
        await origin.fetch()
        await origin.target.sessions[0].hang_up()
        origin.target.on[m.InitRequest] = lambda *_: origin.target.on.clear() or HANG_UP
        assert (await origin.error()).failure is Failure.UNREACHABLE
        await origin.fetch()
    assert origin.connector.corrections == {}


@pytest.mark.parametrize(
    ("negotiates", "negotiate", "sent_in"),
    [(True, True, "utf-8"), (False, True, "iso-8859-1"), (True, False, "iso-8859-1")],
)
async def test_terms_go_in_utf8_only_where_that_was_agreed(negotiates, negotiate, sent_in):
    target = Scripted(
        [book("1", "José")], negotiates=negotiates, term_charset="latin-1", record_charset="marc-8"
    )
    async with facing(target) as origin:
        await origin.fetch(negotiate=not negotiate)  # leaves an association of the other kind in the pool
        window = await origin.fetch(title("José"), term_charset="iso-8859-1", negotiate=negotiate)
    assert (window.term_charset, window.records[0].record.first("245", "a")) == (sent_in, "José")


@pytest.mark.parametrize("turned_away", [m.InitResponse(False), HANG_UP])
async def test_a_member_that_allows_one_session_serves_everyone_over_it(turned_away):
    on = {m.InitRequest: lambda session, _: None if session is session.target.sessions[0] else turned_away}
    async with facing(Scripted(books(1), on=on)) as origin, trio.open_nursery() as nursery:
        for _ in range(8):
            nursery.start_soon(origin.fetch)
    assert (len(origin.target.queries), origin.connector.corrections) == (8, {})


@pytest.mark.parametrize("style", ["open", "idpass"])
async def test_a_login_with_accents(style):
    async with facing(Scripted(books(1)), user="léa", password="sésame", login=style) as origin:
        await origin.fetch()
    assert logins(origin.target)[0] in (OpenLogin("léa/sésame"), IdPass("léa", "sésame"))

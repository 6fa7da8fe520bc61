import trio

from broker.tasks.model import Change, Citation, Kind, OrderRequest, OrderState, Requester
from broker.tasks.sender import Verdict
from tests.support.members import histories
from tests.support.smtp import smtp_server
from tests.support.tasks import holder, office, refused

ITEM_ORDER, BY_MAIL = {"item_order": True}, {"order_email": "ill@member.example.org"}


def shelves(*routes):
    return {id: holder(histories([1]), **keys) for id, keys in zip("abcd", routes, strict=False)}


async def place(o, **given):
    ann = o.caller("ann")
    made = await o.tasks.create(ann, OrderRequest(await o.hit(ann), **given))
    await o.later()
    return made.package.reference


async def test_an_order_goes_round_the_rota_and_ends_with_staff(tmp_path, either_store):
    async with office(tmp_path, either_store, shelves(ITEM_ORDER, {}, BY_MAIL, ITEM_ORDER)) as o:
        o.members.verdicts = {"a": [Verdict.REFUSED]}
        reference = await place(o)
        order = await o.order(reference)
        assert (order.state, order.stop.member, len(o.letters())) == (OrderState.SENT, "c", 1)
        for expected in (OrderState.ACCEPTED, OrderState.WAITING):
            await o.tasks.desk.change(o.staff, reference, Change.REFUSE, "by telephone")
            await o.later()
            assert (await o.order(reference)).state is expected
        assert o.members.orders == [("a", reference, "1"), ("d", reference, "1")]
        assert [(each.member, each.text, each.by) for each in (await o.order(reference)).history] == [
            ("", "Received", ""),
            ("a", "Refused by a", ""),
            ("c", "Being mailed to c", ""),
            ("c", "Mailed to c", ""),
            ("c", "Refused", "sue"),
            ("d", "Accepted by d", ""),
            ("d", "Refused", "sue"),
            ("", "Waiting for staff", ""),
        ]
        own = repr(await o.tasks.get(o.caller("ann"), Kind.ORDER, reference))
        assert not any(secret in own for secret in ("internal", "telephone", "'sue'"))


async def test_without_a_mail_server_an_address_is_no_route(tmp_path):
    async with office(tmp_path, shelves=shelves(BY_MAIL, {}), mail="") as o:
        order = await o.order(await place(o))
        assert (order.state, order.history[-1].detail) == (OrderState.WAITING, "no way to order from a, b")


async def test_a_busy_member_is_tried_again_and_then_mailed(tmp_path):
    async with office(tmp_path, "[orders]\nattempts = 3", shelves(ITEM_ORDER | BY_MAIL)) as o:
        o.members.verdicts = {"a": [Verdict.LATER] * 9}
        reference, tries = await place(o), []
        for _ in range(4):
            tries.append(len(o.members.orders))
            await o.later(seconds=61)
        assert tries == [1, 2, 2, 3]
        assert (await o.order(reference)).state is OrderState.SENT


async def test_an_order_in_flight_cannot_be_cancelled_but_keeps_a_note(tmp_path):
    async with office(tmp_path, shelves=shelves(ITEM_ORDER)) as o:
        send = o.members.order

        async def meanwhile(target, reference, order):
            with refused(223, "being sent"):
                await o.tasks.delete(o.caller("ann"), Kind.ORDER, reference)
            await o.tasks.desk.change(o.staff, reference, Change.NOTE, "urgent")
            return await send(target, reference, order)

        o.members.order = meanwhile
        reference = await place(o)
        assert [each.text for each in (await o.order(reference)).history] == [
            "Received",
            "Note",
            "Accepted by a",
        ]
        with refused(223, "has the order already"):
            await o.tasks.delete(o.caller("ann"), Kind.ORDER, reference)


async def test_the_order_of_a_worker_that_died_is_taken_up_when_its_lease_ends(tmp_path):
    async with office(tmp_path, shelves=shelves(ITEM_ORDER)) as o:
        send = o.members.order
        with trio.CancelScope() as life:

            async def die(*_):
                life.cancel()
                await trio.sleep_forever()

            o.members.order = die
            await place(o)
        o.members.order = send
        await o.later(seconds=60)
        assert not o.members.orders
        await o.later(seconds=61)
        assert len(o.members.orders) == 1


async def test_an_order_reaches_a_real_mail_server_and_its_text_stays_text(tmp_path):
    evil = "Ann\r\nBcc: thief@example.net\r\n\r\n.\r\nRCPT TO:<thief@example.net>"
    with smtp_server(tmp_path) as server:
        settings = '[orders]\nreply_to = "desk@example.org"'
        async with office(tmp_path, settings, shelves(BY_MAIL), server.settings) as o:
            who = Requester(evil, "thief@example.net", note="Żółć\nISBN: 1")
            reference = await place(o, requester=who, citation=Citation(pages="3-9"), copy=True)
    ((recipients, message),) = server.received
    assert recipients == [message["To"]] == ["ill@member.example.org"]
    assert message["Reply-To"] == "desk@example.org"
    assert "thief" not in str(message.items())
    lines = message.get_content().splitlines()
    expected = [f"Transaction-id: {reference}", "Service-type: copy-non-returnable", "Pagination: 3-9"]
    assert {*expected, "System-no: 1", "Requester-note: Żółć", "    ISBN: 1"} <= set(lines)
    assert not any(line.startswith(("Bcc", "ISBN")) for line in lines)


async def test_an_order_on_which_the_broker_keeps_failing_goes_to_staff(tmp_path, monkeypatch):
    monkeypatch.setattr("broker.tasks.orders.dispatch.letter_for", lambda *_: 1 / 0)
    shelves = {"a": holder(histories([1]), order_email="a@example.org")}
    async with office(tmp_path, "[orders]\nattempts = 1", shelves) as o:
        made = await o.tasks.create(o.caller("ann"), OrderRequest(await o.hit(o.caller("ann"))))
        for _ in range(7):
            await o.later(hours=1)
        order = await o.order(made.package.reference)
        assert order.state is OrderState.WAITING and "keeps failing" in order.history[-1].detail

"""Orders at a lender that speaks ISO 18626. Every message and confirmation is checked against the schema."""

import contextlib
import itertools
from datetime import date, timedelta

import pytest
import trio
from lxml import etree

from broker.tasks.model import Change, Citation, OrderRequest, Requester
from broker.tasks.store.database import StoreError
from tests.support.iso18626 import OURS, SCHEMA, answer, lender_system, said, valid
from tests.support.members import histories
from tests.support.tasks import holder, office
from tests.support.tools import shared

A, B, SECRET = "XX-A", "XX-B", "sixteen-characters"
DUE = date.today() + timedelta(30)
LATER = DUE + timedelta(30)


class Consortium:
    def __init__(self, office, system):
        self.office, self.system, self.readers = office, system, itertools.count()

    async def place(self, **given):
        ann = self.office.caller("ann")
        who = Requester(
            f"Ann <&> {next(self.readers)}", patron_id="7", deliver_to="Desk\n1 High St", note="\x01"
        )
        request = OrderRequest(await self.office.hit(ann), requester=who, **given)
        self.id = (await self.office.tasks.create(ann, request)).package.reference
        await self.office.later()

    async def post(self, message, address="127.0.0.1", secrets=()):
        status, confirmation = await self.office.tasks.lenders.receive(message, address, secrets)
        root = valid(confirmation)
        return status, said(root, "errorType") or said(root, "messageStatus")

    async def says(self, *what, **more):
        assert await self.post(answer(A, self.id, *what, **more)) == (200, "OK")
        await self.office.later()
        return await self.order()

    async def staff(self, change, note=""):
        await self.office.tasks.desk.change(self.office.staff, self.id, change, note)
        await self.office.later()

    async def order(self):
        return await self.office.order(self.id)


@contextlib.asynccontextmanager
async def consortium(folder, orders="", **more):
    with lender_system() as system:
        second = system.keys(B, iso18626_from=(), iso18626_secret=SECRET)
        shelves = {
            "a": holder(histories([1]), **system.keys(A, **more)),
            "b": holder(histories([1]), **second),
        }
        settings = f'[orders]\nagency = "{OURS}"\nstaff_email = "desk@example.org"\n{orders}'
        async with office(folder, settings, shelves) as o:
            yield Consortium(o, system)


def test_the_schema_is_applied():
    shared(SCHEMA)
    valid(answer(A, "1", "Loaned", due=DUE, item="1", shape="reshare"))
    with pytest.raises(etree.DocumentInvalid):
        valid(answer(A, "1", "Lent"))


@pytest.mark.parametrize("shape", ["crosslink", "reshare"])
async def test_a_loan_from_request_to_completion(tmp_path, shape):
    async with consortium(tmp_path, item_order=True, order_email="a@example.org") as c:
        await c.place(needed_by=DUE.isoformat())
        steps = [await c.order(), await c.says("ExpectToSupply", "RequestResponse", shape=shape)]
        steps.append(await c.says("WillSupply", shape=shape, condition="LibraryUseOnly"))
        steps.append(await c.says("Loaned", shape=shape, due=DUE, item="v.1##PR4034##3901"))
        # ReShare gives every notification this status, and Alma an empty one.
        for status in ("RequestReceived", ""):
            assert (
                await c.says(status, "Notification", shape=shape, note="Mind the spine")
            ).stage == "Loaned"
        for change in (Change.RECEIVE, Change.ASK_RENEWAL):
            await c.staff(change, "for staff alone")
        assert (await c.says("Loaned", "RenewResponse", shape=shape, yes="N")).due == DUE
        await c.staff(Change.ASK_RENEWAL)
        steps.append(await c.says("Loaned", "RenewResponse", shape=shape, yes="Y", due=LATER))
        steps += [await c.says(status, shape=shape) for status in ("Overdue", "Recalled")]
        await c.staff(Change.MESSAGE, "It is coming")
        await c.staff(Change.RETURN)
        steps.append(await c.says("LoanCompleted", shape=shape))
        letters = [
            each.get_content().split("\r\n\r\n")[1]
            for each in c.office.letters()
            if "message" in each["Subject"]
        ]
    assert [(each.state, each.step, each.stage, each.due) for each in steps] == [
        ("sent", "sent", None, None),
        ("sent", "sent", "ExpectToSupply", None),
        ("accepted", "accepted", "WillSupply", None),
        ("filled", "shipped", "Loaned", DUE),
        ("filled", "received", "Loaned", LATER),
        ("filled", "overdue", "Overdue", LATER),
        ("filled", "recalled", "Recalled", LATER),
        ("filled", "completed", "LoanCompleted", LATER),
    ]
    assert c.system.actions == ["request", "Received", "Renew", "Renew", "Notification", "ShippedReturn"]
    request, last = valid(c.system.received[0]), valid(c.system.received[-1])
    names = ("requestingAgencyRequestId", "supplierUniqueRecordId", "serviceType", "surname", "line2")
    assert [said(request, name) for name in names] == [c.id, "1", "Loan", "Ann <&> 0", "1 High St"]
    assert said(last, "supplyingAgencyRequestId") == "their-7"
    assert b"staff alone" not in b"".join(c.system.received)
    assert sorted(letters) == ["From a: Condition: LibraryUseOnly", *["From a: Mind the spine"] * 2]
    assert not c.office.members.orders


@pytest.mark.parametrize("status", ["CopyCompleted", "Loaned"])
async def test_a_copy_comes_as_a_link(tmp_path, status):
    async with consortium(tmp_path, 'copyright_compliance = "US-CCL"\ndownloads = 2') as c:
        cited = Citation(volume="12(3)", pages="3-9", article_title="Ants", doi="10.1/x")
        await c.place(copy=True, citation=cited, declaration="For study.")
        assert (await c.says(status, item="https://lender.example.org/1?a=b&amp;c")).step == "delivered"
        for _ in range(2):
            document = await c.office.tasks.readers.download(c.office.caller("ann"), c.id)
            order = await c.says(status, item="https://lender.example.org/1?a=b&amp;c")
        assert (document.url, order.delivery.downloads_left) == ("https://lender.example.org/1?a=b&c", 0)
    names = ("serviceType", "volume", "issue", "pagesRequested", "copyrightCompliance")
    assert [said(valid(c.system.received[0]), name) for name in names] == ["Copy", "12", "3", "3-9", "US-CCL"]
    assert c.system.actions == ["request", "Received"]


async def test_a_script_is_no_link(tmp_path):
    async with consortium(tmp_path) as c:
        await c.place(copy=True)
        order = await c.says("CopyCompleted", item="javascript:alert(1)")
        assert (order.step, order.delivery) == ("posted", None)


async def test_messages_in_any_order_and_twice_end_alike(tmp_path):
    story = [("Loaned", {"due": DUE}), ("Overdue", {}), ("Loaned", {"due": LATER})]
    async with consortium(tmp_path) as c:
        for shuffled in itertools.permutations(enumerate(story)):
            await c.place()
            sent = [answer(A, c.id, status, minute=at, **more) for at, (status, more) in shuffled]
            sent.append(answer(A, c.id, "WillSupply", minute=-1))
            for message in sent:
                assert await c.post(message) == (200, "OK")
            order = await c.order()
            for message in sent:
                assert await c.post(message) == (200, "OK")
            assert await c.order() == order
            assert (order.stage, order.due) == ("Loaned", LATER), shuffled


async def test_a_renewal_may_overtake_the_loan_and_a_due_date_may_come_forward(tmp_path):
    async with consortium(tmp_path) as c:
        await c.place()
        await c.says("Loaned", "RenewResponse", yes="Y", due=LATER, minute=2)
        assert (await c.says("Loaned", due=DUE, minute=1)).due == LATER
        order = await c.says("Loaned", due=DUE, minute=3)
        assert (order.step, order.due, str(DUE) in order.history[-1].detail) == ("shipped", DUE, True)


async def test_a_refusal_moves_on_once_and_nobody_answers_for_another(tmp_path):
    async with consortium(tmp_path) as c:
        await c.place()
        before = await c.order()
        unknown = "UnrecognisedDataValue"
        for message, address, expected in (
            (answer(A, c.id, "Unfilled"), "192.0.2.1", 403),
            (answer(A, c.id, "Unfilled", secret=SECRET), "", 403),
            (answer(B, c.id, "Unfilled"), "127.0.0.1", 403),
            (answer(B, c.id, "Unfilled", secret=SECRET[1:]), "127.0.0.1", 403),
            (answer(B, c.id, "Unfilled", secret=SECRET), "192.0.2.1", 200),
            (answer(A, c.id, "Unfilled", to="XX-Other"), "127.0.0.1", 200),
            (answer(A, f"{c.id}.2", "Unfilled"), "127.0.0.1", 200),
            (answer(A, c.id, "Lent"), "127.0.0.1", 200),
        ):
            assert await c.post(message, address) == (expected, unknown)
        assert await c.post(answer(A, c.id, "Unfilled", "Whim")) == (200, "UnsupportedReasonForMessageType")
        assert await c.post(c.system.received[0]) == (200, "UnrecognisedDataElement")
        for nonsense in (b"", b"<html/>", b"\xff\x00<", answer(A, c.id, "Unfilled")[:-9]):
            assert await c.post(nonsense) == (400, "BadlyFormedMessage")
        assert await c.order() == before
        for _ in range(2):
            order = await c.says("Unfilled", why="NotOnShelf")
            assert (order.step, order.stop.member) == ("sent", "b")
        assert [each.detail for each in order.history if each.text == "Refused by a"] == [
            "Reason: NotOnShelf"
        ]
        order = await c.says("Loaned", due=DUE)
        assert (order.step, order.due, "withdrawn" in order.history[-1].detail) == ("sent", None, True)
        second = valid(c.system.received[-1])
        assert (said(second, "requestingAgencyRequestId"), said(second, "securityCode")) == (
            f"{c.id}.2",
            SECRET,
        )
        assert await c.post(answer(B, f"{c.id}.2", "WillSupply"), "192.0.2.1", [SECRET]) == (200, "OK")
        assert (await c.order()).step == "accepted"


async def test_what_is_not_stored_is_not_confirmed(tmp_path, monkeypatch):
    async def full(*_):
        raise StoreError("store", "disk is full")

    async with consortium(tmp_path) as c:
        await c.place()
        message = answer(A, c.id, "WillSupply")
        with monkeypatch.context() as patch:
            patch.setattr(c.office.store, "write", full)
            assert (await c.post(message))[0] == 503
        assert (await c.post(message), (await c.order()).step) == ((200, "OK"), "accepted")


async def test_an_answer_may_overtake_the_confirmation(tmp_path):
    token = trio.lowlevel.current_trio_token()
    async with consortium(tmp_path) as c:
        c.system.meanwhile = lambda _: trio.from_thread.run(
            c.post, answer(A, c.id, "WillSupply"), trio_token=token
        )
        await c.place()
        assert [each.text for each in (await c.order()).history] == ["Received", "Accepted by a"]


@pytest.mark.parametrize(
    ("replies", "ends", "actions"),
    [
        ([503, "request with a given ID already exists"], ("sent", "a", "Sent to a"), 2),
        (["unknown requester"], ("sent", "a", "Mailed to a"), 1),
        ([503, 503], ("sent", "a", "Mailed to a"), 2),
    ],
)
async def test_trouble_with_a_request_leads_to_another_try_and_then_to_mail(tmp_path, replies, ends, actions):
    async with consortium(tmp_path, "attempts = 2", order_email="a@example.org") as c:
        c.system.replies = list(replies)
        await c.place()
        await c.office.later(minutes=2)
        order = await c.order()
    assert ((order.step, order.stop.member, order.history[-1].text), len(c.system.actions)) == (ends, actions)


async def test_silence_and_cancellation_reach_the_lender_in_order(tmp_path):
    async with consortium(tmp_path, "silent_days = 2") as c:
        await c.place()
        await c.office.later(days=6)
        assert sorted(c.system.actions) == ["Cancel", "request", "request"]
        assert (await c.says("Cancelled", "CancelResponse", yes="Y")).stop.member == "b"
        c.system.replies = [503]
        await c.staff(Change.MESSAGE, "Any news?")
        await c.office.tasks.readers.change(c.office.caller("ann"), c.id, Change.CANCEL)
        await c.office.later()
        assert len(await c.office.tasks.desk.outbox(c.office.staff)) == 2
        await c.office.later(minutes=2)
        assert c.system.actions[3:] == ["Notification", "Notification", "Cancel"]
        assert (await c.order()).stage == "Cancelled"


@pytest.mark.parametrize("end", ["CopyCompleted", "CompletedWithoutReturn", "LoanCompleted"])
async def test_a_copys_link_is_kept_though_the_news_of_its_completion_came_first(tmp_path, end):
    url = "https://lender.example.org/1"
    async with consortium(tmp_path) as c:
        await c.place(copy=True)
        await c.says(end, minute=3)
        await c.says("Loaned", item=url, minute=2)
        await c.says("Loaned", item=f"{url}-replaced-since", minute=1)
        assert (await c.office.tasks.readers.download(c.office.caller("ann"), c.id)).url == url


async def test_staff_hear_once_of_conditions_and_notes_that_come_with_no_change(tmp_path):
    async with consortium(tmp_path) as c:
        await c.place()
        await c.says("WillSupply", minute=1)
        await c.says("WillSupply", note="Not before May", minute=2)
        await c.says("Loaned", due=DUE, note="Boxed", minute=4)
        await c.says("WillSupply", condition="LibraryUseOnly", minute=3)
        order = await c.says("Loaned", due=DUE, condition="LibraryUseOnly", note="Boxed", minute=5)
    assert [each.detail for each in order.history if each.text == "Message"] == [
        "From a: Not before May",
        "From a: Condition: LibraryUseOnly",
    ]


async def test_a_refused_renewal_is_heard_though_later_news_came_first(tmp_path):
    async with consortium(tmp_path) as c:
        await c.place()
        await c.says("Loaned", due=DUE, minute=1)
        for change in (Change.RECEIVE, Change.ASK_RENEWAL):
            await c.staff(change)
        await c.says("Overdue", minute=3)
        order = await c.says("Loaned", "RenewResponse", yes="N", minute=2)
    assert (order.step, order.renewal_asked, order.history[-1].text) == ("overdue", False, "Renewal refused")

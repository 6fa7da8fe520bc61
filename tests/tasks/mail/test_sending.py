from broker.tasks.model import Change, MailState, OrderRequest, OrderState
from tests.support.members import histories
from tests.support.smtp import smtp_server
from tests.support.tasks import holder, office, refused


def shelves():
    return {id: holder(histories([1]), order_email=f"{id}@example.org") for id in "ab"}


async def place(o):
    made = await o.tasks.create(o.caller("ann"), OrderRequest(await o.hit(o.caller("ann"))))
    await o.later()
    return made.package.reference


async def test_mail_is_retried_in_sight_of_staff_and_outlives_a_restart(tmp_path):
    with smtp_server(tmp_path) as server:
        server.replies = ["451 try later"] * 2
        async with office(tmp_path, shelves=shelves(), mail=server.settings) as o:
            reference = await place(o)
            await o.later(seconds=61)
            (mail,) = await o.tasks.desk.outbox(o.staff)
            assert (mail.state, mail.attempts, mail.package) == (MailState.WAITING, 2, reference)
            assert "451 try later" in mail.error
        async with office(tmp_path, shelves=shelves(), mail=server.settings) as o:
            await o.tasks.desk.retry_mail(o.staff, mail.id)
            await o.later()
            await o.later(days=1)
            assert await o.tasks.desk.outbox(o.staff) == []
            assert (await o.order(reference)).state is OrderState.SENT
    assert [to for to, _ in server.received] == [["a@example.org"]]


async def test_an_address_that_is_refused_passes_the_order_on(tmp_path):
    with smtp_server(tmp_path) as server:
        server.replies = ["550 no such user"]
        async with office(tmp_path, shelves=shelves(), mail=server.settings) as o:
            await place(o)
            (failed,) = await o.tasks.desk.outbox(o.staff)
            with refused(223, "moved on"):
                await o.tasks.desk.retry_mail(o.staff, failed.id)
    assert [to for to, _ in server.received] == [["b@example.org"]]


async def test_a_server_that_stays_down_is_given_up_and_cancelling_withdraws_the_mail(tmp_path):
    with smtp_server(tmp_path) as stopped:
        pass
    async with office(tmp_path, shelves=shelves(), mail=stopped.settings) as o:
        reference = await place(o)
        await o.later(days=3, minutes=1)
        found = await o.tasks.desk.outbox(o.staff)
        assert [(each.recipient[0], each.state) for each in found] == [("b", "waiting"), ("a", "failed")]
        await o.tasks.desk.change(o.staff, reference, Change.CANCEL)
        assert await o.tasks.desk.outbox(o.staff) == found[1:]

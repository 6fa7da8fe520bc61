from broker.tasks.model import Change, Citation, Heading, OrderRequest, Requester
from tests.support.access import HERE
from tests.support.members import histories
from tests.support.tasks import holder, office, refused


async def test_personal_details_leave_the_disk_but_not_an_order_that_still_waits(tmp_path):
    shelves = {"a": holder(histories([1]), order_email="a@example.org")}
    async with office(tmp_path, "[store]\npersonal_days = 10\ntask_days = 20", shelves) as o:
        visitor = await o.visitor("x")
        request = OrderRequest(await o.hit(visitor), requester=Requester("Zebedee", note="Zebedee's"))
        sent = (await o.tasks.create(visitor, request, Heading("Zebedee"))).package.reference
        unknown = OrderRequest(citation=Citation("Kim"), requester=Requester("Waiting"))
        waits = (await o.tasks.create(o.caller("ann"), unknown)).package.reference
        await o.later()
        await o.tasks.desk.change(o.staff, sent, Change.FILL, "Zebedee came for it")
        await o.later(days=9)
        assert (await o.order(sent)).requester.name == "Zebedee"
        await o.later(days=2)
        order = await o.order(sent)
        assert (order.erased, order.citation.record_id, order.history[-1].text) == (True, "a:1", "Filled")
        on_disk = b"".join(path.read_bytes() for path in (tmp_path / "state").glob("tasks.*"))
        assert [word.encode() in on_disk for word in ("ebedee", HERE, "Waiting")] == [False, False, True]
        await o.later(days=10)
        assert [each.reference for each in await o.tasks.desk.orders(o.staff)] == [waits]


async def test_an_erased_order_goes_to_no_member_and_a_later_note_is_erased_too(tmp_path):
    shelves = {id: holder(histories([1]), item_order=True) for id in "ab"}
    async with office(tmp_path, "[store]\npersonal_days = 10", shelves) as o:
        request = OrderRequest(await o.hit(o.caller("ann")), requester=Requester("Zebedee"))
        reference = (await o.tasks.create(o.caller("ann"), request)).package.reference
        await o.later()
        await o.later(days=11)
        await o.tasks.desk.change(o.staff, reference, Change.NOTE, "Zebedee rang")
        with refused(223, "erased"):
            await o.tasks.desk.change(o.staff, reference, Change.REFUSE)
        await o.tasks.desk.change(o.staff, reference, Change.GIVE_UP)
        with refused(223, "erased"):
            await o.tasks.desk.change(o.staff, reference, Change.RETRY)
        assert "Zebedee" in repr(await o.order(reference))
        await o.later(days=11)
        assert "Zebedee" not in repr(await o.order(reference))
        assert len(o.members.orders) == 1

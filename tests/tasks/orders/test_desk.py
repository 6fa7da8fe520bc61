from broker.tasks.model import Change, Kind, OrderRequest, OrderState, Status, Step
from tests.support.tasks import office, refused


async def test_staff_alone_list_and_change_orders(tmp_path):
    async with office(tmp_path) as o:
        ann, desk = o.caller("ann"), o.tasks.desk
        first, second = [
            (await o.tasks.create(ann, OrderRequest(await o.hit(ann, at)))).package.reference for at in (1, 2)
        ]
        await o.later()
        for attempt in (
            desk.orders(ann.visit),
            desk.order(ann.visit, first),
            desk.change(ann.visit, first, Change.FILL),
            desk.outbox(ann.visit),
            desk.retry_mail(ann.visit, "1"),
        ):
            with refused(222):
                await attempt
        assert (await desk.change(o.staff, first, Change.FILL)).status is Status.COMPLETE
        with refused(223, "is filled"):
            await desk.change(o.staff, first, Change.CANCEL)
        assert [each.reference for each in await desk.orders(o.staff, [Step.WAITING])] == [second]
        assert [each.reference for each in await desk.orders(o.staff, limit=1, offset=1)] == [first]
        await o.tasks.delete(ann, Kind.ORDER, second)
        await o.later(days=2)
        assert [each.reference for each in await o.tasks.packages(ann)] == [first]
        assert (await o.order(second)).state is OrderState.CANCELLED

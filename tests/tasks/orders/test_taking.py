from dataclasses import replace

import trio

from broker.federation.hit import Hit
from broker.tasks.model import Change, Citation, OrderRequest, Requester
from tests.support.access import THERE
from tests.support.tasks import ACCOUNTS, office, refused


async def test_a_request_repeated_at_once_orders_once(tmp_path, either_store):
    async with office(tmp_path, either_store) as o:
        request, receipts = OrderRequest(await o.hit(o.caller("ann"))), []

        async def order(session):
            receipts.append(await o.tasks.create(await o.visitor(session), request))

        async with trio.open_nursery() as nursery:
            for session in "abcde":
                nursery.start_soon(order, session)
        assert sorted(each.repeated for each in receipts) == [False, True, True, True, True]
        assert len({each.package.reference for each in receipts}) == 1
        assert len(await o.tasks.desk.orders(o.staff)) == 1


async def test_what_is_and_is_not_a_repeat(tmp_path):
    async with office(tmp_path) as o:
        ann = o.caller("ann")
        hit = await o.hit(ann)
        request = OrderRequest(hit)

        async def repeats(caller, request):
            return (await o.tasks.create(caller, request)).repeated

        first = (await o.tasks.create(ann, request)).package.reference
        assert await repeats(ann, OrderRequest(Hit(hit.sources[1].record, hit.sources[1:])))
        assert not await repeats(o.caller("bob"), request)
        assert not await repeats(await o.visitor("x"), request)
        assert not await repeats(await o.visitor("x", THERE), request)
        assert not await repeats(ann, replace(request, requester=Requester("Another reader")))
        assert not await repeats(ann, replace(request, citation=Citation(volume="2")))
        assert not await repeats(ann, OrderRequest(await o.hit(ann, 2)))
        await o.tasks.desk.change(o.staff, first, Change.CANCEL)
        assert not await repeats(ann, request)
        numbered = replace(request, transaction="ILL-7")
        await o.tasks.desk.change(
            o.staff, (await o.tasks.create(ann, numbered)).package.reference, Change.FILL
        )
        await o.later(days=8)
        assert await repeats(ann, numbered)
        assert not await repeats(ann, request)


async def test_the_quota_counts_orders_but_not_repeats(tmp_path):
    accounts = ACCOUNTS.replace("[access.levels.reader]", "[access.levels.reader]\norders_per_month = 1")
    async with office(tmp_path, accounts=accounts) as o:
        ann, emma, other = o.caller("ann"), *(OrderRequest(citation=Citation(t)) for t in ("Emma", "Kim"))
        await o.tasks.create(ann, emma)
        assert (await o.tasks.create(ann, emma)).repeated
        with refused(220, "1 orders a month"):
            await o.tasks.create(ann, other)
        await o.later(days=32)
        await o.tasks.create(ann, other)
        assert ann.visit.totals.orders == 2

from dataclasses import replace

import trio
from msgspec import structs

from broker.federation.hit import Hit
from broker.tasks.model import Change, Citation, Heading, OrderRequest, Requester
from tests.support.access import THERE
from tests.support.members import book
from tests.support.tasks import ACCOUNTS, holder, office, refused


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


async def test_readers_told_apart_only_by_the_heading_each_get_their_order(tmp_path):
    async with office(tmp_path) as o:
        ann = o.caller("ann")
        request = OrderRequest(await o.hit(ann))
        headings = [Heading(), Heading("7"), Heading(description="7"), Heading(user="7"), Heading(user="8")]
        for expected in (False, True):
            for heading in headings:
                assert (await o.tasks.create(ann, request, heading)).repeated is expected


async def test_titles_to_which_a_member_gave_one_number_are_different_items(tmp_path):
    shelves = {"a": holder([book(1, "History of Kent"), book(2, "History of Peru")])}
    async with office(tmp_path, shelves=shelves) as o:
        ann = o.caller("ann")
        for position in (1, 2):
            hit = await o.hit(ann, position)
            twin = Hit(hit.record, (structs.replace(hit.sources[0], id="1"),))
            assert not (await o.tasks.create(ann, OrderRequest(twin))).repeated


async def test_a_part_keeps_its_own_year(tmp_path):
    async with office(tmp_path) as o:
        ann = o.caller("ann")
        hit = await o.hit(ann)
        for year in ("2011", "2012"):
            made = await o.tasks.create(ann, OrderRequest(hit, Citation(year=year, pages="1-9")))
            assert (made.repeated, made.package.content.citation.year) == (False, year)


async def test_an_order_that_staff_start_again_is_not_made_twice(tmp_path):
    async with office(tmp_path) as o:
        request = OrderRequest(citation=Citation("Emma"))
        reference = (await o.tasks.create(o.caller("ann"), request)).package.reference
        for change in (Change.GIVE_UP, Change.RETRY):
            await o.tasks.desk.change(o.staff, reference, change)
        assert (await o.tasks.create(o.caller("ann"), request)).package.reference == reference

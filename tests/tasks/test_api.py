from datetime import timedelta

import pytest
import trio

from broker.query.parse import parse
from broker.query.tree import SetReference
from broker.tasks.model import (
    Citation,
    Heading,
    Kind,
    OrderRequest,
    OrderState,
    Permission,
    QueryRequest,
    Right,
    Status,
    Wait,
)
from broker.tasks.store import packages
from tests.support.tasks import HISTORY, office, refused

QUERY = QueryRequest(HISTORY, ("a",))


async def test_a_package_is_made_changed_and_deleted(tmp_path, either_store):
    async with office(tmp_path, either_store) as o:
        ann, other = o.caller("ann"), parse('@and @attr 1=4 "Émile \\"2\\"" @attr 1=31 @attr 2=4 1990')
        made = await o.tasks.create(ann, QUERY, Heading("Café", "Mine"))
        assert (made.done, made.package.status, made.package.expires) == (True, Status.COMPLETE, None)
        assert await o.tasks.get(ann, Kind.QUERY, " CAFE\u0301") == made.package
        with refused(218):
            await o.tasks.create(ann, QUERY, Heading("café"))
        await o.tasks.modify(ann, Kind.QUERY, "Café", QueryRequest(other), Heading("Café"))
        changed = await o.tasks.get(ann, Kind.QUERY, made.package.reference.lower())
        assert (changed.content.query, changed.description) == (other, "Mine")
        copy = await o.tasks.create(ann, QueryRequest("café"))
        assert copy.package.content.query == other
        await o.tasks.delete(ann, Kind.QUERY, "Café")
        for name in ("Café", "", "nul\0 \ud800"):
            with refused(219):
                await o.tasks.get(ann, Kind.QUERY, name)


async def test_nobody_sees_or_touches_what_is_anothers(tmp_path):
    async with office(tmp_path) as o:
        callers = [o.caller("ann"), o.caller("sue"), await o.visitor("one"), await o.visitor("two")]
        for owner in (callers[0], callers[2]):
            made = (await o.tasks.create(owner, QUERY, Heading("same name"))).package
            assert await o.tasks.packages(owner) == [made]
            for stranger in (each for each in callers if each is not owner):
                assert made not in await o.tasks.packages(stranger)
                with refused(219):
                    await o.tasks.get(stranger, Kind.QUERY, made.reference, "ann")
                with refused(219):
                    await o.tasks.delete(stranger, Kind.QUERY, made.reference)
        await o.tasks.create(await o.visitor(""), QUERY)
        assert await o.tasks.packages(await o.visitor("")) == []


async def test_readers_who_share_an_account_by_address_do_not_see_each_others_orders(tmp_path):
    campus = '[access.accounts.campus]\naddresses = ["192.0.2.0/24"]\norder = true'
    async with office(tmp_path, accounts=campus) as o:
        one, two = await o.visitor("one"), await o.visitor("two")
        made = (await o.tasks.create(one, OrderRequest(citation=Citation("Emma")))).package
        assert (made.account, await o.tasks.find(one, parse("@attr 1=1 campus"))) == ("campus", [made])
        assert await o.tasks.packages(two) == []


async def test_permissions_give_just_what_they_name(tmp_path, either_store):
    async with office(tmp_path, either_store) as o:
        ann, bob = o.caller("ann"), o.caller("bob")

        def sharing(*rights):
            return Heading("q", permissions=(Permission("Bob", rights),))

        await o.tasks.create(ann, QUERY, sharing(Right.PRESENT))
        assert (await o.tasks.get(bob, Kind.QUERY, "q", "ann")).account == "ann"
        with refused(223):
            await o.tasks.modify(bob, Kind.QUERY, "q", QUERY)
        with refused(223):
            await o.tasks.create(bob, QueryRequest("q"))
        await o.tasks.modify(ann, Kind.QUERY, "q", None, sharing(Right.MODIFY))
        await o.tasks.modify(bob, Kind.QUERY, "q", QUERY)
        with refused(223):
            await o.tasks.modify(bob, Kind.QUERY, "q", None, sharing(*Right))
        with refused(223):
            await o.tasks.delete(bob, Kind.QUERY, "q")
        with refused(1042):
            await o.tasks.create(await o.visitor("one"), QUERY, sharing(Right.PRESENT))


async def test_a_package_goes_when_its_retention_time_is_up(tmp_path):
    async with office(tmp_path) as o:
        ann, visitor = o.caller("ann"), await o.visitor("one")
        await o.tasks.create(ann, QUERY, Heading("brief", retention=timedelta(hours=2)))
        await o.tasks.create(ann, QUERY, Heading("kept"))
        await o.tasks.create(visitor, QUERY, Heading(retention=timedelta.max))
        await o.later(hours=1)
        assert len(await o.tasks.packages(ann)) == 2
        await o.later(days=31)
        assert [each.name for each in await o.tasks.packages(ann)] == ["kept"]
        assert await o.tasks.packages(visitor) == []


@pytest.mark.parametrize(
    ("request_", "heading", "code"),
    [
        (QUERY, Heading("n" * 201), 1050),
        (QUERY, Heading(retention=timedelta(-1)), 1041),
        (QUERY, Heading(permissions=(Permission("bob", (9,)),)), 1042),
        (QUERY, Heading(permissions=(Permission("session:1", (4,)),)), 1042),
        (QueryRequest(HISTORY, ("nowhere",)), Heading(), 235),
        (QueryRequest(SetReference("1")), Heading(), 18),
        (QueryRequest("unknown"), Heading(), 219),
        (OrderRequest(), Heading(), 1008),
        (OrderRequest(citation=Citation("t" * 501)), Heading(), 1050),
    ],
)
async def test_a_bad_request_stores_nothing(tmp_path, request_, heading, code):
    async with office(tmp_path) as o:
        with refused(code):
            await o.tasks.create(o.caller("ann"), request_, heading)
        assert await o.tasks.packages(o.caller("ann")) == []


async def test_nothing_is_allowed_by_default(tmp_path):
    async with office(tmp_path, accounts="") as o:
        for request in (QUERY, OrderRequest(citation=Citation("Emma"))):
            with refused(222):
                await o.tasks.create(await o.visitor("one"), request)


async def test_new_sessions_and_deleting_do_not_get_round_the_limits(tmp_path):
    async with office(tmp_path, "[store]\nmax_saved = 1\nmax_tasks_per_day = 1") as o:
        one, two = await o.visitor("one"), await o.visitor("two")
        await o.tasks.create(one, QUERY)
        made = await o.tasks.create(one, OrderRequest(citation=Citation("Emma")))
        await o.tasks.delete(one, Kind.ORDER, made.package.reference)
        await o.later(hours=2)
        for request in (QUERY, OrderRequest(citation=Citation("Persuasion"))):
            with refused(220):
                await o.tasks.create(two, request)
            await o.tasks.create(o.caller("ann"), request)
        await o.later(days=1)
        await o.tasks.create(two, OrderRequest(citation=Citation("Persuasion")))


async def test_only_a_client_that_insists_waits_for_an_order(tmp_path):
    async with office(tmp_path) as o, trio.open_nursery() as nursery:
        nursery.start_soon(o.tasks.run)
        ann = o.caller("ann")
        accepted = await o.tasks.create(ann, OrderRequest(await o.hit(ann)))
        assert (accepted.done, accepted.package.status) == (False, Status.PENDING)
        waited = await o.tasks.create(ann, OrderRequest(await o.hit(ann, 2)), wait=Wait.WAIT)
        assert (waited.done, waited.package.content.state) == (True, OrderState.WAITING)
        nursery.cancel_scope.cancel()


async def test_packages_that_expire_at_once_do_not_pile_up(tmp_path):
    async with office(tmp_path) as o:
        for _ in range(3):
            await o.tasks.create(await o.visitor("x"), QUERY, Heading(retention=timedelta(0)))
        assert await o.store.read(packages.count) == 1

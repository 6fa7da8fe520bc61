from datetime import date
from decimal import Decimal

import pytest

from broker.access.denied import LimitReached
from broker.access.meter import Use
from broker.tasks import ledger
from broker.tasks.model import OrderRequest
from broker.tasks.store.database import StoreError
from tests.support.members import histories
from tests.support.tasks import ACCOUNTS, HISTORY, holder, office


async def rows(o):
    found = await o.store.read(lambda tx: list(ledger.report(tx, date.min, date.max, "year")))
    return {key[1:]: use for key, use in found}


async def test_use_is_priced_by_account_and_member(tmp_path, either_store):
    shelves = {
        "a": holder(
            histories([1, 2]), item_order=True, record_price=Decimal("0.001"), order_price=Decimal(3)
        ),
        "b": holder(histories([2, 3, 4])),
    }
    async with office(tmp_path, f"{either_store}[usage]\nsearch_price = 0.1\norder_price = 2", shelves) as o:
        ann = o.caller("ann")
        hits = await ann.visit.fetch(await ann.visit.search(HISTORY), 1, 10)
        await o.tasks.create(ann, OrderRequest(next(hit for hit in hits if "a" in hit.holders)))
        await o.later()
        for _ in range(2):
            await ann.visit.search(HISTORY, ["b"])
        await (await o.visitor("x")).visit.search(HISTORY, ["a"])
        await o.later()
        assert await rows(o) == {
            ("ann", ""): Use(3, 4, 1, Decimal("2.3")),
            ("ann", "a"): Use(1, 2, 1, Decimal("3.002")),
            ("ann", "b"): Use(3, 3),
            ("anonymous", ""): Use(1, cost=Decimal("0.1")),
            ("anonymous", "a"): Use(1),
        }
        assert ann.visit.totals.cost == Decimal("2.302")


async def test_quotas_hold_across_processes_and_end_with_the_month(tmp_path):
    accounts = ACCOUNTS.replace("ann = {", "ann = { searches_per_month = 2, records_per_month = 3,")
    async with office(tmp_path, accounts=accounts) as one, office(tmp_path, accounts=accounts) as two:
        await one.hit(one.caller("ann"))
        await one.later()
        await two.later()
        ann = two.caller("ann").visit
        results = await ann.search(HISTORY)
        with pytest.raises(LimitReached, match="3 records a month; 2 are left"):
            await ann.fetch(results, 1, 3)
        with pytest.raises(LimitReached, match="2 searches a month"):
            await ann.search(HISTORY)
        await two.later()
        await two.later(days=32)
        await ann.search(HISTORY)


async def test_counts_are_kept_while_the_store_is_down(tmp_path):
    (tmp_path / "state").write_text("a file, where the folder should be")
    async with office(tmp_path) as o:
        await o.hit(o.caller("ann"))
        with pytest.raises(StoreError):
            await o.tasks.worker.ledger.flush()
        (tmp_path / "state").unlink()
        await o.later()
        assert (await rows(o))["ann", ""] == Use(1, 1)


async def test_only_further_pages_of_a_search_that_was_charged_are_free(tmp_path):
    accounts = ACCOUNTS.replace("ann = {", "ann = { searches_per_month = 2,")
    async with office(tmp_path, accounts=accounts) as o:
        ann, bob = o.caller("ann").visit, o.caller("bob").visit
        for visit, paging in [(ann, False), (ann, False), (ann, True), (bob, True), (bob, True)]:
            await visit.search(HISTORY, paging=paging)
        with pytest.raises(LimitReached):
            await ann.search(HISTORY, ["a"], paging=True)
        await o.later()
        found = await rows(o)
        assert (found["ann", ""].searches, found["bob", ""].searches) == (2, 1)

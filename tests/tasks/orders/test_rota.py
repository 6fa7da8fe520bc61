from broker.targets.connector import Failure, TargetError
from broker.tasks.model import Citation, OrderRequest, OrderState
from broker.tasks.orders.rota import rota_of
from merge.marc.record import Field
from merge.source import Holding, SourceRecord
from tests.support.members import book
from tests.support.tasks import holder, office

ISBN = Field.of("020", "  ", ("a", "9780141439587"))


def test_available_copies_come_first_and_each_member_once():
    def source(member, *states):
        return SourceRecord(
            member, "1", 1, book(1, "Emma"), tuple(Holding(available=each) for each in states)
        )

    rota = rota_of([source("out", False), source("silent"), source("in", False, True), source("out", False)])
    assert [(stop.member, stop.holding.available) for stop in rota] == [
        ("in", True),
        ("silent", None),
        ("out", False),
    ]


async def test_holders_are_sought_for_a_citation_and_doubt_goes_to_staff(tmp_path):
    shelves = {
        "a": holder(
            [book(1, "Emma", "Austen, Jane", 1900), book(2, "Emma and her sisters")], item_order=True
        ),
        "b": holder([book(7, "Emma", "Austen, Jane", 2003, ISBN)], item_order=True),
    }
    cases = {
        Citation(isbn="978-0-14-143958-7"): ["b:7"],
        Citation(isbn="ISBN 978 0 14 143958 7 (pbk.)"): ["b:7"],
        Citation("Emma", "Austen, J.", year="1900"): ["a:1"],
        Citation(record_id="a:2"): ["a:2"],
        Citation("Emma"): [],
        Citation("Middlemarch"): [],
        Citation("???"): [],
    }
    async with office(tmp_path, shelves=shelves) as o:
        for citation, holders in cases.items():
            made = await o.tasks.create(o.caller("ann"), OrderRequest(citation=citation))
            await o.later()
            order = await o.order(made.package.reference)
            assert [f"{stop.member}:{stop.record_id}" for stop in order.rota] == holders
            assert order.state is (OrderState.ACCEPTED if holders else OrderState.WAITING)


async def test_a_holder_that_is_down_is_looked_for_again(tmp_path):
    shelves = {"a": holder([]), "b": holder([book(7, "Emma")], item_order=True)}
    shelves["b"].error = TargetError(Failure.REJECTED, "down")
    async with office(tmp_path, shelves=shelves) as o:
        made = await o.tasks.create(o.caller("ann"), OrderRequest(citation=Citation("Emma")))
        await o.later()
        shelves["b"].error = None
        await o.later(minutes=2)
        assert (await o.order(made.package.reference)).state is OrderState.ACCEPTED


async def test_staff_are_told_that_holders_were_down_not_that_nothing_fits(tmp_path):
    shelves = {"a": holder([]), "b": holder([book(7, "Emma")])}
    shelves["b"].error = TargetError(Failure.REJECTED, "down")
    async with office(tmp_path, shelves=shelves) as o:
        made = await o.tasks.create(o.caller("ann"), OrderRequest(citation=Citation("Emma")))
        for _ in range(3):
            await o.later(minutes=5)
        order = await o.order(made.package.reference)
        assert order.state is OrderState.WAITING and "not every member answered" in order.history[-1].detail

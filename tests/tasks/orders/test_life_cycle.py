import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from broker.settings.lending import OrderSettings
from broker.tasks.model import (
    CLOSED,
    Answer,
    Change,
    Citation,
    Contact,
    Document,
    Kind,
    Link,
    Order,
    OrderRequest,
    Party,
    Requester,
    Step,
)
from broker.tasks.orders import life_cycle
from broker.tasks.orders.follow_up import working_days_after
from broker.tasks.store.backup import back_up, restore
from tests.support.members import histories
from tests.support.tasks import holder, office, refused, zbroker

PDF = b"%PDF-1.4 Zebedee's article"
DUE = date.today() + timedelta(200)
ALL_ON = """
[web]
public_url = "https://broker.example.org"
[orders]
lender_links = true
reader_mail = true
staff_email = "desk@example.org"
"""


def lenders(ids="abc"):
    return {id: holder(histories([1]), order_email=f"{id}@example.org") for id in ids}


async def place(o, name="Ann", caller=None, **given):
    caller = caller or o.caller("ann")
    made = await o.tasks.create(caller, OrderRequest(await o.hit(caller), requester=Requester(name), **given))
    await o.later()
    return made.package.reference


async def link_of(o, reference):
    *_, number, key = (await o.tasks.desk.lenders_page(o.staff, reference)).split("/")
    return Link(reference, int(number), key)


def test_every_step_is_reached_and_staff_can_close_any_order():
    assert {row.target for row in life_cycle.TRANSITIONS} >= set(Step) - {Step.UNCONFIRMED}
    assert {row.change for row in life_cycle.TRANSITIONS} == set(Change)
    for step in set(Step) - set(CLOSED):
        order = Order(Citation(), step=step)
        rows = [
            life_cycle.transition(order, each, Party.STAFF) for each in life_cycle.changes(order, Party.STAFF)
        ]
        assert {row.target for row in rows} & set(CLOSED), step


def test_working_days_leave_out_weekends_and_holidays():
    friday, settings = date(2031, 5, 23), OrderSettings(holidays=(date(2031, 5, 26),))
    assert working_days_after(friday, 2, settings) == date(2031, 5, 28)
    assert working_days_after(friday, 2, replace(settings, working_days=("sat", "sun"))) == date(2031, 5, 25)


async def test_without_the_new_keys_nobody_else_is_mailed(tmp_path):
    async with office(tmp_path, '[web]\npublic_url = "https://broker.example.org"', lenders()) as o:
        reference = await place(o, contact=Contact("stranger@example.org"))
        await o.later(days=60)
        await o.tasks.desk.change(o.staff, reference, Change.CANCEL)
        await o.later()
        (letter,) = o.letters()
        assert (letter["To"], "https:" in letter.get_content()) == ("a@example.org", False)


async def test_a_fair_rota_spreads_orders_and_skips_the_readers_own_library(tmp_path, either_store):
    async with office(tmp_path, f"{either_store}{ALL_ON}fair_rota = true", lenders()) as o:
        references = [await place(o, f"Reader {n}") for n in range(4)]
        assert [(await o.order(each)).stop.member for each in references] == ["a", "b", "c", "a"]
        o.letters()
        own = await place(o, library="b", contact=Contact("ann@example.org", confirmed=True))
        assert (await o.order(own)).stop.member == "c"
        assert sum("Your own library, b, holds" in each.get_content() for each in o.letters()) == 1
        await o.later(days=2)
        await o.tasks.lenders.answer(await link_of(o, references[0]), Answer(Change.SHIP, due=DUE))
        await o.tasks.lenders.answer(await link_of(o, references[3]), Answer(Change.REFUSE))
    (tmp_path / "zbroker.toml").write_text(f'state = "state"\n{either_store}')
    rows = zbroker(tmp_path, "usage", "--lending", "--by", "year").stdout.splitlines()
    assert [row.partition(",")[2] for row in rows[:3]] == [
        "member,asked,open,supplied,refused,silent,unreached,withdrawn,fill_rate,turnaround_days",
        "a,2,0,1,1,0,0,0,0.50,2.00",
        "b,1,1,0,0,0,0,0,,",
    ]


async def test_a_loan_keeps_its_reader_while_it_is_out_and_falls_overdue(tmp_path):
    async with office(tmp_path, ALL_ON, lenders()) as o:
        reference = await place(o, contact=Contact("ann@example.org", confirmed=True))
        link = await link_of(o, reference)
        for due in (None, date(2001, 1, 1), date.max):
            with pytest.raises(Exception, match="due"):
                await o.tasks.lenders.answer(link, Answer(Change.SHIP, due=due))
        for _ in range(2):
            await o.tasks.lenders.answer(link, Answer(Change.SHIP, due=DUE))
        with refused(223):
            await o.tasks.delete(o.caller("ann"), Kind.ORDER, reference)
        await o.later(days=199)
        assert (await o.order(reference)).step is Step.SHIPPED
        o.letters()
        await o.later(days=3)
        order = await o.order(reference)
        assert (order.stage, order.requester.name) == ("Overdue", "Ann")
        assert [each.text for each in order.history][-3:] == ["Mailed to a", "On its way", "Overdue"]
        assert sorted(each["To"] for each in o.letters()) == ["ann@example.org", "desk@example.org"]


@pytest.mark.parametrize("used_up", [True, False])
async def test_a_copy_is_erased_after_its_downloads_or_its_days(tmp_path, used_up):
    def on_disk():
        return any(PDF in path.read_bytes() for path in (tmp_path / "state").glob("tasks.*"))

    async with office(tmp_path, f"{ALL_ON}downloads = 2\ndownload_days = 3", lenders()) as o:
        reference, ann = await place(o, copy=True), o.caller("ann")
        link = await link_of(o, reference)
        for bad in (
            Document(),
            Document(b"<html>"),
            Document(url="javascript:1"),
            Document(PDF, "https://x.example"),
        ):
            with pytest.raises(Exception, match=r"PDF|web address"):
                await o.tasks.lenders.answer(link, Answer(Change.DELIVER, document=bad))
        await o.tasks.lenders.answer(link, Answer(Change.DELIVER, document=Document(b"%PDF-wrong")))
        for _ in range(2):
            await o.tasks.lenders.answer(link, Answer(Change.DELIVER, document=Document(PDF)))
        assert [each.text for each in (await o.order(reference)).history].count("Ready to download") == 2
        with refused(219):
            await o.tasks.readers.download(o.caller("bob"), reference)
        await o.later(days=2)
        assert on_disk()
        for _ in range(1 + used_up):
            assert (await o.tasks.readers.download(ann, reference)).pdf == PDF
        o.ahead += 0 if used_up else 86_400
        with refused(223, "no longer kept"):
            await o.tasks.readers.download(ann, reference)
        await o.later()
        assert not on_disk()


async def test_strangers_get_little_mail_and_none_of_the_requesters_words(tmp_path):
    async with office(tmp_path, ALL_ON, lenders()) as o:
        visitor = await o.visitor("x")
        first = await place(o, "Buy pills", visitor, contact=Contact("victim@example.org"))
        for address in ("Vic.tim@example.org", "victim+2@example.org"):
            await place(o, address, visitor, contact=Contact(address))
        with refused(220):
            await place(o, "4", await o.visitor("y", "198.51.100.1"), contact=Contact("victim@example.org"))
        for n in range(7):
            await place(o, str(n), visitor, contact=Contact(f"{n}@example.org"))
        with refused(220):
            await place(o, "11", visitor, contact=Contact("new@example.org"))
        with refused(222):
            await o.tasks.readers.change(visitor, first, Change.CONFIRM)
        await o.later(days=3)
        letters = o.letters()
        assert (len(letters), (await o.order(first)).step) == (10, Step.CANCELLED)
        assert not any(word in each.as_string() for each in letters for word in ("pills", "History"))


async def test_an_erased_order_that_is_refused_goes_to_no_other_lender(tmp_path):
    async with office(tmp_path, ALL_ON, lenders()) as o:
        reference = await place(o, contact=Contact("ann@example.org", confirmed=True))
        await o.later(days=91)
        await o.tasks.lenders.answer(await link_of(o, reference), Answer(Change.REFUSE))
        await o.later()
        order = await o.order(reference)
        assert (order.step, order.contact) == (Step.WAITING, None)
        assert "b@example.org" not in [each["To"] for each in o.letters()]


async def test_links_and_copies_work_on_another_node_and_after_a_restore(tmp_path, postgresql):
    shared = f'[store]\nurl = "{postgresql.new_database()}"\n{ALL_ON}'
    async with (
        office(tmp_path / "1", shared, lenders()) as one,
        office(tmp_path / "2", shared, lenders()) as two,
    ):
        reference = await place(one, copy=True, contact=Contact("ann@example.org", confirmed=True))
        (key,) = re.findall(r"key=(\w+)", "".join(each.get_content() for each in one.letters()))
        await two.tasks.lenders.answer(
            await link_of(one, reference), Answer(Change.DELIVER, document=Document(PDF))
        )
        assert (await one.tasks.readers.download(key, reference)).pdf == PDF
        back_up(two.store, tmp_path / "backup")
    async with office(tmp_path / "3", ALL_ON, lenders()) as o:
        with refused(219):
            await o.tasks.readers.download(key, reference)
        restore(tmp_path / "backup", o.store)
        assert (await o.tasks.readers.download(key, reference)).pdf == PDF


async def test_a_lender_that_never_stops_writing_meets_limits(tmp_path, monkeypatch):
    monkeypatch.setattr("broker.tasks.orders.answers.MAX_ANSWERS", 4)
    monkeypatch.setattr("broker.tasks.mail.outbox.MAX_NOTICES_A_DAY", 2)
    async with office(tmp_path, ALL_ON, lenders()) as o:
        link = await link_of(o, await place(o))
        for number in range(4):
            await o.tasks.lenders.answer(link, Answer(Change.MESSAGE, str(number)))
        with refused(220):
            await o.tasks.lenders.answer(link, Answer(Change.MESSAGE, "More"))
        await o.later()
        assert [each["To"] for each in o.letters()].count("desk@example.org") == 2


async def test_an_earlier_lender_neither_silences_the_next_nor_sees_its_loan(tmp_path, monkeypatch):
    monkeypatch.setattr("broker.tasks.orders.answers.MAX_ANSWERS", 2)
    async with office(tmp_path, ALL_ON, lenders()) as o:
        first = await link_of(o, reference := await place(o))
        for answer in (Answer(Change.REFUSE), Answer(Change.MESSAGE, "Sorry")):
            await o.tasks.lenders.answer(first, answer)
        await o.later()
        await o.tasks.lenders.answer(await link_of(o, reference), Answer(Change.SHIP, due=DUE))
        assert (await o.order(reference)).due == DUE
        assert (await o.tasks.lenders.lending(first)).package.content.due is None


async def test_a_paper_copy_that_arrives_unannounced_is_no_loan(tmp_path):
    async with office(tmp_path, ALL_ON, lenders()) as o:
        reference = await place(o, copy=True)
        await o.tasks.desk.change(o.staff, reference, Change.RECEIVE)
        order = await o.order(reference)
        assert (order.step, order.stage) == (Step.FILLED, "CopyCompleted")


async def test_articles_that_differ_only_in_their_doi_are_two_orders(tmp_path):
    async with office(tmp_path, "", lenders()) as o:
        made = [await place(o, copy=True, citation=Citation(doi=f"10.1/{each}")) for each in "aab"]
        assert made[0] == made[1] != made[2]

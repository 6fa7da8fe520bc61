import re
from datetime import UTC, datetime, timedelta

import pytest
import trio
from sqlalchemy import select

from broker.query.parse import parse
from broker.targets.connector import Failure, TargetError
from broker.tasks import alerts
from broker.tasks.model import ExportSpecification, Heading, Kind, Permission, Right, ScheduleRequest, Status
from broker.tasks.store.schema import seen
from tests.support.access import config_of
from tests.support.marc import fields
from tests.support.members import Shelf, book, histories
from tests.support.tasks import HISTORY, holder, office, refused

DOWN = TargetError(Failure.REJECTED, "down")
DAILY = ScheduleRequest(HISTORY, timedelta(days=1))
FRESH = book(90, "History of fresh things")


async def watch(o, request=DAILY, account="ann"):
    await o.tasks.create(o.caller(account), request, Heading("news"))
    await o.later()
    assert o.letters() == []


async def next_day(o):
    """How many titles each message lists."""
    await o.later(days=1, seconds=1)
    return [len(re.findall(r"^\[\d+\]", each.get_body().get_content(), re.M)) for each in o.letters()]


async def test_a_new_title_is_mailed_once(tmp_path):
    a = holder(histories(range(5)))
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o, ScheduleRequest(HISTORY, timedelta(days=1), export=ExportSpecification("ris")))
        assert await next_day(o) == []
        a.records.append(FRESH)
        await o.later(hours=23)
        assert o.letters() == []
        await o.later(hours=2)
        (letter,) = o.letters()
        assert (letter["To"], letter["Subject"]) == ("ann@example.org", "1 new title: news")
        assert b"fresh things" in next(letter.iter_attachments()).get_content()
        assert await next_day(o) == []


async def test_a_member_that_was_down_does_not_make_its_old_titles_new(tmp_path):
    a, b = holder(histories(range(5))), holder(histories(range(3, 9)))
    async with office(tmp_path, shelves={"a": a, "b": b}) as o:
        b.error = DOWN  # from the very first run
        await watch(o)
        for a.error, b.error in ((None, None), (DOWN, None), (None, DOWN)):
            assert await next_day(o) == []
        b.records.append(FRESH)
        b.error = None
        assert await next_day(o) == [1]


async def test_another_copy_or_a_new_number_is_not_a_new_title(tmp_path):
    a, b = holder(histories([1, 2])), holder(histories([3]))
    async with office(tmp_path, shelves={"a": a, "b": b}) as o:
        await watch(o)
        a.error, b.records = DOWN, histories([3, 1])
        assert await next_day(o) == []
        a.error, a.records = None, histories([2, 2, 2, 2, 1])[3:]
        assert await next_day(o) == []


async def test_a_record_is_known_by_its_former_id_too(tmp_path):
    def shelves(title, **keys):
        return {"a": Shelf([book("old-7", title, "Marsh", 1900, *fields("999   $c1"))], **keys)}

    async with office(tmp_path, shelves=shelves("History of wiers")) as o:
        await watch(o)
    async with office(tmp_path, shelves=(now := shelves("History of weirs", record_number="999$c"))) as o:
        now["a"].records.append(FRESH)
        assert await next_day(o) == [1]


async def test_titles_beyond_a_limit_wait_for_the_next_run_or_are_never_called_new(tmp_path, monkeypatch):
    monkeypatch.setattr(alerts, "MAX_NEW", 2)
    a = holder(histories([0]))
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o)
        a.records = histories(range(4))
        assert [await next_day(o) for _ in range(3)] == [[2], [1], []]
        await o.tasks.delete(o.caller("ann"), Kind.SCHEDULE, "news")
        monkeypatch.setattr(alerts, "MAX_TITLES", 2)
        await watch(o)
        a.records = a.records[2:] + histories(range(5))[4:]
        assert await next_day(o) == []
        (package,) = await o.tasks.packages(o.caller("ann"))
        assert "narrow the search" in package.diagnostics[0].addinfo


async def test_pausing_changing_the_query_and_the_end(tmp_path):
    a = holder([book(1, "History of one"), book(2, "Other things")])
    async with office(tmp_path, shelves={"a": a}) as o:
        ann = o.caller("ann")

        async def change(**parts):
            return (await o.tasks.modify(ann, Kind.SCHEDULE, "news", ScheduleRequest(**parts))).package

        await watch(o)
        await change(active=False)
        a.records.append(FRESH)
        assert await next_day(o) == []
        await change(active=True)
        assert await next_day(o) == [1]
        changed = await change(
            query=parse("things"), period=timedelta(0), until=datetime.now(UTC) + timedelta(4)
        )
        assert changed.content.period == timedelta(hours=1)
        assert await next_day(o) == []
        await o.later(days=3)
        assert (await o.tasks.get(ann, Kind.SCHEDULE, "news")).status is Status.COMPLETE


async def test_new_titles_can_go_to_a_saved_set_but_not_to_a_stranger(tmp_path):
    a = holder(histories([0]))
    async with office(tmp_path, shelves={"a": a}) as o:
        for caller, request, code in (
            (o.caller("cat"), DAILY, 222),
            (await o.visitor("x"), DAILY, 222),
            (o.caller("ann"), ScheduleRequest(HISTORY, timedelta(1), destination="thief@example.net"), 222),
            (o.caller("ann"), ScheduleRequest(HISTORY), 1008),
        ):
            with refused(code):
                await o.tasks.create(caller, request)
        await watch(o, ScheduleRequest(HISTORY, timedelta(1), result_set="found"), "cat")
        for count in (2, 4):
            a.records = histories(range(count))
            assert await next_day(o) == []
        assert len(await o.tasks.saved_hits(o.caller("cat"), "found")) == 3


async def test_a_closed_account_gets_no_more_mail(tmp_path):
    a = holder(histories([0]))
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o)
        a.records.append(FRESH)
        o.service.federation.config = config_of(f'[mail]\nfolder = "{tmp_path}/mail"')
        assert await next_day(o) == []
        assert len(a.asked) == 1


async def test_two_nodes_run_each_schedule_once(tmp_path, either_store):
    shelves = [holder(histories([0])), holder(histories([0]))]
    async with (
        office(tmp_path, either_store, {"a": shelves[0]}) as one,
        office(tmp_path, either_store, {"a": shelves[1]}) as two,
    ):
        for number in range(10):
            query = parse(f"@or history word{number}")
            await one.tasks.create(
                one.caller("ann"), ScheduleRequest(query, timedelta(1)), Heading(str(number))
            )
        for days in (0, 1.1):
            async with trio.open_nursery() as nursery:
                for node in (one, two):
                    node.ahead += days * 86_400
                    nursery.start_soon(node.tasks.work)
            for shelf in shelves:
                shelf.records = [*histories([0]), FRESH]
        assert sorted(each["Subject"] for each in one.letters()) == [f"1 new title: {n}" for n in range(10)]
        assert sum(len(shelf.asked) for shelf in shelves) == 20
        assert all(shelf.asked for shelf in shelves)


@pytest.mark.parametrize("gap", ["lossy", "unreadable"])
async def test_what_a_partial_answer_left_out_is_not_new_and_a_lasting_gap_stops_no_alert(tmp_path, gap):
    a = holder(histories(range(2)))
    whole = a.fetch

    async def partial(query, dialect, window):
        await whole(query, dialect, window)
        if gap == "lossy":
            window.note("one of the alternatives was not searched", lossy=True)
        else:
            window.hits += 1
            window.skipped.append("the record is locked")
            window.consumed += 1

    a.fetch = partial
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o)
        a.records.append(FRESH)
        assert await next_day(o) == [1]
        a.records, a.fetch = [*a.records, book(91, "History of Kent", year=1951)], whole
        assert await next_day(o) == []
        a.records, a.fetch = [*a.records, book(92, "History of Peru", year=1972)], partial
        assert await next_day(o) == [1]


async def test_a_shared_schedule_cannot_be_turned_on_its_owners_other_sets(tmp_path):
    async with office(tmp_path) as o:
        heading = Heading("news", permissions=(Permission("bob", (Right.MODIFY,)),))
        await o.tasks.create(
            o.caller("ann"), ScheduleRequest(HISTORY, DAILY.period, result_set="new"), heading
        )
        for change in (ScheduleRequest(result_set="thesis"), ScheduleRequest(append=False)):
            with refused(222, "owner"):
                await o.tasks.modify(o.caller("bob"), Kind.SCHEDULE, "news", change)
        await o.tasks.modify(o.caller("bob"), Kind.SCHEDULE, "news", ScheduleRequest(result_set="NEW"))
        await o.tasks.modify(o.caller("ann"), Kind.SCHEDULE, "news", ScheduleRequest(result_set="thesis"))


async def test_an_alert_is_mailed_in_the_language_in_which_it_was_set(tmp_path):
    a = holder(histories(range(2)))
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o, ScheduleRequest(HISTORY, timedelta(days=1), language="de"))
        a.records.append(FRESH)
        await o.later(days=1, seconds=1)
        (letter,) = o.letters()
    assert letter["Subject"] == "1 neuer Titel: news"
    assert "Verlag:     Dent" in letter.get_body().get_content()


async def test_a_title_that_release_0_1_0_has_seen_is_not_new_under_another_number(tmp_path):
    # That release stored these for the two books below, whose titles are now shown and folded otherwise.
    former = ["fc91f46e7f4edb92", "13bfa20ca0b5725c"]
    a = holder(histories([0]))
    async with office(tmp_path, shelves={"a": a}) as o:
        await watch(o)

        def remember(tx):
            package = tx.run(select(seen.c.package)).scalars().first()
            tx.insert(seen, [{"package": package, "mark": mark} for mark in former])

        await o.store.write(remember)
        a.records += [book(71, "History of C++", "Müller, Jörg"), book(73, "<<The>> history of R & D"), FRESH]
        assert await next_day(o) == [1]

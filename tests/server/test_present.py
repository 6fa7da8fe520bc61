import contextlib

import pytest

from broker.targets.z3950.fragments import Joiner
from broker.z3950 import apdu, oids
from broker.z3950 import messages as m
from broker.z3950.enums import Option, PresentStatus
from broker.z3950.values import CompSpec, External, Fragment, Specification
from tests.server.helpers import EMMA, HISTORY, HOBBIT, dissected, long_book
from tests.support.scripted import books
from tests.support.serving import USUAL, catalogue, condition, titles


@contextlib.asynccontextmanager
async def searched(records, options=USUAL, size=1 << 20, exceptional=None, settings=None):
    async with catalogue(settings, alder=records) as broker:
        sizes = {"preferred_message_size": size, "exceptional_record_size": exceptional or size}
        origin = await broker.connect(options, **sizes)
        await origin.search(HISTORY)
        yield origin


async def aggregate(origin, *range, **fields):
    """The segments of a Present, and last its response."""
    messages = [await origin.present(*range, **fields)]
    while isinstance(messages[-1], m.Segment):
        messages.append(await origin.receive())
    return messages


async def test_ranges():
    async with searched(books(6)) as origin:
        every = titles(await origin.present(1, 6))
        several = await origin.present(1, 2, additional_ranges=((4, 1), (5, 1)))
        assert (titles(several), several.next_position) == ([*every[:2], *every[3:5]], 6)
        past_the_end = await origin.present(5, 1 << 40)
        assert (titles(past_the_end), past_the_end.next_position) == (every[4:], 0)
        assert (await origin.present(1, 0)).status is PresentStatus.SUCCESS
        for start, count in ((0, 1), (7, 1), (1, -1), (1 << 70, 1)):
            assert condition(await origin.present(start, count)) == 13
        assert condition(await origin.present(additional_ranges=((9, 1),))) == 13
        assert condition(await origin.present(additional_ranges=((1, 1),) * 100)) == 243


async def test_a_range_past_the_end_gets_a_diagnostic_for_each_empty_position():
    async with catalogue(alder=books(2)) as broker:
        said = await broker.yaz("find history", "show 1+5")
        assert (said.count("Record type: USmarc"), said.count("[13]")) == (2, 3)
        new, old = await broker.connect(), await broker.connect(version=2)
        for origin in (new, old):
            await origin.search(HISTORY)
        for count, given, status in ((102, 102, "SUCCESS"), (103, 102, "PARTIAL_TARGET_RESOURCES")):
            response = await new.present(1, count)
            assert (len(response.records), response.status.name, response.next_position) == (given, status, 0)
        assert len((await old.present(1, 2)).records) == 2
        assert condition(await old.present(1, 3)) == 13


async def test_records_are_returned_under_a_database_that_holds_them():
    async with catalogue(alder=[EMMA], birch=[HOBBIT]) as broker:
        origin = await broker.connect()
        for databases, labels in (
            (["Alder", "birch"], ["Alder", "birch"]),
            (["birch", "Default"], ["Default", "birch"]),
        ):
            await origin.search("@or emma hobbit", databases)
            response = await origin.present(1, 2)
            names = [each.database for each in response.records]
            assert dict(zip(titles(response), names, strict=True)) == {
                "Emma": labels[0],
                "The hobbit": labels[1],
            }


async def test_comp_spec():
    mods, dc = Specification("info:srw/schema/1/mods-v3.8"), Specification(elements="dc")
    async with searched(books(1)) as origin:

        async def given(*parts, **fields):
            return await origin.present(comp_spec=CompSpec(*parts, **fields))

        assert (await given(mods)).records[0].data.startswith(b"<mods")
        assert (await given(mods, (("default", dc),))).records[0].data.startswith(b"<srw_dc")
        assert (await given(syntaxes=(oids.MAB, oids.SUTRS))).records[0].syntax == oids.SUTRS
        assert (await given(syntaxes=(oids.MAB,), alternative_syntax=True)).records[0].syntax == oids.MARC21
        assert condition(await given(syntaxes=(oids.MAB,))) == 239
        assert condition(await given(Specification("urn:example"))) == 1066
        assert condition(await given(Specification(elements=External("1.2.840.10003.11.1", b"")))) == 244
        by_database = await origin.present(elements=(("other", "mods"), ("Default", "dc")))
        assert by_database.records[0].data.startswith(b"<srw_dc")


async def test_a_response_keeps_within_the_preferred_size_and_the_rest_follows():
    async with searched(books(30), size=2_000) as origin:
        first = await origin.present(1, 30, reference_id=b"r" * 200)
        assert first.status is PresentStatus.PARTIAL_MESSAGE_SIZE
        assert 1_500 < len(apdu.encode(first)) <= 2_000
        assert first.next_position == len(first.records) + 1
        piggybacked = await origin.search(HISTORY, small_set_upper_bound=30)
        assert piggybacked.present_status is PresentStatus.PARTIAL_MESSAGE_SIZE
        assert len(apdu.encode(piggybacked)) <= 2_000


async def test_zoom_gets_every_record_through_small_messages():
    async with catalogue(alder=books(30)) as broker:
        small = ["set preferredMessageSize 2000", "set maximumRecordSize 2000"]
        said = await broker.zoomsh("search history", "show 0 30", before=small)
    assert said.count("245 10 $a A history") == 30


@pytest.mark.parametrize(("length", "in_company", "alone"), [(5_000, 16, None), (9_000, 17, 17)])
async def test_exceptional_records(length, in_company, alone):
    def conditions(response):
        return {getattr(each, "diagnostic", None) and each.diagnostic.code for each in response.records}

    async with searched(
        [long_book(1, length), long_book(2, length)], size=3_000, exceptional=8_000
    ) as origin:
        assert conditions(await origin.present(1, 2)) == {in_company}
        assert conditions(await origin.present(1, 1)) == {alone}
        one = await origin.search(HISTORY, large_set_lower_bound=9, medium_set_present_number=1)
        assert conditions(one) == {in_company}


async def test_a_huge_request_fetches_only_what_fits():
    async with catalogue({"search": {"window": 10, "complete_holdings": False}}, alder=books(300)) as broker:
        origin = await broker.connect(preferred_message_size=2_000)
        await origin.search(HISTORY)
        asked = len(broker.members["alder"].requests)
        assert 0 < len((await origin.present(1, 2_000_000_000)).records) < 10
        assert len(broker.members["alder"].requests) == asked


async def test_a_rate_limit_midway_keeps_the_records_so_far():
    async with searched(books(50), settings={"access": {"anonymous": {"records_per_minute": 30}}}) as origin:
        some = await origin.present(1, 50)
        assert (some.status, some.next_position) == (PresentStatus.PARTIAL_TARGET_RESOURCES, 21)
        assert condition(await origin.present(21, 20)) == 31


async def test_level_1_segmentation(tmp_path):
    async with searched(books(30), USUAL | Option.LEVEL_1_SEGMENTATION, size=2_000) as origin:
        parts = await aggregate(origin, 1, 30, reference_id=b"page")
        assert len({title for part in parts for title in titles(part)}) == 30
        assert all(len(apdu.encode(part)) <= 2_000 and part.reference_id == b"page" for part in parts)
        assert (parts[-1].returned, parts[-1].status) == (30, PresentStatus.SUCCESS)
        segment, response = await aggregate(origin, 1, 30, max_segment_count=2)
        assert response.status is PresentStatus.PARTIAL_MESSAGE_SIZE
        assert response.next_position == len(segment.records + response.records) + 1
    assert dissected(origin, tmp_path).count("segmentRequest\n") >= len(parts)


async def test_level_2_segmentation(tmp_path):
    async with searched([long_book(1, 9_000)], USUAL | Option.LEVEL_2_SEGMENTATION) as origin:
        (whole,) = (await origin.present()).records
        parts = await aggregate(origin, max_segment_size=1_000)
        pieces = [each for part in parts for each in part.records]
        assert all(isinstance(each, Fragment) for each in pieces)
        assert [each.place for each in pieces] == ["starting", *["intermediate"] * (len(pieces) - 2), "final"]
        assert list(Joiner(oids.XML).join(pieces)) == [whole]
        assert max(len(apdu.encode(part)) for part in parts) <= 1_000
        for fields, code in (({"max_segment_count": 3}, 217), ({"max_record_size": 5_000}, 17)):
            assert (await origin.present(max_segment_size=1_000, **fields)).records[0].diagnostic.code == code
        assert condition(await origin.present(max_segment_size=100)) == 242
    read = dissected(origin, tmp_path)
    assert all(f"{place}Fragment" in read for place in ("starting", "intermediate", "final"))

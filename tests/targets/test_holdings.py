"""Copies as Zebra sends them, given only the member's address."""

import pytest

from broker.tasks.orders.rota import rota_of
from tests.support.marc import make, raw
from tests.support.migrated import described
from tests.support.scripted import member
from tests.support.zebra import MARC21, UNIMARC, zebra
from tests.targets.test_lasting_ids import export, hits, site_of

FLAGS = {"$10$20$30": ("", True), "$11$20$30": ("Damaged", False), "$10$21$30": ("Lost", False)}
FLAGS |= {"$10$20$31": ("Withdrawn", False), "$10$20$30$n2027-01-05": ("", False)}
AWAY = ["HOLDS", "INPROCESS", "ILL", "BINDERY", "REPAIR", "CATALOGING", "INSHIPPING", "LONGOVRDUE"]
PLACES = dict.fromkeys(AWAY, False) | {"ANNEX-B": None, "STACKS": True}


async def sources(library, state):
    async with site_of(library, state) as site:
        return [source for hit in await hits(site, "@attr 1=4 history") for source in hit.sources]


@pytest.mark.parametrize(("protocol", "keys"), [("z3950", {}), ("sru", {}), ("z3950", {"system": "koha"})])
async def test_unimarc_items_are_read_whatever_the_protocol_or_preset(tmp_path, protocol, keys):
    items = [f"995   {flags}$bBU$f{at}$kA{at}$p47.11$xQuibble" for at, flags in enumerate(FLAGS)]
    record = raw("001 1", "200 1 $aA history of weirs", *items, leader="00000nam  2200000   4500")
    with zebra(tmp_path / "z", [record], UNIMARC | {"001": "Local-number"}, unimarc=True) as server:
        (source,) = await sources(member(server.url(protocol), **keys), tmp_path)
    assert [(each.status, each.available) for each in source.holdings] == list(FLAGS.values())
    assert b"47.11" not in source.record.raw and b"Quibble" not in source.record.raw


async def test_a_location_is_no_proof_that_a_copy_is_in_and_orders_go_to_the_shelf_first(tmp_path):
    books = [described(place.lower(), place, f"926   $aMAIN$b{place}$cA1$dBOOK").raw for place in PLACES]
    with zebra(tmp_path / "z", books, MARC21 | {"001": "Local-number"}) as server:
        found = await sources(member(server.url()), tmp_path)
        assert {copy.status: copy.available for each in found for copy in each.holdings} == PLACES
        lenders = [type(each)(each.id, each.id, 1, each.record, each.holdings) for each in found]
        assert [stop.member for stop in rota_of(lenders)][:2] == ["STACKS", "ANNEX-B"]
        told = member(server.url(), available_statuses=("annex-b",), unavailable_statuses=("stacks",))
        assert [each.id for each in await sources(told, tmp_path) if each.holdings[0].available] == [
            "ANNEX-B"
        ]


async def test_an_export_shows_its_own_layout_unless_its_target_file_names_one(tmp_path):
    record = make("001 1", "245 10$aHistory", "852   $aElsewhere", "952   $70$aMAIN$bEAST$p39$yBK").raw
    for keys, library in (
        ({}, "EAST"),
        ({"system": "symphony"}, "EAST"),
        ({"holdings": "marc21"}, "Elsewhere"),
    ):
        (source,) = await sources(export(tmp_path, [record], **keys), tmp_path)
        assert [each.library for each in source.holdings] == [library]

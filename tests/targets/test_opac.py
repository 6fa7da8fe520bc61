import pytest

from broker.targets.connector import Dialect
from broker.targets.records import read
from broker.z3950 import oids
from broker.z3950.formats import opac
from broker.z3950.values import Record as Sent
from merge.marc.record import Field, Record, RecordError
from merge.source import Holding
from tests.support.scripted import book


def reading(*holdings, record=None, **dialect):
    inside = Sent(oids.MARC21, (record or book("1", "Émile")).raw)
    return read(Sent.of(opac.write(opac.OpacRecord(inside, holdings))), Dialect(**dialect), study=True)


def test_a_holding_for_each_copy_and_blank_enumeration_is_none():
    copies = (opac.Circulation(True, item_id=b"31"), opac.Circulation(False, b"2026-12-01", item_id=b"32"))
    shelf = opac.Holding(
        nuc_code=b"Alder",
        local_location=b"Main",
        shelving_location=b"Stacks <&>",
        call_number=b"PR4034",
        volumes=(opac.Volume(b" ", b" "),),
        circulation_data=copies,
    )
    assert reading(shelf).holdings == (
        Holding("Main", "Stacks <&>", "PR4034", item_id="31", available=True),
        Holding("Main", "Stacks <&>", "PR4034", item_id="32", available=False, due="2026-12-01"),
    )


@pytest.mark.parametrize(
    ("note", "available"), [(b"AVAILABLE", True), (b"DUE 12-01-26", False), (b"Ask", None)]
)
def test_a_status_in_the_public_note(note, available):
    assert reading(opac.Holding(local_location=b"Main", public_note=note)).holdings[0].available is available


def test_branch_and_collection_in_one_element():
    assert reading(opac.Holding(local_location=b"East-End - Fiction")).holdings == (
        Holding("East-End", "Fiction"),
    )


@pytest.mark.parametrize("stated", [None, "windows-1251"])
def test_holdings_have_a_charset_of_their_own(stated):
    found = reading(opac.Holding(local_location="Читальный зал".encode("cp1251")), holdings_charset=stated)
    assert (found.record.first("245", "a"), found.holdings[0].library) == ("Émile", "Читальный зал")
    assert (found.evidence.charset, found.evidence.holdings_charset) == ("utf-8", "windows-1251")


def test_a_bad_marc_holdings_record_costs_only_itself():
    fields = [Field("001", "h1"), Field.of("852", "  ", ("a", "Main"), ("h", "PR4034"))]
    sound = Record.build("00000nx  a2200000   4500", fields)
    found = reading(Sent(oids.MARC21, b"rubbish"), Sent(oids.MARC21, sound.raw))
    assert (found.holdings, found.lost_holdings) == ((Holding("Main", call_number="PR4034"),), 1)


def test_with_no_holdings_the_item_fields_count():
    record = book("1", "Emma", "Austen", Field.of("852", "  ", ("a", "Main")))
    assert reading(record=record).holdings == (Holding("Main"),)


def test_holdings_alone_are_no_record():
    with pytest.raises(RecordError, match="no bibliographic record"):
        read(Sent.of(opac.write(opac.OpacRecord(None, (opac.Holding(),)))), Dialect())


@pytest.mark.parametrize(("status", "available"), [("Available", True), ("Paged", False)])
def test_a_status_in_the_restrictions_is_kept_and_can_deny_the_flag(status, available):
    copy = opac.Circulation(True, restrictions=status.encode())
    (held,) = reading(opac.Holding(circulation_data=(copy,))).holdings
    assert (held.status, held.available) == (status, available)

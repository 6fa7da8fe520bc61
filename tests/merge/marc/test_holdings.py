import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from merge.marc.holdings import LAYOUTS, from_852, holdings, recognise_layout, restated, to_852
from merge.marc.record import Record
from merge.source import Holding
from tests.support.marc import LEADER, make


@pytest.mark.parametrize(
    ("layout", "field", "expected"),
    [
        ("marc21", "852 0 $aMain$bRef$hPR4034$i.P7$p1", Holding("Main", "Ref", "PR4034 .P7", item_id="1")),
        (
            "aleph",
            "AVA   $bWID$cGen$dA1$eunavailable",
            Holding("WID", "Gen", "A1", status="unavailable", available=False),
        ),
        ("alma", "AVA   $qLaw$dA1$echeck_holdings", Holding("Law", "", "A1", status="check_holdings")),
        (
            "evergreen",
            "852   $aStacks$bBR1$cA1$g9$nAvailable",
            Holding("BR1", "Stacks", "A1", "", "9", "Available", True),
        ),
        ("koha", "952   $00$70$bCPL$cGEN$oA1", Holding("CPL", "GEN", "A1", available=True)),
        ("koha", "952   $70$bCPL$q2027-01-05", Holding("CPL", available=False, due="2027-01-05")),
        ("koha", "952   $11$70$bCPL", Holding("CPL", status="Lost", available=False)),
        ("koha", "952   $7-1$bCPL", Holding("CPL", status="Not for loan", available=False)),
        ("koha", "952   $70$bCPL$kOn Hold", Holding("CPL", status="On Hold", available=False)),
        ("koha", "952   $70$bCPL$kVarattu", Holding("CPL", status="Varattu")),
        ("unimarc", "995   $10$20$30$bBU$kA1", Holding("BU", call_number="A1", available=True)),
        ("unimarc", "995   $11$22$30$bBU", Holding("BU", status="Damaged, Lost", available=False)),
        ("unimarc", "995   $31$bBU", Holding("BU", status="Withdrawn", available=False)),
        ("unimarc", "995   $bBU$op", Holding("BU")),
        ("sierra", "920   $cCHECK SHELVES", Holding(status="CHECK SHELVES", available=True)),
        ("symphony", "926   $aMAIN$bANNEX-B", Holding("MAIN", "ANNEX-B", status="ANNEX-B")),
        ("ohiolink", "945   $aMain$bA1$sN", Holding("", "Main", "A1", status="N", available=True)),
        ("polaris", "852   $aEast$hA1$rIn", Holding("East", "", "A1", status="In", available=True)),
        ("polaris", "852   $aEast$rIn-Transit", Holding("East", status="In-Transit", available=False)),
        ("sierra", "920   $aMain$cDUE 01-05-27", Holding("", "Main", status="DUE 01-05-27", available=False)),
        ("sudoc", "930   $b751052116$aA1", Holding("751052116", call_number="A1")),
        ("symphony", "926   $aMAIN$bSTACKS", Holding("MAIN", "STACKS", status="STACKS", available=True)),
        (
            "symphony",
            "926   $aMAIN$bRESERVES",
            Holding("MAIN", "RESERVES", status="RESERVES", available=False),
        ),
    ],
)
def test_layouts(layout, field, expected):
    assert holdings(make("001 1", field), LAYOUTS[layout]) == (expected,)


TEXT = st.sampled_from(["", "Main", " é ", "Status: x", "Note: Due: y", "available"])


@settings(derandomize=True, deadline=None)
@given(
    st.builds(Holding, TEXT, TEXT, TEXT, TEXT, TEXT, TEXT, st.sampled_from([True, False, None]), TEXT, TEXT)
)
def test_852_keeps_every_part(holding):
    assert from_852(to_852("alder", holding)) == ("alder", holding)


def test_852_without_a_holding_or_with_an_endless_one():
    assert from_852(to_852("alder", None)) == ("alder", Holding())
    record = Record.build(LEADER, [to_852("alder", Holding("Main", note="語" * 9000))])
    assert record.first("852", "b") == "Main"


def test_the_standard_layout_reads_availability_that_a_broker_wrote():
    holding = Holding("Main", "Stacks", "A1", status="On loan", available=False, due="May")
    assert holdings(Record.build(LEADER, [to_852("alder", holding)]), LAYOUTS["marc21"]) == (holding,)


@pytest.mark.parametrize(
    "place", ["HOLDS", "INPROCESS", "ILL", "BINDERY", "REPAIR", "CATALOGING", "INSHIPPING", "LONGOVRDUE"]
)
def test_a_location_that_is_not_a_shelf(place):
    (copy,) = holdings(make(f"926   $aMAIN$b{place}"), LAYOUTS["symphony"])
    assert (copy.status, copy.available) == (place, False)


def test_a_library_can_say_what_its_own_statuses_mean():
    def meaning(**parts):
        return restated(Holding(**parts), ("annex b",), ("Stacks",))

    assert meaning(status="ANNEX-B").available is True
    assert meaning(status="ANNEX-B", due="May", available=False).available is False
    assert meaning(status="STACKS", available=True).available is False
    assert meaning(note="Annex B; ask") == Holding(status="Annex B", note="ask", available=True)
    assert meaning(note="Signed") == Holding(note="Signed")


def test_the_layout_that_most_records_are_in_is_recognised():
    stray, item = make("952   $aX$bX$p1"), make("926   $aMAIN$bSTACKS$cA1$dBOOK")
    assert recognise_layout([stray, item, item]) == "symphony"
    assert recognise_layout([make("852   $aMain$hA1"), make("952   $aA note")]) is None


def test_statuses_that_are_signs_are_told_apart():
    copies = (restated(Holding(status=sign), ("-",), ("!",)) for sign in ("-", "!", "$", ""))
    assert [each.available for each in copies] == [True, False, None, None]

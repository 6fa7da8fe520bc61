import pymarc

from merge.compose import compose, contributors
from merge.source import Holding
from tests.support.books import ISBN, OTHER_ISBN, book
from tests.support.marc import lines, marcdump


def test_the_base_gains_numbers_links_and_holdings_but_nothing_private():
    base = book(
        "001 a1", "003 X", ISBN, "852   $aOld", "999   $aown", holdings=(Holding(call_number="QH 1"),)
    )
    other = book(
        "001 b2",
        "010   $a88012345",
        "020   $a0306406152",
        OTHER_ISBN,
        "035   $a(OCoLC)4711",
        "035   $a(Local)77",
        "590   $aGift of a donor.",
        "856 40$uhttps://example.org/1$xstaff only",
        "952   $pbarcode",
        source="birch",
    )
    merged = compose([base, other])
    assert merged.fields("100", "245", "260", "300") == base.record.fields("100", "245", "260", "300")
    assert [line for line in lines(merged) if line[:3] not in ("008", "100", "245", "260", "300")] == [
        "001 alder:a1",
        "010   $a88012345",
        ISBN,
        OTHER_ISBN,
        "035   $a(alder)a1",
        "035   $a(birch)b2",
        "035   $a(OCoLC)4711",
        "852   $aalder$hQH 1",
        "852   $abirch",
        "856 40$uhttps://example.org/1",
        "999   $aown",
    ]
    assert contributors(merged) == [("alder", "a1"), ("birch", "b2")]


def test_an_inherited_035_cannot_pass_for_provenance():
    merged = compose([book("001 1", "035   $a(alder)9", "035   $a(cedar)5"), book("001 (x)2")])
    assert contributors(merged) == [("alder", "1"), ("alder", "(x)2")]
    assert "035   $z(alder)9" in lines(merged)


def test_too_many_holdings_are_cut_fairly_and_counted(tmp_path):
    many = tuple(Holding(call_number=f"Réserve {n}", note="é" * 40) for n in range(3000))
    merged = compose([book(holdings=many), book(source="birch", holdings=many[:3])])
    assert 99_000 < len(merged.raw) <= 99_999
    kept = [field["a"] for field in pymarc.Record(merged.raw).get_fields("852")]
    assert kept.count("birch") == 3
    assert f"{3003 - len(kept)} holdings" in merged.first("599", "a")
    assert len(contributors(merged)) == 2
    assert marcdump(tmp_path, merged.raw, "-o", "marc") == merged.raw


def test_a_base_that_is_already_full_makes_room_for_its_provenance():
    full = book(*(f"505 0 $a{'x' * 9000}" for _ in range(11)), "520   $a" + "y" * 480)
    assert len(full.record.raw) > 99_970
    merged = compose([full])
    assert contributors(merged) == [("alder", full.id)]
    assert "fields of the description" in merged.first("599", "a")

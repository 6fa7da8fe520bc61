import pytest

from merge.formats.display import format_of, title_key
from merge.marc.holdings import LAYOUTS, holdings
from merge.marc.load import inspect, load
from merge.source import Holding
from tests.support.marc import lines, raw

LEADER = "00000nam0 2200000   450 "


def test_a_french_record():
    found = inspect(
        raw(
            "001 42",
            "001 again",
            "010   $a2-07-036822-X$bbr.",
            "100   $a19990301d1972    m  y0frey50      ba",
            "101 1 $afre$ceng",
            "102   $aFR",
            "200 1 $a\x98Les \x9cvagues$eroman$fVirginia Woolf$gtraduit par M. Y.",
            "205   $a2e éd.",
            "210   $aParis$cGallimard$d1972",
            "215   $a286 p.$d18 cm",
            "225 2 $aFolio$v822",
            "461  1$1001x$12001 $aŒuvres$v2",
            "606   $aRoman$yAngleterre$z20e siècle$2rameau",
            "700  1$aWoolf$bVirginia$f1882-1941$4070",
            "702  1$aYourcenar$bMarguerite$4730",
            "995   $bCentrale$f0042$kR WOO",
            leader=LEADER,
        )
    )
    assert found.unimarc
    assert lines(found.record) == [
        "001 42",
        "008 990301s1972    fr                  fre d",
        "020   $a207036822X$qbr.",
        "041 1 $afre$heng",
        "100 1 $aWoolf, Virginia,$d1882-1941$4aut",
        "245 14$aLes vagues :$broman /$cVirginia Woolf ; traduit par M. Y.",
        "250   $a2e éd.",
        "260   $aParis :$bGallimard,$c1972",
        "300   $a286 p. ;$c18 cm",
        "490 0 $aFolio ;$v822",
        "650  7$aRoman$zAngleterre$y20e siècle$2rameau",
        "700 1 $aYourcenar, Marguerite$4trl",
        "773 0 $tŒuvres$g2",
        "995   $bCentrale$f0042$kR WOO",
    ]
    assert holdings(found.record, LAYOUTS["unimarc"]) == (
        Holding("Centrale", call_number="R WOO", item_id="0042"),
    )


@pytest.mark.parametrize(
    ("charset", "title", "expected"),
    [
        ("cp1251", "$aВойна и мир$hТ. 1$iМир", "$aВойна и мир.$nТ. 1,$pМир"),
        ("gbk", "$a红楼梦$9hong lou meng$f曹雪芹著", "$a红楼梦 /$c曹雪芹著"),
    ],
)
def test_rusmarc_and_cnmarc(charset, title, expected):
    data = raw(
        "001 1", f"200 1 {title}", "210   $d[1996]", leader=LEADER, encode=lambda text: text.encode(charset)
    )
    record = load(data)
    assert lines(record, "245") == [f"245 00{expected}"]
    assert record.control("008")[6:11] == "s1996"


@pytest.mark.parametrize("title", ["\x88L'\x89été", "\x98L'\x9cété", "<<L'>>été", "≠NSB≠L'≠NSE≠été"])
def test_non_sorting_marks(title):
    record = load(raw("001 1", f"200 1 $a{title}", leader=LEADER))
    assert (record.first("245", "a"), title_key(record)) == ("L'été", "ete")


def test_an_electronic_text_is_an_e_book():
    assert (
        format_of(load(raw("001 1", "135   $adr", "200 1 $aT", leader="00000nlm0 2200000   450 ")))
        == "e-book"
    )


def test_marc21_is_not_converted_on_a_wrong_hint():
    assert lines(load(raw("001 1", "245 10$aTitle"), unimarc=True)) == ["001 1", "245 10$aTitle"]

"""What stays apart. Each pair shares an ISBN, which must not override the rule."""

import pytest

from tests.support.books import ISBN, book, merges, verdict

TITLE = "245 10$aTidal rivers of the north"


def apart(reason, ours, theirs, id):
    def made(change):
        lines = [line for line in change if isinstance(line, str)]
        options = next((each for each in change if isinstance(each, dict)), {})
        return book(ISBN, *lines, **options)

    return pytest.param(reason, made(ours), made(theirs), id=id)


def carrier(id, *change):
    return apart("different carriers", [], change, id)


CASES = [
    carrier("online by 008", {"form": "o"}),
    carrier("online by 007", "007 cr |||||||||||"),
    carrier("online by 245", TITLE + "$h[electronic resource]"),
    carrier("online by 300", "300   $a1 online resource (xii, 310 pages)"),
    carrier("online by 338", "338   $aonline resource$bcr$2rdacarrier"),
    carrier("online by 533", "533   $aElectronic reproduction.$bLeeds"),
    carrier("large print by 008", {"form": "d"}),
    carrier("large print by 250", "250   $aLarge print ed."),
    carrier("large print by 300", "300   $axii, 310 p. (large print) ;$c24 cm."),
    carrier("large print by 340", "340   $nlarge print$2rda"),
    carrier("braille", {"form": "f"}),
    carrier("microfiche", "007 he bmb024baca"),
    carrier("audio by leader", {"kind": "im"}),
    carrier("audio by 245", TITLE + "$h[sound recording]"),
    apart(
        "different carriers",
        ["300   $a1 videodisc (90 min.)", {"kind": "gm"}],
        ["300   $a1 online resource (1 video file)", {"kind": "gm"}],
        "DVD and streaming",
    ),
    apart(
        "different carriers",
        ["300   $a4 sound cassettes", {"kind": "im"}],
        ["300   $a4 sound discs", {"kind": "im"}],
        "cassettes and discs",
    ),
    apart("different years", [], [{"year": 1989}], "next year"),
    apart(
        "different years",
        ["260   $bHeron,$cc1988."],
        ["260   $bHeron,$cc1989.", {"year": 1989}],
        "next copyright",
    ),
    apart(
        "different years",
        ["260", "264  1$bHeron,$c[2020]", {"year": 2020}],
        ["260", "264  1$bHeron,$c[2021]", {"year": 2021}],
        "next year under RDA",
    ),
    apart("different years", [], ["260   $bOtter,$c1995, c1988.", {"year": 1995}], "another's reprint"),
    apart("different languages", [], [{"language": "fre"}], "language"),
    apart(
        "different languages",
        [],
        ["041 1 $afreeng", {"language": "fre"}],
        "the original's language run on in 041",
    ),
    apart("different editions", ["250   $a2nd ed."], ["250   $aThird edition."], "numbered editions"),
    apart("different editions", ["250   $a1st ed."], ["250   $aRev. ed."], "revision"),
    apart("different editions", [], ["250   $aAbridged ed."], "abridgement"),
    apart("different editions", [], ["250   $aTeacher's ed."], "teacher's edition"),
    apart("different editions", ["250   $aCanadian ed."], ["250   $aAustralian ed."], "named editions"),
    apart("different extents", [], ["300   $a96 p."], "far fewer pages"),
    apart("different publishers", [], ["260   $bOtter,$c1988.", "300   $a288 p."], "another setting"),
    apart("different publishers", [], ["260   $bOtter,$c1988.", "300   $ap. cm."], "no pages to go by"),
    apart("a volume and its set", [], ["300   $a2 v. ;$c24 cm."], "closed set"),
    apart("a volume and its set", [], ["300   $av. ;$c24 cm."], "open set"),
    apart("a serial and a monograph", [], ["300", {"kind": "as"}], "serial"),
    apart("different parts", [TITLE], [TITLE + ".$nVolume 1"], "one has a part"),
    apart("different parts", [TITLE], [TITLE + " :$bvol. II"], "a part in the subtitle"),
    apart("different parts", ["245 10$aRiver algebra"], ["245 10$aRiver algebra II"], "sequel"),
    apart("different parts", [TITLE + ".$nPart A"], [TITLE + ".$nPart B"], "lettered parts"),
    apart("different parts", [TITLE + ".$nI"], [TITLE + ".$nPart two"], "numbered parts"),
    apart("different numbers in the titles", [TITLE + ", 1900-1950"], [TITLE + ", 1950-1980"], "periods"),
    apart(
        "different numbers in a series",
        ["490 0 $aPapers ;$vno. 1399"],
        ["490 0 $aPapers ;$vno. 1400"],
        "series",
    ),
    apart("different numbers in a series", ["490 0 $aIN ;$v148-A"], ["490 0 $aIN ;$v148-B"], "series letter"),
    apart(
        "different numbers in a series",
        ["490 0 $aPapers ;$vv. 1, no. 2"],
        ["490 0 $aPapers ;$vv. 2, no. 1"],
        "series levels",
    ),
    apart("different titles", ["245 10$aMaking a rock garden"], ["245 10$aMaking a rose garden"], "a word"),
    apart("different authors", ["245 10$aPoems"], ["245 10$aPoems", "100 1 $aOrtiz, Helen"], "poets"),
    apart(
        "different authors",
        ["100", "110 2 $aRiver Trust.", "245 10$aAnnual report"],
        ["100", "110 2 $aCanal Board.", "245 10$aAnnual report"],
        "bodies",
    ),
    apart(
        "different serials",
        ["130 0 $aRivers (Leeds)", {"kind": "as"}],
        ["130 0 $aRivers (York)", {"kind": "as"}],
        "uniform titles",
    ),
]


@pytest.mark.parametrize(("reason", "ours", "theirs"), CASES)
def test_stays_apart_at_any_strictness(reason, ours, theirs):
    assert verdict(ours, theirs).conflict == verdict(theirs, ours).conflict == reason
    assert not merges(ours, theirs, strictness="loose")


def test_volume_stays_out_of_a_set_that_lists_its_isbn():
    first, second = "020   $a9781606994412 (v. 1)", "020   $a9781606994955 (v. 2)"
    assert not merges(book(first, TITLE + ".$nVol. 1"), book(first, second, TITLE, "300   $a2 v."))
    assert not merges(book(first), book(first, second, "300"))


def test_annual_volumes_that_share_an_isbn_differ_by_the_year_in_the_subtitle():
    def annual(year):
        return book("020   $a0306651408", f"245 00$aRiver survey data book :$bresults for {year}", kind="as")

    assert not merges(annual(1986), annual(1987))
    assert merges(annual(1986), annual(1986))


def test_serials_with_one_title_and_imprint_differ_by_region():
    def service(region):
        return book("100", f"245 00$aReports service.$p{region}", "300   $av.", kind="as")

    assert not merges(service("West Africa series"), service("East Africa series"))
    assert not merges(service("Southeast Asia series"), service("South Asia series"))


@pytest.mark.parametrize(
    "change",
    [
        ["100 1 $aMarsh, Helen."],
        ["100"],
        ["300"],
        ["245 14$aThe tidal rivers of the North."],
        ["245 10$aTidal rivres of the north :$ba natural history"],
        ["245 10$aTidal rivers of the north; a natural history, by Helen Marsh"],
        ["245 10$aHeron guides : Tidal rivers of the north :$ba natural history"],
        ["245 10$aTidal rivers of the n\ufffd?th :$ba natural history"],
        ["250   $a1st ed."],
        ["260   $aLeeds :$b[s.n.],$c[198-?]"],
        ["260   $aLeeds :$bHeron,$c1991, c1988."],
        [
            "260",
            "264  1$aLeeds, West Yorkshire :$bHeron Press Limited,$c[1988]",
            "264  4$c©1988",
            "300   $axii, 310 pages :$billustrations ;$c24 cm",
            "338   $avolume$bnc$2rdacarrier",
        ],
        ["300   $axii p., 1 l., 309, [1] p., 8 leaves of plates"],
        ["007 cr |||||||||||", "530   $aAlso available online."],
    ],
)
def test_another_librarys_way_of_cataloguing_still_merges(change):
    assert merges(book(), book(*change))


def test_one_number_spelled_two_ways_is_no_conflict():
    ours = book(TITLE + ".$nPart two", "250   $aTwenty-first edition", "490 0 $aPapers ;$vv. XLVI, no. 04")
    assert merges(ours, book(TITLE + ".$nPt. II", "250   $a21st ed.", "490 0 $aPapers ;$v46, 4"))


def test_a_french_book_left_coded_as_english_merges_but_a_translation_does_not():
    title = "245 10$aHistoire de la milice du nord"
    assert merges(book(title, language="fre"), book(title))
    assert not merges(book(title, language="fre"), book(title, "041 1 $aeng$hfre"))


FIRST, SECOND = "020   $a9781606994412", "020   $a9781606994955"
SET = "300   $a2 v."


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([FIRST, "300   $ap. cm."], [FIRST, SECOND, SET]),
        ([FIRST + " (v. 1)", "300"], [FIRST, SET]),
        ([FIRST + " (v. 1)"], [SECOND + " (v. 2)"]),
        ([ISBN + " (set)", FIRST + " (v. 1)"], [ISBN + " (set)", SECOND + " (v. 2)"]),
        (["300   $a1 volume (unpaged)"], ["300   $avolumes"]),
        ([TITLE + ".$nSeries 2", SET], [TITLE, SET]),
        (["020   $z9780306406157"], [ISBN]),
        (["250   $aVersion 2.1"], ["250   $aVersion 2.2"]),
        (["250   $a第二版"], ["250   $a第三版"]),
        (["250   $aTweede druk"], ["250   $aDerde druk"]),
        (["250   $a5th ed."], ["250   $a5th ed., international ed."]),
        ([], ["250   $aÉd. abrégée"]),
        ([], ["250   $a4th ed.", "260   $aYork :$bOtter,$c1988."]),
        ([], ["250   $aYoung readers ed."]),
        ([], ["250   $a2nd ed.", "260   $aLeeds :$bHeron,$c1991, c1988."]),
        (["490 0 $aHeron classics"], ["490 0 $aGolden library", "260   $aLeeds :$bHeron,$cc1989."]),
        ([], ["260   $aLeeds :$bOtter,$c1988.", "300   $axii, 310 p. ;$c16 cm."]),
        ([], ["260   $aLeeds :$bOtter,$c1988.", "300   $aiii, 310 p."]),
        ([], ["260   $aLeeds : Otter,$c1988.", "300   $a280 p."]),
        (["260   $a臺北市 :$b業強出版社,$c1988."], ["260   $a香港 :$b鴻光書局,$c1988.", "300   $a280 p."]),
        (["245 10$aPoems"], ["245 10$aPoems", "100 1 $aMarsh, Edward."]),
        ([ISBN], [ISBN, "100", "245 10$aВойна и мир", "260   $c1988.", "300   $a280 с."]),
    ],
)
def test_stays_apart_in_either_order(ours, theirs):
    assert not merges(book(*ours), book(*theirs))
    assert not merges(book(*theirs), book(*ours))


def test_maps_at_two_scales_stay_apart():
    def sheet(scale):
        return book(f"255   $aScale {scale}", "300   $a1 map", kind="em")

    assert not merges(sheet("1:50,000"), sheet("1:25,000"))
    assert merges(sheet("1:50,000"), sheet("1:50000"))


def test_two_publishers_recordings_are_no_co_edition():
    assert not merges(
        *(book(f"260   $b{name},$c1988.", "300   $a9 sound discs", kind="im") for name in ("Heron", "Otter"))
    )


def test_a_record_without_date_or_extent_needs_an_identifier():
    vague = ("260   $aLeeds :$bHeron Press", "300")
    assert not merges(book(), book(*vague, year=""))
    assert merges(book(ISBN), book(ISBN, *vague, year=""))


def test_other_spellings_of_an_edition_or_a_language_merge():
    assert merges(book("250   $a1st pbk. ed."), book("250   $aFirst paperback edition."))
    assert merges(book(language="scr"), book(language="hrv"))


def test_reports_in_two_series_need_the_same_title_or_pages():
    ours, other_series = book(TITLE, "490 0 $aReports ;$v46", "300"), "490 0 $aInsights ;$v11"
    assert not merges(ours, book(TITLE + " in winter", other_series))
    assert merges(ours, book(TITLE, other_series))

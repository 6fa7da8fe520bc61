"""Each material by its own evidence. The two records of a pair differ only in the lines given."""

import pytest

from tests.support.books import ISBN, book, clusters, merges, verdict

SCORE, DISC, VIDEO = "300   $a1 score (40 p.)", "300   $a1 sound disc", "300   $a1 videodisc"
NUMBER = "028 00$a0630-12705-2"
OTTER = "260   $aYork :$bOtter,$c1988."
HITS, REPORT = "245 10$aGreatest hits", "245 10$aAnnual report"
TIDES = "245 10$aTides and tidal rivers"
ISSN = "022   $a0083-3401"
FLUTE = "245 14$aDie Zauberflöte :$b"


def report(by, heading):
    return ["100", f"245 00$aJahresbericht /$c{by}", heading]


def coded(language):
    return f"008 880101s1988    enk                 {language} d"


UNIVERSITY = report("Universität Zürich", "710 2 $aUniversität Zürich")
CANTON = report("Kanton Bern", "710 1 $aBern (Kanton)")


def pair(kind, ours, theirs):
    extent = {"c": SCORE, "j": DISC, "i": DISC, "g": VIDEO}.get(kind[0], "300")

    def made(lines):
        lines = [lines] if isinstance(lines, str) else lines
        return book(*lines, *([] if any(line[:3] == "300" for line in lines) else [extent]), kind=kind)

    return made(ours), made(theirs)


@pytest.mark.parametrize(
    ("kind", "ours", "theirs", "reason"),
    [
        ("cm", [], "300   $a4 parties", "formats of music"),
        ("cm", [], "250   $aKlavierauszug", "formats of music"),
        ("cm", [], SCORE + " +$e4 parts", "formats of music"),
        ("cm", "300   $a1 kispartitúra", "300   $a1 клавир", "formats of music"),
        ("cm", "250   $aHohe Stimme", "254   $aVoix grave", "voices"),
        ("cm", "240 10$aSonatas,$rE♭ major", "240 10$aSonaten$rE-Dur", "keys"),
        ("cm", "384   $aB-Dur", "384   $aB major", "keys"),
        ("cm", "245 10$aSonata in E♭", "245 10$aSonata in E", "titles"),
        ("cm", "240 10$aSonatas,$nop. 5", "240 10$aSonatas,$nop. 6", "musical works"),
        ("cm", "028 22$aBA 4553", "028 22$aBA 4553a", "plate numbers"),
        ("cm", [], DISC, "carriers"),
        (
            "cm",
            "245 10$aElegy :$bfor violin and piano",
            "245 10$aElegy :$bfür Bratsche und Klavier",
            "instruments",
        ),
        ("gm", "250   $aWidescreen", "250   $aFull screen", "editions"),
        ("em", "245 10$aLeeds :$bOtley, Ilkley", "245 10$aLeeds :$bSelby, Goole", "sheets"),
        ("jm", [TIDES], [TIDES + " /$cCreed", "100"], "authors"),
        ("jm", DISC + " :$banalog ;$c12 in.", "300   $a1 disque compact", "carriers"),
        ("jm", DISC + " :$bdigital", "300   $a1 Schallplatte", "carriers"),
        ("jm", "007 sd bsmenn", "007 sd fsngnn", "carriers"),
        ("jm", NUMBER, "028 00$a0630-12706-2", "publisher's numbers"),
        ("jm", "024 1 $a093046706326", "024 3 $a4050003715469", "EANs"),
        ("jm", "511 0 $aAnna Roth, piano.", "511 0 $aIvo Lenz, piano.", "performers"),
        ("jm", [HITS], [HITS + " /$cCreed", "100"], "authors"),
        ("gm", [VIDEO, "538   $aBlu-ray"], "300   $a1 DVD-Video", "carriers"),
        ("gm", VIDEO + " (44 min.)", VIDEO + " (1 h 28 min)", "extents"),
        ("as", ["100", REPORT + " /$cBank of Jordan"], ["100", REPORT, "710 2 $aBank of Cyprus"], "authors"),
        ("as", ["100", TIDES, "710 2 $aRiver Trust"], ["100", TIDES, "710 2 $aCanal Board"], "authors"),
        ("as", "260   $c1914-1915", "260   $c1915-1916", "serials"),
        ("as", [ISSN, "008", "260   $c1931-1975"], [ISSN, "008", "260   $c1976-"], "years"),
        ("em", "255   $a1:50 000", "034 1 $b25000", "scales"),
        (
            "em",
            "034 1 $dE0071400$eE0074200$fN0473900$gN0472600",
            "034 1 $dE0074200$eE0081000$fN0473900$gN0472600",
            "sheets",
        ),
        ("em", "245 10$aLeeds.$nBlatt 3", "245 10$aLeeds.$nSheet 4", "numbers in the titles"),
        ("mm", "753   $aPlayStation 4", "753   $aPlayStation 5", "platforms"),
        ("mm", "250   $aXbox One", "538   $aSystem requirements: Nintendo Switch", "platforms"),
        ("ab", "773 0 $tCoastal review", "773 0 $tInland review", "hosts, or places in the host"),
        ("ab", "773 0 $tReview$gv. 1, no. 2", "773 0 $tReview$gJg. 2, H. 1", "hosts, or places in the host"),
        ("am", "773 0 $tWerke$g7", "773 0 $tWerke$g8", "hosts, or places in the host"),
        ("am", ["100", "110 1 $aOhio.$bSenate"], ["100", "110 1 $aIowa.$bSenate"], "authors"),
        ("as", UNIVERSITY, report("Stadtarchiv Zürich", "710 2 $aStadtarchiv Zürich"), "authors"),
        ("as", UNIVERSITY, report("Herbarium", "710 2 $aUniversität Zürich$bHerbarium"), "authors"),
        ("as", UNIVERSITY, report("Herbarium der Universität Zürich", "710 2 $aHerbarium"), "authors"),
        ("as", CANTON, report("Stadt Bern", "710 1 $aBern (Stadt)"), "authors"),
        (
            "am",
            ["100", REPORT, "110 1 $aNew York (State).$bBudget Office"],
            ["100", REPORT, "110 1 $aNew York (N.Y.).$bBudget Office"],
            "authors",
        ),
        ("jm", DISC + " ;$c12 in.", "300   $a1 CD", "carriers"),
        ("jm", DISC + " ;$c12 cm", "300   $a1 LP", "carriers"),
        ("jm", "300   $a1 MC", "300   $a1 CD", "carriers"),
        ("cm", [], ["300   $a40 S.", "655  7$aKlavierauszug"], "formats of music"),
        ("cm", FLUTE + "KV 620", FLUTE + "KV 621", "numbers in the titles"),
        ("cm", "245 10$aSonate :$bNr. 3", "245 10$aSonate :$bop. 27", "numbers in the titles"),
        ("em", "255   $a1:25 000", "490 0 $aLandeskarte 1:50 000", "scales"),
        ("im", coded("gsw"), coded("ger"), "languages"),
        (
            "ab",
            "773 0 $tArgovia. - Aarau. - Jg. 9(1988), S. 1-9",
            "773 0 $tArgovia. - Aarau. - Jg. 9(1988), S. 41-49",
            "hosts, or places in the host",
        ),
    ],
)
def test_stays_apart(kind, ours, theirs, reason):
    a, b = pair(kind, ours, theirs)
    assert verdict(a, b).conflict == verdict(b, a).conflict == f"different {reason}"
    assert not merges(a, b, strictness="loose")


@pytest.mark.parametrize(
    ("kind", "ours", "theirs"),
    [
        ("cm", [], "300   $a1 Studienpartitur (40 S.)"),
        ("cm", "300   $a5 Stimmen", "300   $a5 parties"),
        ("cm", "240 10$aSonatas,$rE♭ major", "384   $ami bémol majeur"),
        ("cm", "384   $aB-Dur", "384   $a変ロ長調"),
        ("cm", "028 32$aG. 6161 Z.", "028 22$a6161"),
        ("jm", [], "300   $a1 Compact Disc + 1 DVD-Video"),
        ("jm", "028 00$aDG 00289 477 5572", ["024 3 $a0028947755722", OTTER]),
        ("jm", "024 1 $a190295361365", ["028 00$aEAN 0190295361365", OTTER]),
        ("jm", [NUMBER, "245 10$aViolin sonatas"], [NUMBER, "245 10$aSonatas for piano & violin"]),
        ("jm", "511 0 $aAnna Roth, piano ; Ivo Lenz, violin.", "511 0 $aIvo Lenz (Vl)"),
        ("jm", [HITS], [HITS + " /$cHelen Marsh", "100"]),
        ("im", [], "260   $aLeeds :$bHPL,$c1988."),
        ("as", [ISSN], [ISSN, OTTER]),
        ("as", [], "260   $aLeeds :$bOtter,$c1988."),
        ("as", ["100", REPORT + " /$cRiver Trust"], ["100", REPORT, "710 2 $aRiver Trust (Leeds)"]),
        (
            "as",
            ["100", REPORT, "110 1 $aOhio.$bDept. of Rivers"],
            ["100", REPORT, "110 1 $aOhio.$bDepartment of Rivers"],
        ),
        ("em", ["245 10$aLeeds 1:50 000", "255   $a1:50.000"], ["245 10$aLeeds", "255   $aScale 1:50,000"]),
        ("mm", "753   $aPlayStation 4", "250   $aPS4"),
        ("as", UNIVERSITY, report("Univ. Zürich", "710 2 $aUniversität (Zürich)")),
        ("as", UNIVERSITY, report("Universität Zürich", "710 2 $aUniversität Zürich$bRektorat")),
        ("as", CANTON, report("Kanton Bern", "710 1 $aKanton Bern")),
        ("jm", "300   $a1 Schallplatte$c12 cm", "300   $a1 CD"),
        ("cm", FLUTE + "KV 620", FLUTE + "Oper in zwei Aufzügen"),
        ("cm", "245 10$aSonate für Klavier, Opus 27", "245 10$aSonate für Klavier op. 27"),
        ("gm", coded("eng"), coded("ger")),
        ("am", coded("gsw"), coded("ger")),
        ("ab", "773 0 $tNZZ$g12.3.1988, S. 13", "773 0 $tNeue Zürcher Zeitung$g12. März 1988, S. 13"),
        (
            "ab",
            "773 0 $tJ. dairy sci.$g96(3):16-19",
            "773 0 $tJournal of dairy science$gVol. 96, no. 3, p. 16",
        ),
    ],
)
def test_merges(kind, ours, theirs):
    assert merges(*pair(kind, ours, theirs))


@pytest.mark.parametrize("kind", ["tm", "pc", "dm"])
def test_unique_items_merge_only_by_number(kind):
    assert not merges(book(kind=kind), book(kind=kind), strictness="loose")
    assert merges(*(book("035   $a(OCoLC)4711", kind=kind) for _ in "ab"))


def test_a_thesis_is_no_unique_item():
    assert merges(book("502   $aThesis", kind="tm"), book())
    typescript = ("260   $c1988.", "300   $a86 leaves")
    assert merges(book(*typescript, kind="tm"), book(*typescript, kind="tm"))
    assert not merges(*(book(*typescript, "245 10$aDiary", kind="tm") for _ in "ab"))


def test_a_generic_title_needs_a_creator_and_a_rare_one_does_not():
    def anonymous(title):
        return book("100", title, "300   $a12 p."), book("100", title, "300   $a12 pages")

    assert not merges(*anonymous(REPORT))
    assert merges(*anonymous("245 10$aSaltmarsh dredging"))
    scores = [
        verdict(*pair("am", f"245 10$a{t}", [f"245 10$a{t}.", "500   $aNote"])).score
        for t in ("Selected poems", "Modern history", "Saltmarsh dredging")
    ]
    assert scores[0] < scores[1] < scores[2]


def test_two_countries_issues_of_the_same_sheets_stay_apart():
    def issue(country, imprint):
        return book(f"008 880101s1988    {country}           000 0 eng d", f"260   {imprint},$c1988.")

    assert not merges(issue("enk", "$aLeeds :$bHeron"), issue("nyu", "$aNew York :$bOtter"))
    assert merges(issue("enk", "$aLeeds :$bHeron"), issue("enk", "$aYork :$bOtter"))


def test_a_third_record_settles_a_conflict_of_habit_but_not_one_of_edition():
    both = "260   $aLeeds :$bHeron ;$aYork :$bOtter,$c1988."
    assert not merges(book("300"), book(OTTER, "300"))
    assert merges(book("300"), book(OTTER, "300"), book(both, "300"))
    assert merges(book(ISBN), book(ISBN, language="fre"), book(ISBN, language="und"))
    assert len(clusters([book(), book(language="fre"), book(language="und")])) == 3
    assert len(clusters([book(ISBN, "250   $a2nd ed."), book(ISBN, "250   $a3rd ed."), book(ISBN)])) == 3

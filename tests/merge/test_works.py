import pytest

from merge.works import work_key
from tests.support.books import book

CENSUS = "100", "130 0 $aCensus of housing (1990).$pSummary."
SENATE = "100", "110 1 $aUnited States.$bCongress.$bSenate."


@pytest.mark.parametrize(
    "edition",
    [
        ["250   $a2nd ed."],
        ["240 10$aTidal rivers of the north.$lFrench", "245 10$aFleuves du nord"],
        ["245 14$aThe tidal rivers of the North :$bwith a new preface"],
        ["100 1 $aMarsh, H."],
    ],
)
def test_editions_and_translations_are_one_work(edition):
    assert work_key(book(*edition, year=2001).record) == work_key(book().record)


@pytest.mark.parametrize(
    ("shared", "one", "other"),
    [
        (CENSUS, "245 10$a1990 census.$pSummary.$pDelaware.", "245 10$a1990 census.$pSummary.$pMichigan."),
        ((), "245 10$aRivers.$nVolume 1", "245 10$aRivers.$nVolume 2"),
        ((), "245 10$aDiaries :$b1914-1918", "245 10$aDiaries :$b1939-1945"),
        ((), "100 1 $aMarsh, Helen", "100 1 $aMarsh, Peter"),
        ((), "240 10$aSonatas,$mpiano,$nno. 1", "240 10$aSonatas,$mpiano,$nno. 2"),
        (["240 10$aPoems.$kSelections"], "245 10$aEarly verse", "245 10$aLast poems"),
        (["240 10$aLaws, etc."], "245 10$aWater act", "245 10$aHighways act"),
        (SENATE, "245 10$aFloods :$bhearing on dams", "245 10$aFloods :$bhearing on insurance"),
        (["100", "245 10$aReport"], SENATE[1], "110 1 $aUnited States.$bForest Service."),
        (["100", "245 00$aAnnual report"], "710 2 $aHeron Trust.", "710 2 $aOtter Society."),
    ],
)
def test_parts_and_namesakes_are_different_works(shared, one, other):
    assert work_key(book(*shared, one).record) != work_key(book(*shared, other).record)

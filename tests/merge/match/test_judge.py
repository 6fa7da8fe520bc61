import unicodedata

import pytest

from merge.match.evidence import AGAINST, FOR
from merge.match.judge import PRIOR, fitted_weights
from tests.support.books import ISBN, OTHER_ISBN, book, merges, verdict

BARE = ("008", "100", "260", "300")


def test_every_piece_of_evidence_has_a_weight_of_the_right_sign():
    weights = fitted_weights()
    assert set(weights) == {PRIOR, *FOR, *AGAINST}
    assert all(weights[name] >= 0 for name in FOR)
    assert all(weights[name] < 0 for name in AGAINST)


@pytest.mark.parametrize("number", [ISBN, "010   $a   88012345 ", "035   $a(OCoLC)4711"])
def test_a_shared_number_does_not_join_unrelated_books(number):
    other = book(number, "100 1 $aVogel, Karl.", "245 10$aNight terrors :$bstories")
    assert not merges(book(number), other, strictness="loose")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([ISBN], ["020   $a0-306-40615-2 (pbk.)"]),
        ([ISBN], [OTHER_ISBN, ISBN]),
        (["035   $a(OCoLC)ocm00004711", ISBN], ["019   $a4711", "035   $a(OCoLC)99", OTHER_ISBN]),
        (["022   $a0083-3401"], ["022   $a00833401"]),
    ],
)
def test_a_sparse_record_joins_only_through_a_number(ours, theirs):
    assert merges(book(*ours), book(*BARE, *theirs))
    assert not merges(book(), book(*BARE, *theirs))


def test_a_cancelled_isbn_never_merges():
    assert not merges(book(ISBN), book(*BARE, "020   $a9781861972712$z9780306406157"))
    assert not merges(book(ISBN), book(OTHER_ISBN, "020   $z9780306406157"))


def test_a_nonsense_isbn_is_no_evidence():
    assert not merges(book("020   $a0000000000"), book("100", "008", "260", "020   $a0000000000"))


def test_identical_stubs_stay_apart():
    stubs = [book(*BARE, "035   $a(OCoLC)4711", "245 00$aThis record cannot be supplied") for _ in "ab"]
    assert verdict(*stubs).conflict == "a stub record"
    assert not merges(*stubs)


def test_different_isbns_merge_only_as_two_bindings_of_the_same_pages():
    assert merges(book(ISBN), book(OTHER_ISBN))
    assert not merges(book(ISBN), book(OTHER_ISBN, "300   $a296 p."))
    assert not merges(book(ISBN), book(OTHER_ISBN, "300   $ap. cm."))
    assert not merges(book(ISBN), book(OTHER_ISBN, "260   $aLeeds :$bOtter,$c1988."))


def test_different_oclc_numbers_merge_only_when_nothing_else_differs():
    def leaflet(number, title, *more):
        return book(f"035   $a(OCoLC){number}", f"245 10$a{title}", "300   $a2 p.", *more)

    assert merges(leaflet(1, "Flood aid"), leaflet(2, "Flood aid."))
    assert not merges(leaflet(1, "Flood aid"), leaflet(2, "Flood aid :$bdairy farms"))
    assert not merges(
        leaflet(1, "Flood aid", "086 0 $aA 1:F 6"), leaflet(2, "Flood aid", "086 0 $aA 1:F 6/2")
    )


def test_different_issns_stay_apart():
    assert not merges(book("022   $a0083-3401", kind="as"), book("022   $a0891-6845", kind="as"))


def test_composed_accents_and_non_sorting_marks_make_no_difference():
    title = "245 10$a\x98Die \x9cFlüsse Österreichs"
    assert merges(book(title), book(unicodedata.normalize("NFD", "245 14$aDie Flüsse Österreichs")))


RUSSIAN = ("100 1 $aТолстой, Лев", "245 10$aВойна и мир", "260   $aМосква :$bНаука,$c1988.")
ROMANISED = ("100 1 $aTolstoĭ, Lev", "245 10$aVoĭna i mir", "260   $aMoskva :$bNauka,$c1988.")
LINKED = [f"880 {line[4:6]}$6{line[:3]}-01{line[6:]}" for line in RUSSIAN]


def test_880_joins_a_romanised_record_to_one_in_the_original_script():
    assert merges(book(*ROMANISED, *LINKED), book(*RUSSIAN))
    assert merges(book(*ROMANISED, *LINKED), book(*ROMANISED))


def test_without_880_two_scripts_need_a_shared_number():
    assert not merges(book(*ROMANISED), book(*RUSSIAN))
    assert merges(book(*ROMANISED, ISBN), book(*RUSSIAN, ISBN))


def test_titles_that_are_romanised_alike_differ_in_their_own_script():
    assert not merges(*(book("245 10$aShi ji", f"880 10$6245-01$a{title}") for title in ("史記", "詩集")))


def test_strict_refuses_a_later_printing():
    printings = book(), book("260   $aLeeds :$bHeron Press,$c1991, c1988.", year=1991)
    assert merges(*printings)
    assert not merges(*printings, strictness="strict")


def test_loose_accepts_a_lower_score():
    doubtful = book("100 1 $aMarsh, Ellen.", "250   $aRev. ed.", "260   $aYork :$bOtter,$c1988.")
    assert not merges(book(), doubtful)
    assert merges(book(), doubtful, strictness="loose")

from merge.cluster import Clues, clues
from tests.support.books import ISBN, book


def test_numbers_come_from_every_record_and_words_from_the_first():
    first = book(
        "100 1 $aBrontë, Anne", "245 14$aThe rivers of Bohe\u0301mia, and their well-known fish :$bnotes"
    )
    assert clues([first, book(ISBN, "022   $a00833401", "020   $z9781861972712")]) == Clues(
        ("9780306406157", "0306406152"), ("0083-3401",), ("rivers", "Bohémia", "their", "fish"), "Brontë"
    )


def test_a_title_of_common_words_still_gives_words():
    assert clues([book("245 10$aTo and from")]).title_words == ("To", "and", "from")


def test_a_long_title_gives_its_five_longest_words():
    title = "245 10$aOld maps showing northern estuaries before modern river works"
    assert clues([book(title)]).title_words == ("showing", "northern", "estuaries", "before", "modern")

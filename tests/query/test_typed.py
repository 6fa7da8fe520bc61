import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.query.fit import fit
from broker.query.loosen import Loosener
from broker.query.reader import check_limits
from broker.query.spelling import Vocabulary
from broker.query.tree import Use
from broker.query.typed import read_typed
from tests.support.books import ISBN, book

RIVERS = "Tidal rivers of the north"


@pytest.mark.parametrize(
    ("text", "author", "initial", "year"),
    [
        (
            "Marsh, H. J., & Reed, T. (1988). {} (2nd ed.). Heron Press. https://doi.org/10.5555/x",
            "Marsh",
            "h",
            "1988",
        ),
        ("Marsh, H. (Ed.). (n.d.). {}. Heron Press.", "Marsh", "h", ""),
        ("Marsh, H. (1988a) {}. Leeds: Heron.", "Marsh", "h", "1988"),
        ("Marsh, Helen J. {}. 2nd ed., Heron Press, 1988.", "Marsh", "h", "1988"),
        ("Marsh, H. Jane. {}. Heron Press, 1988. Print.", "Marsh", "h", "1988"),
        ("Marsh, Helen, et al. “{}.” Heron Press, 1988, pp. 3-9.", "Marsh", "h", "1988"),
        ("Marsh, Helen, and Tom Reed. 1988. {}. Leeds: Heron Press.", "Marsh", "h", "1988"),
        ("3. Helen Marsh and Tom Reed, {} (Leeds: Heron Press, 1988), 12.", "Marsh", "", "1988"),
        ("Great Britain. Navy. {}. London: H.M.S.O., 1988.", "Great Britain", "", "1988"),
        ("Marsh HJ. {}. Leeds: Heron Press; 1988.", "Marsh", "h", "1988"),
        ("Marsh H, Reed T, editors. {}. 2nd ed. Leeds: Heron; 1988.", "Marsh", "h", "1988"),
        ("{} by Dr. Helen Marsh, Jr.", "Helen Marsh", "", ""),
        ("{} (2nd edition) by Marsh", "Marsh", "", ""),
        ("{}, 4th ed. 1988", "", "", "1988"),
        ("{} by Helen Marsh", "Helen Marsh", "", ""),
        ("{}, edited by H.J.Marsh (1988)", "Marsh", "h", "1988"),
        ("{} / Helen Marsh, c1988", "Helen Marsh", "", "1988"),
        ("{} 1988", "", "", "1988"),
    ],
)
def test_the_title_is_told_from_the_rest(text, author, initial, year):
    typed = read_typed(text.format(RIVERS))
    assert " ".join(typed.words) == RIVERS
    assert (" ".join(typed.author), "".join(typed.initials), typed.year) == (author, initial, year)


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("Marsh, H. (1988). Henry V. Heron Press.", "Henry V"),
        ("Marsh, Helen. Henry V. Heron Press, 1988.", "Henry V"),
        ("Marsh, Helen. The U.S. Navy and Dr. Reed. Heron, 1988.", "The U.S Navy and Dr Reed"),
        ("Marsh, Helen. Rivers (1724). Leeds: Heron, 1988.", "Rivers 1724"),
    ],
)
def test_stops_and_dates_within_a_cited_title(text, title):
    assert " ".join(read_typed(text).words) == title


@pytest.mark.parametrize("text", ["1984", "By the river", "A tale of two cities", "Diaries 1914-1918"])
def test_a_plain_title_names_no_author_or_year(text):
    assert not read_typed(text).names_a_book


@pytest.mark.parametrize("text", ["ti=rivers", "cats OR dogs", "river*", "9780306406157", "x " * 501])
def test_what_is_meant_as_it_stands_is_not_read(text):
    assert read_typed(text) is None


def test_a_box_for_one_field_has_only_words():
    assert read_typed("Stand by me 1986", use=Use.TITLE).words == ("Stand", "by", "me", "1986")
    assert read_typed("0306", use=Use.ISBN) is None


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("tidal river of north", "titled"),
        ("tidle rivres of the north", None),
        ("tidel rivres of the north by marsh", "titled"),
        ("tidel rivres of the nortth", None),
        (f"{RIVERS} H. J. Marsh 2001", "titled"),
        ("Marsh, H. (1988). Some other words. Heron. ISBN 978-0-306-40615-7", "titled"),
        (f"{RIVERS} by Hellen Marsh", "titled"),
        ("books by H. Marsh", "words"),
        ("books by Peter Marsh", None),
        ("rivers by Marsh", "words"),
        ("rivers heron leeds", "words"),
        ("rivers by Marsh 2001", None),
        (f"{RIVERS} by Peter Marsh", None),
        (f"{RIVERS} P. Marsh", None),
        (f"{RIVERS} by Helen Reed", None),
        (f"{RIVERS} by Helens", None),
        (f"{RIVERS} by Das", None),
        (f"Worth, H. (1988). {RIVERS}. Heron.", None),
        ("tidal rivers by the nortth", "titled"),
        ("Tidal rivers of the south by Marsh", None),
        (f"{RIVERS} 2", None),
    ],
)
def test_a_record_must_account_for_every_telling_word(text, verdict):
    found = fit(read_typed(text), book(ISBN).record)
    assert (found and ("titled" if found.titled else "words")) == verdict


def test_a_citation_of_one_part_is_not_taken_for_another():
    typed = read_typed("Marsh, H. (1988). Census of rivers. Delaware. Heron Press.")
    parts = (book(f"245 10$aCensus of rivers.$p{state}.").record for state in ("Delaware", "Michigan"))
    assert [fit(typed, record).titled for record in parts] == [True, False]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*'.,()"&/: -', " by ", ". ", "1988", "A", "Marsh", "é", "史", "ß", "²", "İ"]))
)
def test_any_text_gives_queries_that_can_be_sent(pieces):
    if typed := read_typed("".join(pieces), "words"):
        loosener = Loosener(typed, Vocabulary())
        for query in (loosener.close(), *loosener.looser()):
            assert check_limits(query)
        fit(typed, book().record)

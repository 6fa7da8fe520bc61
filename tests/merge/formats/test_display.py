import pytest

from merge.formats.display import (
    Display,
    Link,
    author_key,
    display,
    facets,
    filing_title,
    format_of,
    title_key,
    year_key,
)
from tests.support.marc import BOOK, make


def test_a_book():
    assert display(BOOK) == Display(
        title="The tenant of Wildfell Hall : a novel",
        original_title="",
        responsibility="Anne Brontë ; edited by Ann Editor",
        authors=("Brontë, Anne, 1820-1849", "Smith and Sons"),
        edition="Rev. ed.",
        publisher="Smith & Sons",
        place="London",
        year="2003",
        language="eng",
        format="book",
        extent="535 p. ; 20 cm",
        series=("Classics ; 12",),
        subjects=("Married women -- England -- Fiction",),
        notes=("First published 1848.",),
        summary="A widow arrives.",
        isbns=("0141439513",),
        issns=(),
        doi="",
        links=(Link("https://example.org/tenant", "Full text"),),
    )


def test_keys_and_facets():
    assert (title_key(BOOK), author_key(BOOK), year_key(BOOK)) == (
        "tenant of wildfell hall a novel",
        "bronte anne 1820 1849",
        2003,
    )
    assert facets(BOOK)["subject"] == ("Married women",)
    assert (author_key(make("001 1")), year_key(make("001 1"))) == ("", None)


@pytest.mark.parametrize(
    ("field", "key"),
    [("14$aHē agora", "agora"), ("14$aPride", "pride"), ("19$aA", "a"), ("10$a\x98Der \x9cWeg", "weg")],
)
def test_non_filing_characters(field, key):
    assert title_key(make(f"245 {field}")) == key


def test_controls_and_script_links_are_dropped():
    shown = display(
        make(
            "245 10$aA\x1b[2J\u202e\nB$h[sound] :$bC", "856   $ujavascript:alert(1)", "880 10$6245-01$a中文 /"
        )
    )
    assert (shown.title, shown.links, shown.original_title) == ("A[2J B : C", (), "中文")


@pytest.mark.parametrize(
    ("kind", "form", "expected"),
    [
        ("am", "o", "e-book"),
        ("am", "d", "large print"),
        ("as", " ", "serial"),
        ("as", "o", "e-serial"),
        ("im", " ", "audio"),
    ],
)
def test_formats(kind, form, expected):
    assert format_of(make(f"008 {form:>24}", leader=f"00000n{kind} a2200000 a 4500")) == expected


@pytest.mark.parametrize(
    ("lines", "title", "filed"),
    [
        (["245 10$aPractical C++ /"], "Practical C++", "Practical C++"),
        (["245 10$aThe A+ guide +"], "The A+ guide", "The A+ guide"),
        (["245 10$a<<Der>> Leuchtturm"], "Der Leuchtturm", "Leuchtturm"),
        (["245 10$a<<L'>>été"], "L'été", "été"),
        (["245 10$aOn << and >> in C"], "On << and >> in C", "On << and >> in C"),
        (["245 10$6880-01$a<>.", "880 10$6245-01$a바다"], "바다", "바다"),
        (["246 3 $iCover title:$aTides"], "Tides", "Tides"),
        (["245 10$a?", "246 3 $aQuestion mark"], "?", "?"),
    ],
)
def test_the_title_is_what_the_record_says(lines, title, filed):
    record = make(*lines)
    assert (display(record).title, display(record).original_title, filing_title(record)) == (title, "", filed)


@pytest.mark.parametrize(
    ("dates", "imprint", "year"),
    [
        ("r20101873", "", "2010"),
        ("r18732010", "", "2010"),
        ("m19871999", "1987-1999", "1987"),
        ("s2091    ", "1991", "1991"),
        ("s9999    ", "c1991", "1991"),
        ("s1376    ", "1376 [1997]", "1997"),
        ("s1376    ", "", "1376"),
        ("s19uu    ", "[19--]", ""),
    ],
)
def test_an_impossible_year_gives_way_to_the_imprint(dates, imprint, year):
    assert display(make(f"008 200101{dates}", f"260   $c{imprint}")).year == year


def test_names_and_imprint_fall_back_to_the_original_script():
    shown = display(make("100 1 $a<>", "880 1 $6100-01$a陳華", "880   $6260-00$a北京 :$b中華書局,$c2010."))
    assert (shown.authors, shown.publisher, shown.year) == (("陳華",), "中華書局", "2010")


def test_an_e_book_is_known_in_any_language():
    assert display(make("300   $a1 Online-Ressource")).format == "e-book"

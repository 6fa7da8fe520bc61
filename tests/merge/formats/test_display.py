import pytest

from merge.formats.display import Display, Link, author_key, display, facets, format_of, title_key, year_key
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

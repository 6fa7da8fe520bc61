"""Books that belong together. Each pair has the same author, imprint and pages."""

import pytest

from tests.support.books import ISBN, book, merges


def pair(ours, theirs, *lines):
    return [book(f"245 10$a{title}", *lines) for title in (ours, theirs)]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Vitamin A in health", "Vitamin D in health"),
        ("Tidal rivers :$bpart A", "Tidal rivers :$bpart B"),
        ("Tidal rivers :$bA-K", "Tidal rivers :$bL-Z"),
        ("Tidal rivers :$bspring 1988", "Tidal rivers :$bautumn 1988"),
        ("Tidal rivers.$nVol. 1,$npart 2", "Tidal rivers.$nVol. 2,$npart 1"),
        ("Tidal rivers /$cHelen Marsh. Vol. 1.", "Tidal rivers /$cHelen Marsh. Vol. 2."),
        ("Tidal rivers /$cHelen Marsh. 2nd ed.", "Tidal rivers /$cHelen Marsh. 3rd ed."),
        ("Programming in C", "Programming in C++"),
        ("C# in practice", "C++ in practice"),
        ("Principles of microeconomics", "Principles of macroeconomics"),
        ("Emma", "Emma and her sisters"),
        ("The salt marshes", "The salt marshes & other places"),
        ("Organic chemistry", "Inorganic chemistry"),
        ("The health of men", "The health of women"),
        ("Tidal rivers", "Tidal rivers :$bworkbook"),
        ("Tidal rivers", "Tidal rivers :$bsupplement"),
        ("Mathbuch", "Mathbuch :$bBegleitband"),
        ("Zeitschrift für Geschichte", "Zeitschrift für Geschichte. Beihefte"),
        ("Tidal rivers", "Study guide to Tidal rivers"),
    ],
)
def test_stay_apart(ours, theirs):
    assert not merges(*pair(ours, theirs))
    assert not merges(*pair(theirs, ours, ISBN), strictness="loose")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Emma", "Emma; a novel"),
        ("Salt marshes", "Salt marshes of Helen Marsh"),
        ("Writing non-fiction", "Writing nonfiction"),
        ("Tidal rivers", "Tidal rivers :$bwith a supplement"),
        ("Tidal rivers, v. 1-44", "Tidal rivers, volumes 1-44"),
    ],
)
def test_one_title_in_two_forms_merges(ours, theirs):
    assert merges(*pair(ours, theirs))


def test_a_short_title_that_runs_on_needs_the_same_pages():
    assert merges(*pair("Salt marshes", "Salt marshes revisited"))
    assert not merges(*pair("Salt marshes", "Salt marshes revisited", "300"))

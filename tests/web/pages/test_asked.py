import pytest
from starlette.datastructures import QueryParams

from broker.query.pqf import parse_pqf
from broker.web.pages.asked import Asked, Mistake

HEADING = "@attr 1=4 @attr 2=3 @attr 3=1 @attr 4=1 @attr 5=100"
CASES = {
    "q=emma": "@attr 1=1016 emma",
    "q=ti%3Demma": "@attr 1=4 emma",
    "q=jane+aust*&by=author": "@and @attr 1=1003 jane @attr 1=1003 @attr 5=1 aust",
    "q=0-14-143951-3&by=isbn": "@attr 1=7 0141439513",
    "q=a&by=title&op=or&q=&by=any&op=not&q=b&by=subject": "@not @attr 1=4 a @attr 1=21 b",
    "q=&by=any&op=or&q=a&by=title&op=or&q=b&by=title": "@or @attr 1=4 a @attr 1=4 b",
    "q=a&from=1900": "@and @attr 1=1016 a @attr 1=31 @attr 2=4 @attr 4=4 1900",
    "from=1900&to=1900": "@attr 1=31 @attr 2=3 @attr 4=4 1900",
    "q=a+b&by=title&match=exact": f'@or {HEADING} @attr 6=3 "a b" {HEADING} @attr 6=2 "a b"',
}


@pytest.mark.parametrize(("given", "meant"), CASES.items())
def test_a_form_becomes_a_query_and_its_links_keep_the_meaning(given, meant):
    asked = Asked.read(QueryParams(given))
    assert asked.query() == parse_pqf(meant)
    assert Asked.read(QueryParams(asked.parameters())).query() == parse_pqf(meant)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("q=&op=not&q=a", "before what to leave out"),
        ("from=19", "four digits"),
        ("from=2000&to=1990", "2000, is after the last"),
        ("q=...", "no words"),
    ],
)
def test_a_mistake_is_explained(given, cause):
    with pytest.raises(Mistake, match=cause):
        Asked.read(QueryParams(given)).query()

import pytest

from broker.query.errors import Problem, QueryError
from broker.query.pqf import parse_pqf
from broker.query.words import parse_words


@pytest.mark.parametrize(
    ("text", "pqf"),
    [
        ("Emma : (a) / novel?", "@and @and Emma a novel"),
        ("“war and peace” tolst*", '@and @attr 4=1 "war and peace" @attr 5=1 tolst'),
        ('12" records', "@and 12 records"),
        ("C++, C#.", "@and C++ C#"),
        ("Ｃ＋＋", "Ｃ＋＋"),
        ("eISSN: 0317-8471", "@attr 1=8 0317-8471"),
        ("0306406152 (pbk.)", "@attr 1=7 0306406152"),
        ("oclc:1990", "@attr 1=1211 1990"),
        ("M*A*S*H", "M*A*S*H"),
        ("ISBN 978 0 306 40615 7", "@attr 1=7 9780306406157"),
        ("0‐8044‐2957‐x", "@attr 1=7 080442957X"),
        ("hobbit isbn: 0306406152", "@and hobbit @attr 1=7 0306406152"),
        ("0306406153", "0306406153"),
        ("0317-8471", "@attr 1=8 0317-8471"),
        ("issn 03178471", "@attr 1=8 0317-8471"),
        ("1914-1920", "1914-1920"),
        ("doi:10.5555/a.7", "10.5555/a.7"),
        ("tides DOI: 10.5555/a.7.", "@and tides 10.5555/a.7"),
        ("https://dx.doi.org/10.5555/a%2F7", "10.5555/a/7"),
        ("urn:isbn:0-306-40615-2", "@attr 1=7 0306406152"),
        ("https://shop.example.org/Tides/dp/0306406152/ref=sr_1?qid=1700000000", "@attr 1=7 0306406152"),
        ("https://portal.issn.org/resource/ISSN/0317-8471", "@attr 1=8 0317-8471"),
        ("(OCoLC)ocm00012345", "@attr 1=1211 12345"),
        ("https://www.worldcat.org/title/tides/oclc/12345", "@attr 1=1211 12345"),
        ("https://lccn.loc.gov/2001012345", "@attr 1=9 2001012345"),
        ("LCCN 85-2", "@attr 1=9 85-2"),
        ("oclc history", "@and oclc history"),
    ],
)
def test_meaning(text, pqf):
    assert parse_words(text) == parse_pqf(f"@attr 1=1016 {pqf}")


def test_no_span_of_years_is_taken_for_an_issn():
    assert {parse_words(f"1914-{year}").attributes.use for year in range(1915, 1960)} == {1016}


@pytest.mark.parametrize("text", ["", " * ? ", '""'])
def test_nothing_to_search_for(text):
    with pytest.raises(QueryError) as caught:
        parse_words(text)
    assert caught.value.kind is Problem.EMPTY_TERM

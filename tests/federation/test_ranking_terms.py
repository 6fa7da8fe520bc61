import pytest

from broker.federation.ranking_terms import exact_title_query, ranking_terms
from broker.query.pqf import parse_pqf


@pytest.mark.parametrize(
    ("pqf", "titles"),
    [
        ('@attr 1=4 "Poetical Works"', ("poetical works",)),
        ("@and @attr 1=4 poetical @and @attr 1=1003 burns @attr 1=4 works", ("poetical works",)),
        ("@not @and poetical works burns", ("poetical works",)),
        ("@or @attr 1=4 emma @attr 1=4 persuasion", ("emma", "persuasion")),
        ("@attr 1=1003 burns", ()),
    ],
)
def test_possible_titles(pqf, titles):
    assert ranking_terms(parse_pqf(pqf)).titles == titles
    assert (exact_title_query(parse_pqf(pqf)) is not None) == bool(titles)


def test_words_keep_their_field_and_truncation():
    query = parse_pqf('@not @and @attr 1=4 @attr 5=1 "War and pea" @attr 1=1 Tolstoy @attr 1=21 film')
    assert ranking_terms(query).words == (
        ("title", "war"),
        ("title", "and"),
        ("title", "pea*"),
        ("author", "tolstoy"),
    )

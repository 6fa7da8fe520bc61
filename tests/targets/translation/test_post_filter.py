import pytest

from broker.query.conditions import condition
from broker.query.pqf import parse_pqf
from broker.targets.translation.post_filter import passes
from tests.support.scripted import book


@pytest.mark.parametrize(
    ("query", "kept"),
    [
        ('@attr 6=3 "U.S. COVID-19 policy"', True),
        ('@attr 6=3 "US COVID19 policy"', True),
        ('@attr 6=3 "COVID19 policy"', False),
        ('@not policy @attr 4=1 "covid 19"', False),
    ],
)
def test_words_may_be_closed_up(query, kept):
    assert passes(condition(parse_pqf(f"@attr 1=4 {query}")), book(1, "U.S. COVID-19 policy")) is kept

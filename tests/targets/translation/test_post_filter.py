import pytest

from broker.query.conditions import condition
from broker.query.pqf import parse_pqf
from broker.targets.connector import Window
from broker.targets.translation.post_filter import passes, post_filter
from merge.source import SourceRecord
from tests.support.scripted import book, books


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


async def test_records_that_there_is_no_time_to_test_are_left_to_the_next_window(mock_clock):
    window = Window(11, 10, hits=20, consumed=10, ended=True)
    window.records = [SourceRecord("a", str(at), at, each) for at, each in enumerate(books(10), 11)]
    await post_filter(window, lambda record: mock_clock.jump(0.6) or record.control("001") != "2")
    assert ([each.position for each in window.records], window.position, window.more) == (
        [11, 13, 14],
        15,
        True,
    )

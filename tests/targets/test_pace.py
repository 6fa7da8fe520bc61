import pytest

from broker.targets.pace import FIRST_REQUEST, Pace


def exercised(search, request, record, pace=None):
    """After one search of 200 hits, in requests of the sizes that the pace allows."""
    pace, left, sizes = pace or Pace(), 200, []
    while left:
        sizes.append(min(left, pace.largest_request))
        first, left = len(sizes) == 1, left - sizes[-1]
        pace.observe(sizes[-1], (search if first else request) + record * sizes[-1], first=first)
    return pace, sizes


def test_a_quick_member_is_soon_asked_for_everything():
    assert exercised(0.01, 0.005, 0.0001)[1] == [FIRST_REQUEST, 200 - FIRST_REQUEST]


def test_slow_records_are_asked_for_a_few_at_a_time():
    pace, sizes = exercised(0.5, 0.03, 0.2)
    assert (pace.request, pace.record) == pytest.approx((0.03, 0.2), abs=0.01)
    assert 9 <= max(sizes) < 15


def test_slow_requests_are_made_large():
    pace, sizes = exercised(5, 5, 0.01)
    assert (len(sizes), pace.record) == (4, pytest.approx(0.01))


def test_it_follows_a_member_that_becomes_quick():
    pace, _ = exercised(0.5, 0.03, 0.2)
    pace.observe(10, 0.02, first=True)
    assert pace.record <= 0.002


def test_one_slow_search_is_not_taken_for_slow_records():
    pace = Pace()
    pace.seed(0.01, 0.001)
    pace.observe(12, 4, first=True)
    assert pace.record <= 0.002


def test_after_an_overrun_less_is_asked_for():
    pace, _ = exercised(0.01, 0.005, 0.0001)
    pace.overrun(40, 8)
    assert (pace.known, pace.record, pace.largest_request) == (False, 0.2, 10)

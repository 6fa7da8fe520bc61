import pytest

from benchmarks.readings import Reading, busy, capacity_now, thirds


def readings_of(*stretches):
    """A reading a second, over stretches of (seconds, searches a second, CPU for each)."""
    found = [Reading(0, 0, 0, 0, 0)]
    for seconds, rate, each in stretches:
        for _ in range(seconds):
            at, searches, cpu, *_ = found[-1]
            found.append(Reading(at + 1, searches + rate, cpu + rate * each, 0, 0))
    return found


def test_capacity_follows_the_recent_cost_of_a_search_and_not_a_burst():
    assert capacity_now(readings_of((60, 14, 0.025), (15, 14, 0.05))) == pytest.approx(20)
    assert capacity_now(readings_of((60, 14, 0.04), (5, 24, 0.04))) == pytest.approx(25)


def test_it_is_unknown_at_first_and_without_searches():
    assert capacity_now(readings_of((14, 14, 0.05))) is None
    assert capacity_now(readings_of((20, 14, 0.05), (16, 0, 0))) is None


def test_thirds_leave_nothing_out():
    parts = thirds(readings_of((10, 10, 0.01), (10, 10, 0.05), (10, 10, 0.09)))
    assert list(map(busy, parts)) == pytest.approx([0.1, 0.5, 0.9])

import time
from dataclasses import fields, replace
from types import SimpleNamespace

from broker.observe.status import MemberStatus
from broker.web.status import figures


def test_a_members_state():
    blank = MemberStatus(**dict.fromkeys(each.name for each in fields(MemberStatus)))
    for changes, state in [
        ({}, "Not searched yet"),
        ({"last_error_at": 1, "last_success_at": 2}, "Answering"),
        ({"last_error_at": 3, "last_success_at": 2}, "Failing"),
        ({"last_success_at": 2, "median_seconds": 3}, "Slow"),
        ({"last_success_at": 2, "resting": True}, "Down"),
    ]:
        assert (
            figures.member(
                SimpleNamespace(
                    timeout=5,
                    upkeep=None,
                    interpreter=SimpleNamespace(knowledge=SimpleNamespace(misfit=None)),
                ),
                replace(blank, **changes),
            ).state
            == state
        )


def test_units():
    assert [*map(figures.duration, (None, 0.0421, 0.9996, 12.34))] == ["–", "42 ms", "1.0 s", "12.3 s"]
    assert (figures.share(1, 3), figures.share(0, 0)) == ("33%", "–")
    ages = [figures.ago(time.time() - seconds) for seconds in (-60, 61, 7_300, 90_000)]
    assert ages == ["0 s ago", "1 minute ago", "2 hours ago", "1 day ago"]

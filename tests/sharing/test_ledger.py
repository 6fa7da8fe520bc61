import pytest

from broker.sharing.ledger import LEASE_SECONDS, OVER_LIMIT, reserve, settle


class Note:
    def __init__(self, limit, text=b""):
        self.limit, self.text, self.now = limit, text, 0

    def state(self, process, held, wants=False, dead=()):
        self.now += 0.001
        self.text, verdict = settle(
            self.text, self.now, process, held=held, wants=wants, limit=self.limit, dead=set(dead)
        )
        return verdict


def test_room_goes_to_the_poorest_and_then_to_whoever_has_waited_longest():
    note = Note(3)
    note.state("a", 2), note.state("b", 1)
    assert not any(note.state(name, held, True).granted for name, held in (("b", 1), ("d", 0), ("c", 0)))
    assert note.state("a", 2).rival == 0
    assert note.state("a", 1).due == ("d",)
    assert [note.state(name, held, True).granted for name, held in (("b", 1), ("c", 0), ("d", 0))] == [
        0,
        0,
        1,
    ]


def test_a_vanished_holders_share_comes_back():
    note = Note(1)
    note.state("a", 1)
    assert note.state("b", 0, True).holders == ("a",)
    assert note.state("b", 0, True, dead=["a"]).granted
    note.now += LEASE_SECONDS
    assert note.state("c", 0, True).granted


def test_holders_learn_that_together_they_pass_the_limit():
    note = Note(2, b"{damaged")
    assert [note.state(name, 2).rival for name in "ab"] == [None, OVER_LIMIT]


@pytest.mark.parametrize(("rate", "expected"), [(2, [0, 0, 0.5, 1, 1.5, 1.5]), (0.5, [0, 2, 2, 2, 2, 2])])
def test_requests_are_spaced_and_one_that_cannot_wait_books_nothing(rate, expected):
    note, waits = b"", []
    for _ in expected:
        note, wait = reserve(note, 100, rate, patience=1)
        waits.append(wait)
    assert waits == expected

from merge.cluster import why
from merge.settings import MergeSettings
from tests.support.books import ISBN, book


def test_each_record_after_the_first_has_a_reason():
    first, copy, other = book(ISBN), book(ISBN), book(ISBN, "300   $a312 p.")
    identical, weighed = why([first, copy, other], MergeSettings())
    assert (identical.record, identical.partner, identical.summary) == (copy, first, "copies of one record")
    assert weighed.record is other
    assert weighed.evidence[0] == "same ISBN 9780306406157 (+5.0)"
    assert any(line.startswith("pages differ (-") for line in weighed.evidence)
    assert why([first], MergeSettings()) == []


def test_two_copies_do_not_merely_vouch_for_each_other():
    first, *copies = book(), book("300"), book("300")
    assert [reason.partner for reason in why([first, *copies], MergeSettings())] == [first, copies[0]]


def test_records_that_do_not_match_are_said_not_to():
    (reason,) = why([book(), book(year=1990)], MergeSettings())
    assert reason.summary == "kept apart: different years"

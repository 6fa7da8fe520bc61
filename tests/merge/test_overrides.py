from itertools import permutations

import pytest

from merge.cluster import Clusterer, copies_of, why
from merge.overrides import Override, Overrides
from merge.settings import MergeSettings
from tests.support.books import book, clusters


def ruled(*rulings):
    return Overrides(Override((f"{a.source}:{a.id}", f"{b.source}:{b.id}"), merge) for a, b, merge in rulings)


def grouped(records, overrides):
    """The one outcome of every order of arrival."""
    (outcome,) = {
        frozenset(map(frozenset, clusters(each, overrides=overrides))) for each in permutations(records)
    }
    return set(outcome)


def sets(*groups):
    return set(map(frozenset, groups))


def test_identical_records_can_be_kept_apart_and_a_copy_joins_one():
    a, b, copy = book(), book(), book()
    assert grouped([a, b, copy], ruled((a, b, False))) == sets([a, copy], [b])


def test_records_that_must_merge_bring_their_copies():
    a, copy_a, b, copy_b, other = book(), book(), book(year=2001), book(year=2001), book(year=1970)
    assert grouped([a, copy_a, b, copy_b, other], ruled((a, b, True))) == sets(
        [a, copy_a, b, copy_b], [other]
    )


def test_a_stub_or_an_opted_out_record_can_be_merged():
    a, stub, marked = book(), book("008", "100", "260", "300"), book("988   $aNODEDUPE")
    assert grouped([a, stub, marked], ruled((a, stub, True), (stub, marked, True))) == sets([a, stub, marked])


def test_what_is_apart_from_one_is_apart_from_those_merged_with_it():
    a, b, c = book(year=2001), book(), book()
    assert grouped([a, b, c], ruled((a, b, True), (a, c, False))) == sets([a, b], [c])


def test_both_overrides_hold_where_the_copies_of_a_merged_pair_are_parted():
    a, copy_a, b, copy_b = book(), book(), book(year=2001), book(year=2001)
    overrides = ruled((a, b, True), (copy_a, copy_b, False))
    assert grouped([a, copy_a, b, copy_b], overrides) == sets([a, b], [copy_a], [copy_b])


def test_overrides_hold_for_later_rounds_and_looked_up_copies():
    a, b, copy_b, apart = book(), book(year=2001), book(year=2001), book()
    settings = MergeSettings(overrides=ruled((a, b, True), (a, apart, False)))
    clusterer = Clusterer(settings)
    clusterer.add([a])
    (sealed,) = clusterer.seal()
    for late in (b, copy_b, apart):
        clusterer.add([late])
        new = clusterer.seal()
    assert (sealed.records, new[0].records) == ([a, b, copy_b], [apart])
    assert copies_of([[a]], [b, apart], settings) == [[b]]
    assert copies_of([[a, b]], [copy_b, apart], settings) == [[copy_b]]
    assert why([a, b], settings)[0].summary == "merged by a cataloguer's override"


def test_contradictions_and_bad_ids_are_refused():
    a, b, c = book(), book(), book()
    with pytest.raises(ValueError, match="cannot stay apart"):
        ruled((a, b, True), (b, c, True), (a, c, False))
    with pytest.raises(ValueError, match="two different records"):
        Override(("alder:1", "Alder: 1"), True)
    with pytest.raises(ValueError, match="not a record id"):
        Override(("alder:1", "2"), True)

import csv
import random
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from merge.cluster import Clusterer, clues, copies_of, why
from merge.compose import compose, contributors
from merge.marc.load import load
from merge.marc.record import pack
from merge.match.judge import Judge
from merge.rank import Wanted, rank
from merge.settings import MergeSettings
from merge.source import SourceRecord
from merge.works import work_key
from tests.support.books import ISBN, book, clusters, merges, shared_records
from tests.support.marc import fields, make
from tests.support.tools import shared
from tools.labelled import Labelled

SECOND, THIRD = "250   $a2nd ed.", "250   $a3rd ed."


def test_the_fullest_record_leads_unless_a_member_is_preferred():
    brief = book("999   $a" + "local " * 100, source="alder")
    full = book("650  0$aRivers.", source="birch")
    assert clusters([brief, full]) == [[full, brief]]
    assert clusters([brief, full], prefer=("cedar", "alder")) == [[brief, full]]


def test_the_opt_out_marker_parts_even_identical_records():
    assert not merges(book("988   $aNoDedupe"), book("988   $aNoDedupe"))
    assert not merges(book(), book("590   $aRare."), opt_out="590 $a rare")
    assert merges(book(), book("988   $aNODEDUPE"), opt_out="")


def test_a_vague_record_does_not_chain_two_editions():
    second, third, vague = book(SECOND), book(THIRD), book()
    assert merges(second, vague)
    assert clusters([second, third, vague]) == [[second], [third], [vague]]


def test_a_vague_record_joins_the_edition_that_its_isbn_points_to():
    second, third, vague = book(SECOND, ISBN), book(THIRD), book(ISBN)
    assert clusters([second, third, vague]) == [[second, vague], [third]]


def test_sealed_clusters_only_gain_records_at_their_end():
    clusterer = Clusterer(MergeSettings())
    first = book()
    clusterer.add([first])
    (sealed,) = clusterer.seal()
    fuller, other = book(SECOND, "650  0$aRivers."), book(year=2001)
    clusterer.add([fuller, other])
    clusterer.compare()
    assert sealed.records == [first]
    assert [cluster.records for cluster in clusterer.seal()] == [[other]]
    third, copy = book(THIRD), book()
    clusterer.add([third, copy])
    assert [cluster.records for cluster in clusterer.seal()] == [[third]]
    assert sealed.records == [first, fuller, copy]
    assert clusterer.seal() == []


def test_a_late_record_does_not_join_two_sealed_clusters():
    clusterer = Clusterer(MergeSettings())
    clusterer.add([book(), book(ISBN, "008", "100", "260", "300")])
    sealed = clusterer.seal()
    clusterer.add([book(ISBN)])
    assert clusterer.seal() == []
    assert sorted(len(cluster.records) for cluster in sealed) == [1, 2]


def belongs(candidate, cluster, settings):
    return copies_of([cluster], [candidate], settings) == [[candidate]]


def test_belongs_asks_the_whole_cluster():
    cluster, normal = [book(), book(SECOND)], MergeSettings()
    assert belongs(book(), cluster, normal)
    assert belongs(book("300   $a310 pages"), cluster, normal)
    assert not belongs(book(THIRD), cluster, normal)
    assert not belongs(book("988   $aNODEDUPE"), [book("988   $aNODEDUPE")], normal)


def test_unimarc_meets_marc_21():
    unimarc = fields(
        "001 7",
        "100   $a20200101d1988    k  y0engy50      ba",
        "101 0 $aeng",
        "200 1 $aTidal rivers of the north$ea natural history$fHelen Marsh",
        "210   $aLeeds$cHeron Press$d1988",
        "215   $a1 vol. (XII-310 p.)$d24 cm",
        "700  1$aMarsh$bHelen",
    )
    record = load(pack("00000nam  2200000   450 ", [(tag, data.encode()) for tag, data in unimarc]))
    assert merges(book(), SourceRecord("elm", "7", 1, record))


_PIECES = ["$a", "$b", "$c", "$n", "$p", "$v", "$6245", "1988", "19", "-", "[", "?", " ", "v.", "p.", "xii"]
_PIECES += ["the", "twenty", "one", "²", "٣", "河", "\ufffd", ",", "9" * 30]
_TAGS = "007 008 010 019 020 035 041 100 110 130 245 250 260 264 300 338 490 700 856 880"
_line = st.builds(
    lambda tag, pieces: f"{tag} {''.join(pieces)}",
    st.sampled_from(_TAGS.split()),
    st.lists(st.sampled_from(_PIECES), max_size=8),
)


_change = st.lists(_line | st.sampled_from(["001", "008", "100", "245", "260", "300"]), max_size=6)


def assert_nothing_is_lost_or_fatal(records):
    normal = MergeSettings()
    clusterer = Clusterer(normal)
    clusterer.add(records[::2])
    found = clusterer.seal()
    clusterer.add(records[1::2])
    found = rank(found + clusterer.seal(), Wanted((("any", "the"),), ("the",)))
    assert Counter(record for cluster in found for record in cluster.records) == Counter(records)
    for a, b in pairwise(records):
        assert belongs(a, [b], normal) == belongs(b, [a], normal)
        assert len(why([a, b], normal)) == 1
        assert contributors(compose([a, b]))[0] == (a.source, a.id)
        assert len(clues([a]).title_words) <= 5
        assert "/" in work_key(a.record)


def test_records_without_fields():
    empty = [
        SourceRecord("alder", "", n, make(*lines)) for n, lines in enumerate([[], [], ["001 "], ["245 "]])
    ]
    assert_nothing_is_lost_or_fatal(empty)


def test_wild_records():
    names = sorted(path.name for path in shared("data/wild").iterdir())
    assert_nothing_is_lost_or_fatal([record for name in names for record in shared_records(f"wild/{name}")])


@settings(max_examples=150)
@given(st.lists(_change, min_size=2, max_size=4), st.sampled_from(["am", "as", "im"]))
def test_no_record_is_lost_or_fatal_however_odd(changes, kind):
    assert_nothing_is_lost_or_fatal([book(ISBN, *change, kind=kind) for change in changes])


@pytest.fixture(scope="module")
def austen():
    return shared_records("wild/pride-and-prejudice-fixed.mrc")


def test_the_order_of_arrival_and_looking_early_change_nothing(austen):
    records = austen + [SourceRecord("copy", r.id, r.position, r.record) for r in austen[::3]]

    def outcome(seed):
        clusterer, sealed = Clusterer(MergeSettings()), []
        for window in (records[::2], records[1::2]):
            random.Random(seed).shuffle(window)
            clusterer.add(window[:50])
            if seed:
                clusterer.compare()
            clusterer.add(window[50:])
            sealed += clusterer.seal()
        return [cluster.records for cluster in sealed]

    assert outcome(0) == outcome(1) == outcome(2)


def test_editions_of_austen(austen):
    """Model-labelled, by position in the file: a pair for each kind of error that was found there."""
    home = {record.position: n for n, cluster in enumerate(clusters(austen)) for record in cluster}
    together = [(8, 9), (41, 58), (106, 155), (131, 133), (152, 197), (196, 245), (365, 366)]
    apart = [(25, 286), (27, 287), (241, 264), (318, 361), (363, 378), (308, 309), (260, 261), (151, 208)]
    assert [pair for pair in together if home[pair[0]] != home[pair[1]]] == []
    assert [pair for pair in apart if home[pair[0]] == home[pair[1]]] == []


def test_reports_with_like_titles_pair_off_across_character_sets():
    found = clusters(
        [r for code in ("utf8", "marc8") for r in shared_records(f"catalogue/gpo-nist.{code}.mrc.gz")]
    )
    assert Counter((len(cluster), len({r.id for r in cluster})) for cluster in found) == {(2, 1): 752}


def test_no_print_legal_title_joins_an_online_one():
    records = [
        r for form in ("print", "online") for r in shared_records(f"catalogue/gpo-legal-{form}.mrc.gz")
    ]
    assert len(clusters(records)) == len(records) == 140


def test_labelled_pairs():
    """A guard against regression. The weights were fitted on these; tools/fit_weights.py cross-validates."""
    home = {
        r.id: n for n, cluster in enumerate(clusters(shared_records("pairs/records.mrc.gz"))) for r in cluster
    }
    with shared("data/pairs/pairs.csv").open() as stream:
        seen = Counter((home[row["id1"]] == home[row["id2"]], row["label"]) for row in csv.DictReader(stream))
    assert seen[True, "1"] / (seen[True, "1"] + seen[True, "0"]) >= 0.995
    assert seen[True, "1"] / (seen[True, "1"] + seen[False, "1"]) >= 0.96


def test_copies_with_notes_of_their_own_are_compared_once(monkeypatch):
    compared = []
    verdict = Judge.verdict
    monkeypatch.setattr(Judge, "verdict", lambda *given: compared.append(given) or verdict(*given))
    copies = [book(f"500   $aGift of reader {n}.") for n in range(30)]
    fullest = book("504   $aIncludes bibliographical references.", "650  0$aRivers.")
    other = book("250   $aAbridged ed.")
    found = clusters([*copies, fullest, other])
    assert [len(records) for records in found] == [31, 1]
    assert found[0][0] is fullest
    assert len(compared) <= 1


def test_vague_records_that_match_each_other_still_join_neither_edition():
    editions = [book("250   $a2nd ed."), book("250   $a3rd ed.")]
    vague = [book(), book("245 10$aTidal rivers of the north")]
    assert clusters([*editions, *vague]) == [editions[:1], editions[1:], vague]


def test_labelled_clusters_of_every_material():
    """As above, a guard against regression."""
    labelled = Labelled.read(
        *(shared(f"data/materials/swissbib{end}") for end in (".mrc.gz", "-clusters.csv"))
    )
    merged = labelled.merged()
    right = sum(labelled.labels[pair] for pair in merged)
    assert (right / len(merged) >= 0.96, right / sum(labelled.labels.values()) >= 0.91) == (True, True)


def test_in_one_catalogue_only_its_own_duplicates_merge():
    """Model-labelled: the serials that merge are nine that the catalogue has twice, each under one ISSN."""
    assert len(clusters(shared_records("materials/jazz.xml.gz"))) == 1000
    twice = [each for each in clusters(shared_records("materials/serials.unimarc.mrc.gz")) if len(each) > 1]
    assert [(len(each), len({r.record.first("022", "a")[-9:] for r in each})) for each in twice] == [
        (2, 1)
    ] * 9

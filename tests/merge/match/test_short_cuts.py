"""Whatever spares the full comparison, or a full reading, is held to it here."""

from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from merge.cluster import why
from merge.match.blocking import Blocks
from merge.match.entry import Entry
from merge.match.extent import extent, read_extent
from merge.match.judge import Judge
from merge.settings import MergeSettings
from tests.support.books import ISBN, book, clusters

_LINES = [
    *(
        ISBN,
        "022   $a0083-3401",
        "028 00$a12345",
        "035   $a(OCoLC)1",
        "035   $a(OCoLC)2",
        "086 0 $aA 1",
        "086 0 $aA 2",
    ),
    *("008", "100", "100 1 $aOrtiz, Eva", "110 1 $aNew York", "110 1 $aNew Jersey", "700 1 $aPike, Tom"),
    *("245 10$aBudget report", "245 10$aTidal rivers", "245 10$aTidal rivers.$nVol. 1", "250   $a2nd ed."),
    *("260", "260   $bOtter,$c1988.", "260   $bHeron,$c1989.", "260   $bHeron,$cc1989."),
    *(
        "300",
        "300   $a12 p.",
        "300   $a2 v.",
        "300   $a1 online resource",
        "500   $aA note.",
        "773 0 $tReview$g7",
    ),
]
_described = st.tuples(
    st.lists(st.sampled_from(_LINES), max_size=5, unique_by=lambda line: line[:3]),
    st.sampled_from(["am", "am", "as", "jm", "tm", "aa"]),
)
_strictness = st.sampled_from(["strict", "normal", "loose"])


@settings(max_examples=300)
@given(
    _described, st.lists(st.sampled_from(_LINES), max_size=2), st.integers(1, 5), st.booleans(), _strictness
)
def test_copies_and_twins_merge_only_where_the_reasons_say_so(described, change, count, noted, strictness):
    lines, kind = described
    variants = [lines, [line for line in lines if line[:3] not in {each[:3] for each in change}] + change]
    records = [
        book(*own, *[f"590   $aCopy {n}"] * noted, kind=kind) for own in variants for n in range(count)
    ]
    judge = Judge(strictness)
    found = clusters(records, strictness=strictness)
    for cluster in found:
        for reason in why(cluster, MergeSettings(strictness)):
            assert judge.matches(judge.verdict(Entry(reason.record, None), Entry(reason.partner, None)))


@settings(max_examples=300)
@given(_described, _described)
def test_a_verdict_is_the_same_both_ways_and_blocking_keeps_a_match_of_one_title(ours, theirs):
    a, b = (Entry(book(*lines, kind=ours[1]), None) for lines, _ in (ours, theirs))
    judge, blocks = Judge("normal"), Blocks()
    forth, back = judge.verdict(a, b), judge.verdict(b, a)
    assert judge.matches(forth) == judge.matches(back)
    blocks.add(a)
    blocks.add(b)
    if judge.matches(forth) and a.sketch.titles == b.sketch.titles and a.sketch.year == b.sketch.year:
        assert blocks.candidates(())


def test_a_plain_extent_is_read_as_the_full_reading_would():
    beginnings = ("", " ", "i, ", "v, ", "ix, ", "xlv, ", "vii, ", "ill, ")
    for pieces in product(
        beginnings, ("0", "7", "310", "99999"), ("p", " p.", " pages"), ("", " :", ".", ",")
    ):
        assert extent("".join(pieces)) == read_extent("".join(pieces)), pieces

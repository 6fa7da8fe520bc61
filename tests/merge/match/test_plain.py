from merge.match.blocking import Blocks
from merge.match.entry import Entry
from merge.match.judge import Judge
from merge.match.plain import plainly_same
from tests.support.books import shared_records


def test_the_short_cut_says_yes_only_where_the_full_comparison_does():
    blocks, judge = Blocks(), Judge("normal")
    for name in ("pairs/records.mrc.gz", "catalogue/gpo-covid.utf8.mrc.gz"):
        for record in shared_records(name):
            blocks.add(Entry(record, None))
    plain = [pair for pair in blocks.candidates(()) if plainly_same(*pair)]
    assert len(plain) > 2000
    assert [(a.order, b.order) for a, b in plain if not judge.matches(judge.verdict(a, b))] == []

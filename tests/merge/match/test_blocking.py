from merge.match.blocking import Blocks
from merge.match.entry import Entry
from tests.support.books import book, clusters


def reports(count):
    return [
        book("245 10$aAnnual report", f"300   $a64 {unit}", f"490 0 $aPapers ;$v{number}")
        for unit in ("p.", "pages")
        for number in range(count // 2)
    ]


def test_a_thousand_records_with_one_title_need_few_comparisons_and_still_pair_off():
    records, blocks = reports(1000), Blocks()
    for record in records:
        blocks.add(Entry(record, None))
    assert len(blocks.candidates(())) < 6 * len(records)
    found = clusters(records)
    assert len(found) == 500
    assert all(len({r.record.first("490", "v") for r in cluster}) == 1 for cluster in found)


def test_a_thousand_wordings_of_one_book_make_one_cluster():
    assert len(clusters([book(f"500   $aCopy {number}.") for number in range(1000)])) == 1

from itertools import combinations

from merge.match.blocking import Blocks, likely
from merge.match.entry import Entry
from merge.match.judge import Judge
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


def test_no_pair_that_is_passed_over_for_its_document_numbers_would_have_matched():
    def paper(oclc, *numbers):
        fields = [f"035   $a(OCoLC){oclc}"] if oclc else []
        return Entry(book(*fields, *(f"086 0 {number}" for number in numbers)), None)

    numbers = [
        (),
        ("$aA 1:F 6",),
        ("$aa 1 : f 6",),
        ("$aA 1:F 7",),
        ("$aA 1:F 7", "$aA 1:F 6"),
        ("$zA 1:F 7",),
    ]
    papers, judge = [paper(oclc, *each) for oclc in (0, 1, 2) for each in numbers], Judge("loose")
    passed_over = [pair for pair in combinations(papers, 2) if not likely(*pair)]
    assert len(passed_over) == 4
    assert {judge.verdict(*pair).conflict for pair in passed_over} == {"different control numbers"}

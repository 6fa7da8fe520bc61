from msgspec.structs import replace

from merge.cluster import Cluster
from merge.rank import Wanted, rank
from tests.support.books import book


def held(title, *more, holders=1, position=5):
    return Cluster(
        [replace(book(f"245 10$a{title}", *more, source=f"m{n}"), position=position) for n in range(holders)]
    )


def assert_order(wanted, *clusters):
    assert rank(clusters, wanted) == rank(clusters[::-1], wanted) == list(clusters)


def test_the_exact_title_beats_holders_and_the_members_own_order():
    assert_order(
        Wanted((("title", "education"),), ("education",)),
        held("Education.", position=99),
        held("Education :$bits history", position=50),
        held("The education.", position=40),
        held("The education :$ba novel", position=30),
        held("Education: its future", holders=8, position=1),
        held("Education and more education", holders=8, position=1),
        held("Rural education", holders=8, position=1),
    )


def test_an_article_or_an_ampersand_does_not_spoil_an_exact_title():
    wanted = Wanted(titles=("the war and peace",))
    assert_order(wanted, held("War & peace", position=9), held("War and peace studies", position=1))


def test_a_word_counts_most_in_the_title_and_least_in_a_subject():
    assert_order(
        Wanted((("any", "wren*"),)),
        held("Wrens", "650  0$aBirds."),
        held("Birds", "100 1 $aWren, Mary,$d1941-", "650  0$aBirds."),
        held("Birds", "650  0$aWrens."),
        held("Birds", "650  0$aBirds$2wren"),
    )


def test_a_word_counts_only_in_the_field_asked_for():
    assert_order(Wanted((("author", "wren"),)), held("Birds", "100 1 $aWren, Mary", position=9), held("Wren"))


def test_a_rare_word_outweighs_a_common_one():
    rare, *common = held("Otter notes", position=9), *(held("River notes") for _ in range(5))
    assert rank([*common, rare], Wanted((("title", "river"), ("title", "otter"))))[0] is rare


def test_without_words_holders_come_before_the_members_order():
    assert_order(Wanted(), held("A", holders=3, position=9), held("B", position=1), held("C", position=2))
    assert rank([], Wanted((("any", "x"),))) == []

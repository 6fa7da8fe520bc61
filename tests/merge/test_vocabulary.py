import os
import subprocess
import sys

import pytest

from merge.match.edition import differ, edition
from merge.match.extent import OPEN, extent
from merge.vocabulary import FOLDER_VARIABLE, Terms, VocabularyError, read_table
from tests.support.books import ISBN, book, merges


@pytest.mark.parametrize(
    ("statement", "pages", "volumes"),
    [
        ("XVI, 346 S., 48 Bl. Taf.", 346, 1),
        ("1 Online-Ressource", 0, 0),
        ("1 Online-Ressource (X, 352 Seiten)", 352, 1),
        ("1 Band", 0, 1),
        ("Bd. 1-", 0, OPEN),
        ("9 Bände", 0, 9),
        ("S. 259-302", 302, 1),
        ("1 vol. (XII-310 p.-[8] p. de pl.)", 310, 1),
        ("2 tomos (820 págs.)", 820, 2),
        ("310 pagine, 12 tavole", 310, 1),
        ("3 köt.", 0, 3),
        ("310 old.", 310, 1),
        ("310, [2] с., [8] л. ил.", 310, 1),
        ("2冊(12, 310頁)", 310, 2),
        ("310ページ", 310, 1),
        ("3책", 0, 3),
        ("310쪽", 310, 1),
        ("۳۱۰ ص.", 310, 1),
        ("۲ ج.", 0, 2),
        ("1 Schachtel mit 7 Linsen", 0, 0),
        ("310 sivua", 0, 0),
    ],
)
def test_extents(statement, pages, volumes):
    assert (extent(statement).pages, extent(statement).volumes) == (pages, volumes)


@pytest.mark.parametrize(
    "statement",
    [
        *(
            "2nd ed., rev.",
            "Zweite, verbesserte Auflage",
            "2e éd. revue",
            "2ª ed. aumentada",
            "2. ed. riveduta",
        ),
        *(
            "2., jav. kiad.",
            "Изд. 2-е, испр.",
            "修訂第二版",
            "改訂第2版",
            "개정 2판",
            "ویرایش دوم، با اصلاحات",
        ),
    ],
)
def test_a_second_revised_edition(statement):
    assert (edition(statement).number, edition(statement).revised) == (2, True)
    assert (
        differ(edition(statement), edition("2nd ed.")),
        differ(edition(statement), edition("3rd ed.")),
    ) == (False, True)


@pytest.mark.parametrize("statement", ["17. Druck", "第3次印刷", "初版第5刷", "3쇄", "چاپ سوم", "3e tirage"])
def test_a_printing_is_no_later_edition(statement):
    assert edition(statement).number <= 1


@pytest.mark.parametrize(
    "statement",
    [
        "1 ressource en ligne",
        "1 risorsa elettronica",
        "1 электронный ресурс",
        "1 オンライン資料",
        "1 온라인 자료",
        "1 منبع برخط",
    ],
)
def test_an_online_resource_is_not_the_printed_book(statement):
    assert not merges(book(ISBN), book(ISBN, f"300   $a{statement}"))
    assert merges(book(f"300   $a{statement}"), book("300   $a1 online resource (310 p.)"))


@pytest.mark.parametrize(
    ("ours", "theirs", "same"),
    [
        ("245 10$aFlüsse :$b1. Band", "245 10$aFlüsse :$b2. Band", False),
        ("245 10$a中國河流 :$b第十一卷", "245 10$a中國河流 :$b第十二卷", False),
        ("245 10$a中國河流 :$b第二十一卷", "245 10$a中国河流 :$b第21卷", True),
        ("245 10$a中國河流 上", "245 10$a中國河流 下", False),
        ("245 10$aMatematika", "245 10$aMatematika :$bmunkafüzet", False),
        ("245 10$aРеки севера", "245 10$aРеки севера :$bприложение", False),
        ("250   $aErikoispainos", "250   $aJuhlapainos", True),
        ("250   $aÖzel baskı", "250   $aLibrary ed.", True),
        ("250   $aНаучное издание", "250   $aNauchnoe izd.", True),
        ("260   $bНаука,$c1988.", "260   $b科学出版社,$c1988.", True),
        ("260   $bHeron Verlag,$c1988.", "260   $bOtter Verlag,$c1988.", False),
        ("260   $bHeron Kiadó,$c1988.", "260   $bOtter Kiadó,$c1988.", False),
    ],
)
def test_parts_companions_and_what_is_not_understood(ours, theirs, same):
    assert merges(book(ours, "300"), book(theirs, "300")) == same


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[extent]", "the version is missing"),
        ("version = 1\n[extnt]", 'did you mean "extent"'),
        ('version = 1\n[extent]\npages = "s"', 'did you mean "page"'),
        ('version = 1\n[extent]\npage = ["s"]', "must be one string"),
        ('version = 1\n[key]\nnotes = "c, d"', "seven notes"),
        ("version = 1\n[extent", "line 2|end of document"),
    ],
)
def test_a_mistake_in_a_table_is_named(tmp_path, text, cause):
    (tmp_path / "fi.toml").write_text(text)
    with pytest.raises(VocabularyError, match=f"fi.toml: .*({cause})"):
        read_table(tmp_path / "fi.toml")


def test_a_word_cannot_have_two_meanings():
    with pytest.raises(VocabularyError, match="it already means page"):
        Terms([("de", "S.", "page"), ("fi", "s", "volume")])


def test_a_language_is_added_without_code(tmp_path):
    (tmp_path / "fi.toml").write_text('version = 1\n[extent]\npage = "sivu*"')
    program = "from merge.match.extent import extent; print(extent('310 sivua').pages)"
    environment = os.environ | {FOLDER_VARIABLE: str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment, text=True) == "310\n"

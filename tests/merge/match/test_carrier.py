"""Each way in which a record tells its carrier parts it from the printed book, short cuts included."""

import pytest

from tests.support.books import ISBN, OTHER_ISBN, book, merges

TITLE = "245 10$aTidal rivers of the north"


@pytest.mark.parametrize(
    "lines",
    [
        [TITLE + "$h[computer file]"],
        [TITLE + "$h[Recurso electrónico]"],
        [TITLE + "$h[risorsa elettronica]"],
        ["300   $a1 recurso en línea (xii, 310 p.)"],
        ["006 m     o  d        "],
        ["007 cr |||", "530   $aAlso available in print."],
        ["337   $acomputer$bc"],
        ["347   $atext file$bEPUB"],
        ["655  4$aElectronic books.", "856 40$uhttps://example.org/rivers"],
        ["250   $aKindle ed."],
        ["250   $aEPub ed."],
        [ISBN + " (ebook)"],
        [ISBN + "$qlarge print"],
        ["250   $aGiant print ed."],
        ["250   $aLrg. print ed."],
        ["260   $aLeeds :$bHeron Large Print,$c1988."],
        [TITLE + " :$b[large print]"],
        ["490 0 $aHeron large print nature"],
        ["500   $aLarge print."],
        ["650  0$aLarge type books."],
        ["655  7$aLarge print books.$2lcgft"],
        ["007 fb"],
        ["655  7$aBraille books."],
        ["337   $amicroform$bh"],
        ["338   $bhe"],
        ["338   $bsd"],
        ["336   $aspoken word"],
        ["300   $a10 CDs"],
        [TITLE + "$h[talking book]"],
        ["655  7$aAudiobooks.", "300"],
        [TITLE + "$h[videorecording]", "300"],
        ["007 vd cvaizq", "300"],
    ],
)
def test_another_carrier_stays_apart(lines):
    assert not merges(book(), book(*lines))
    assert not merges(book(ISBN, *lines) if lines[0][:3] != "020" else book(*lines), book(ISBN))


@pytest.mark.parametrize(
    "lines",
    [
        ["300   $axii, 310 p. ;$c24 cm. +$e1 sound disc", "007 sd f"],
        ["300   $axii, 310 p. ;$c24 cm. +$e1 CD-ROM", "007 co", "006 m", "347   $atext file"],
        ["336   $atext", "336   $aspoken word", "338   $avolume$bnc", "338   $aaudio disc$bsd"],
        [ISBN, OTHER_ISBN + " (ebook)"],
        ["500   $aAlso issued in large print."],
        ["650  0$aLarge type books$vBibliography."],
        ["655  4$aElectronic books.", "856 41$uhttps://example.org/rivers"],
    ],
)
def test_a_book_that_only_mentions_another_carrier_still_merges(lines):
    assert merges(book(), book(*lines))


@pytest.mark.parametrize(
    ("kind", "ours", "theirs", "same"),
    [
        ("gm", "1 DVD", "1 videodisc", True),
        ("gm", "1 DVD disc", "1 video disc", True),
        ("gm", "1 DVD", "1 videocassette", False),
        ("gm", "1 DVD", "1 Blu ray disc", False),
        ("gm", "1 DVD", "1 streaming video", False),
        ("im", "1 audio disc", "1 sound file", False),
        ("im", "1 audio disc", "1 audio media player", False),
    ],
)
def test_recordings(kind, ours, theirs, same):
    assert merges(*(book(ISBN, f"300   $a{extent}", kind=kind) for extent in (ours, theirs))) == same


def test_a_numbered_record_coded_as_microform_joins_microforms_but_not_print():
    for film in (book(ISBN, form="b"), book("035   $a(OCoLC)77", TITLE + "$h[Microform]")):
        assert not merges(film, book(ISBN))
        assert merges(film, book("533   $aMicrofiche."))

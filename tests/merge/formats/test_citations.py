from collections import defaultdict
from urllib.parse import parse_qs

import pytest
from lxml import etree

from merge.formats.citations import to_bibtex, to_coins, to_ris
from merge.formats.display import display
from merge.formats.dublin_core import to_dublin_core
from merge.formats.mods import NAMESPACE, to_mods
from merge.formats.text import to_text
from tests.support.marc import BOOK, make


def test_ris():
    rows = to_ris(BOOK).split("\r\n")
    assert (rows[0], rows[-2:]) == ("TY  - BOOK", ["ER  - ", ""])
    assert {"AU  - Brontë, Anne", "PY  - 2003", "SN  - 0141439513"} <= set(rows)


def test_text_cannot_start_a_ris_line():
    assert to_ris(make("245 10$aA\r\nER  - \u2028B")).splitlines() == [
        "TY  - BOOK",
        "TI  - A ER - B",
        "ER  - ",
    ]


def test_bibtex():
    entry = to_bibtex(BOOK)
    assert entry.startswith("@book{bronte2003tenant,\n  author = {Brontë, Anne and {Smith and Sons}},\n")
    assert "publisher = {Smith \\& Sons}" in entry


def test_text_is_never_tex():
    entry = to_bibtex(make("245 10$a}\\input{x 5%", "856   $uhttp://example.org/}"))
    assert r"\textbraceright{}\textbackslash{}input\textbraceleft{}x 5\%" in entry
    assert entry.count("{") == entry.count("}")


def test_coins():
    found = parse_qs(to_coins(BOOK))
    assert found["rft_val_fmt"] == ["info:ofi/fmt:kev:mtx:book"]
    assert (found["rft.au"], found["rft.pub"], found["rft.isbn"]) == (
        ["Brontë, Anne"],
        ["Smith & Sons"],
        ["0141439513"],
    )


def kind(code):
    return f"00000n{code} a2200000 a 4500"


def ris(record):
    found = defaultdict(list)
    for line in to_ris(record).splitlines():
        found[line[:2]].append(line[6:])
    return found


def mods(record, path):
    return [each.text for each in etree.fromstring(to_mods(record)).findall(path, {"": NAMESPACE})]


MARSH = "100 1 $aMarsh, Helen."


@pytest.mark.parametrize(
    ("lines", "tag"),
    [
        (["700 1 $aPike, Tom,$etranslator."], "A4"),
        (["700 1 $aPike, Tom$4http://id.loc.gov/vocabulary/relators/trl"], "A4"),
        (["700 1 $aPike, Tom$eÜbersetzer"], "A4"),
        (["700 1 $aPike, Tom$eредактор"], "A3"),
        (["700 1 $aPike, Tom,$ejoint author."], "AU"),
        (["700 1 $aPike, Tom"], "AU"),
        (["700 1 $aPike, Tom", "245 10$aRivers /$cHelen Marsh and Tom Pike ; edited by Ann Roe."], "AU"),
        (["700 1 $aPike, Tom", "245 10$aRivers /$cHelen Marsh ... [et al.]"], "AU"),
        (["700 1 $aPike, Tom", "245 10$aRivers /$cHelen Marsh ; hrsg. von Tom Pike."], "A3"),
        (["700 1 $aPike, Tom", "245 10$aRivers /$cHelen Marsh ; Tom Pike, editor."], "A3"),
        (
            ["700 1 $aPike, Tom", "245 10$aRivers /$cby Helen Marsh, translated from the Dutch by T. Pike."],
            "A4",
        ),
        (["700 1 $aPike, Tom", "245 10$aRivers /$cHelen Marsh."], None),
        (["700 1 $aPike, Tom,$eauthor of introduction."], None),
        (["700 1 $aPike, Tom,$eillustrator."], None),
        (["700 1 $aPike, Tom,$eancien possesseur."], None),
        (["700 1 $aPike, Tom$4730"], "A4"),
        *(
            (["700 1 $aPike, Tom", f"245 10$aRivers /$cHelen Marsh ; {statement} Tom Pike"], tag)
            for statement, tag in {
                "": "AU",
                "Prof. Dr.": "AU",
                "verfasst von": "AU",
                "transl.": "A4",
                "szerk.": "A3",
                "sous la dir. de": "A3",
                "Deutsch von": "A4",
                "aus dem Engl. von": "A4",
                "unter Mitarb. von": None,
                "mit Karten von": None,
            }.items()
        ),
        (["700 1 $aPike, Tom$5UkLeU"], None),
    ],
)
def test_a_name_is_cited_in_its_role(lines, tag):
    found = ris(make(MARSH, *lines))
    assert found["AU"][0] == "Marsh, Helen"
    assert [key for key, values in found.items() if "Pike, Tom" in values] == ([tag] if tag else [])


def test_roles_in_the_other_formats():
    record = make(
        "245 00$aRivers", "700 1 $aRoe, Ann$4edt", "700 1 $aPike, Tom$etr.", "700 1 $aOwen, Ruth$4fmo"
    )
    entry = to_bibtex(record)
    assert "  editor = {Roe, Ann},\n  translator = {Pike, Tom},\n" in entry
    assert ("author" in entry, "rft.au" in to_coins(record)) == (False, False)
    assert mods(record, "name/role/roleTerm[@type='code']") == ["edt", "trl"]
    assert b"creator" not in to_dublin_core(record)
    assert "Pike, Tom (translator)" in to_text(record)
    assert display(record).authors == ("Roe, Ann", "Pike, Tom")


def test_an_article_keeps_its_journal_volume_and_pages():
    link = "773 0 $tCoastal review.$gVol. 12, no. 4 (Dec. 2018), p. 201-3$x1210-5759"
    record = make(MARSH, "245 10$aTides", link, leader=kind("aa"))
    expected = {"TY": "JOUR", "T2": "Coastal review", "VL": "12", "IS": "4", "SP": "201", "EP": "203"}
    assert {tag: ris(record)[tag][0] for tag in expected} == expected
    assert (ris(record)["PY"], ris(record)["SN"]) == (["2018"], ["1210-5759"])
    assert "  volume = {12},\n  number = {4},\n  pages = {201--203},\n" in to_bibtex(record)
    assert "rft.volume=12&rft.issue=4&rft.spage=201&rft.epage=203" in to_coins(record)
    assert mods(record, "relatedItem[@type='host']/part/*/*") == ["12", "4", "201", "203"]


def test_a_chapter_is_cited_in_its_book():
    link = "773 0 $tEstuaries$dLeeds : Heron Press, 1988$z9780306406157"
    record = make(
        MARSH, "245 10$aTides", "300   $aS. 21-59", "700 1 $aRoe, Ann$4edt", link, leader=kind("aa")
    )
    expected = {"TY": "CHAP", "T2": "Estuaries", "A2": "Roe, Ann", "PB": "Heron Press", "SP": "21"}
    assert {tag: ris(record)[tag][0] for tag in expected} == expected
    assert to_bibtex(record).startswith("@incollection{")
    assert "booktitle = {Estuaries}" in to_bibtex(record)
    assert "rft.genre=bookitem&rft.atitle=Tides&rft.btitle=Estuaries" in to_coins(record)
    assert mods(record, "relatedItem[@type='host']/originInfo/issuance") == ["monographic"]


@pytest.mark.parametrize(
    ("note", "entry"),
    [
        ("502   $aThesis (Ph. D.)--University of Leeds, 1988.", "@phdthesis"),
        ("502   $bM.A.$cUniversity of Leeds$d1988", "@mastersthesis"),
    ],
)
def test_a_thesis_names_its_university(note, entry):
    record = make(MARSH, "245 10$aTides", note, leader=kind("tm"))
    assert [ris(record)[tag] for tag in ("TY", "PB", "PY")] == [["THES"], ["University of Leeds"], ["1988"]]
    assert to_bibtex(record).startswith(entry)
    assert "school = {University of Leeds}" in to_bibtex(record)
    assert parse_qs(to_coins(record))["rft_val_fmt"] == ["info:ofi/fmt:kev:mtx:dissertation"]
    assert mods(record, "genre") == ["thesis"]
    assert ris(make("020   $a9780306406157", "245 10$aTides", note))["TY"] == ["BOOK"]


@pytest.mark.parametrize(
    ("note", "entry", "school"),
    [
        ("Diss. phil. Univ. Zürich, 1987", "@phdthesis", "Univ. Zürich"),
        ("Diss. Univ. Zürich. - Ref.: A. Vogt", "@phdthesis", "Univ. Zürich"),
        ("Zugl.: Köln, Univ., Diss., 1987", "@phdthesis", "Köln, Univ."),
        ("Masterarbeit Universität Bern, 2015", "@mastersthesis", "Universität Bern"),
    ],
)
def test_a_german_thesis_note_is_read(note, entry, school):
    written = to_bibtex(make(MARSH, "245 10$aTides", f"502   $a{note}"))
    assert (written.partition("{")[0], f"school = {{{school}}}" in written) == (entry, True)


@pytest.mark.parametrize("link", ["$tArgovia$g12. März 1999, S. 13", "$tArgovia. - Jg. 113(1999), S. 13"])
def test_an_article_without_a_plain_numbering(link):
    found = ris(make(MARSH, "245 10$aTides", f"773 0 {link}", leader=kind("aa")))
    assert [found[tag] for tag in ("TY", "T2", "PY", "SP")] == [["JOUR"], ["Argovia"], ["1999"], ["13"]]


def test_the_year_of_publication_comes_before_that_of_copyright():
    assert ris(make("245 10$aTides", "264  4$c©2004", "264  1$aBern$c[2005]"))["PY"] == ["2005"]


def test_an_unknown_publisher_is_not_cited():
    found = ris(make("245 10$aTides", "264  1$a[S.l.] :$b[Verlag nicht ermittelbar],$c1988"))
    assert (found["PB"], found["CY"], found["PY"]) == ([], [], ["1988"])

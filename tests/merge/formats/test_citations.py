from urllib.parse import parse_qs

from merge.formats.citations import to_bibtex, to_coins, to_ris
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

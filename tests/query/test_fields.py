import subprocess

import pytest

from broker.query.evaluate import matches
from broker.query.fields import values
from broker.query.pqf import parse_pqf
from merge.marc.read import read
from tests.query.books import BOOKS, book
from tests.support.tools import need


@pytest.mark.parametrize(
    ("name", "use", "expected"),
    [
        ("war", 4, ["Voĭna i mir", "War and peace", "Война и мир"]),
        ("war", 21, ["Russia -- History -- 1801-1825 -- Fiction"]),
        ("hobbit", 1, ["Tolkien, J. R. R. (John Ronald Reuel), 1892-1973"]),
        ("hobbit", 7, ["0-306-40615-2"]),
        ("hobbit", 31, ["1937"]),
        ("amour", 31, ["1987"]),
        ("amour", 54, ["fre", "spa"]),
        ("dream", 31, []),
        ("war", 9999, []),
    ],
)
def test_values(name, use, expected):
    assert values(BOOKS[name], use) == expected


@pytest.mark.parametrize(
    "title", ["245 00$a\x98Le \x9cchat", "245 03$aLe chat", "245 02$aChat", "245 00$aThe chat"]
)
def test_articles_however_they_are_marked(title):
    assert matches(parse_pqf("@attr 1=4 @attr 6=3 chat"), book(title))


@pytest.mark.parametrize(
    "pqf",
    [
        "@attr 1=4 revolution",
        "@attr 1=4 @attr 5=1 geolog",
        '@attr 1=4 @attr 4=1 "civil war"',
        "@attr 1=1003 smith",
        '@attr 1=21 @attr 4=1 @attr 6=3 "World War, 1914-1918"',
        "@attr 1=1016 ireland",
        "@attr 1=31 1923",
        "@attr 1=4 @prox 0 3 1 2 k 2 history england",
    ],
)
def test_no_record_that_zebra_finds_is_refused(plain_lab, tmp_path, pqf):
    need("yaz-client")
    saved = tmp_path / "found.mrc"
    shows = "".join(f"show {position}\n" for position in range(1, 61))
    script = f"open {plain_lab.address('alder')}\nformat usmarc\nfind {pqf}\n{shows}"
    subprocess.run(["yaz-client", "-m", saved], input=script.encode(), capture_output=True, check=True)
    with saved.open("rb") as stream:
        records = [record for _, record in read(stream)]
    assert records
    assert [record for record in records if not matches(parse_pqf(pqf), record)] == []

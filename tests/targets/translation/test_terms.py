import pytest

from broker.query.pqf import parse_pqf
from broker.targets.translation.translate import translate
from tests.support.learning import repertoire


def planned(pqf, *, searches=None, extra=False, **keys):
    member = repertoire(searches={"word": "", **(searches or {})}, **keys)
    plan = translate(parse_pqf(pqf), member, extra=extra)
    return plan.sent.replace("@attr ", ""), plan.exactness


def only(*uses):
    return {"access_points": {"other": False, **{str(use): True for use in uses}}}


@pytest.mark.parametrize(
    ("asked", "keys", "sent", "exactness"),
    [
        ("@attr 1=4 covid-19", {}, "1=4 covid-19", "exact"),
        ("@attr 1=4 @attr 2=3 @attr 3=3 @attr 4=2 @attr 5=100 @attr 6=1 emma", {}, "1=4 emma", "exact"),
        ('@attr 1=4 "pride & prejudice"', {}, "@and 1=4 pride 1=4 prejudice", "exact"),
        ('@attr 1=4 @attr 4=6 "a b"', {}, "@and 1=4 a 1=4 b", "exact"),
        ('@attr 1=4 @attr 4=105 "a b"', {}, "@or 1=4 a 1=4 b", "exact"),
        ('@attr 1=4 @attr 4=1 "a b"', {}, '1=4 4=1 "a b"', "exact"),
        ('@attr 1=4 @attr 4=1 "red bird"', {"omit": ("structure",)}, "@and 1=4 bird 1=4 red", "broader"),
        ("@attr 1=1003 @attr 4=101 austen", only(1), "1=1 austen", "exact"),
        ("@attr 1=1003 austen", only(1004, 1005), "@or 1=1004 austen 1=1005 austen", "exact"),
        ("@attr 1=1004 austen", only(1003), "1=1003 austen", "broader"),
        ("emma", only(1035), "1=1035 emma", "exact"),
        ("@attr 1=1016 emma", only(4, 1, 7), "@or 1=4 emma 1=1 emma", "partial"),
        ("@attr 1=8 03785955", only(1007), "@or 1=1007 0378-5955 1=1007 03785955", "exact"),
        (
            "@attr 1=1007 0306406152",
            only(7, 8) | {"isbn_forms": ("10", "13")},
            "@or 1=7 0306406152 1=7 9780306406157",
            "exact",
        ),
        ("@attr 1=7 0306406152", only(1016) | {"isbn_forms": ("10",)}, "1=1016 0306406152", "partial"),
        ("@attr 1=16 823.7", only(13, 16), "1=13 823.7", "exact"),
        ("@attr 1=31 1990", only(1016), "", "impossible"),
        ("@attr 1=31 1990-1991", {}, "@or 1=31 1990 1=31 1991", "exact"),
        ("@attr 1=31 @attr 2=5 1989", {"searches": {"range": True}}, "1=31 2=4 1990", "exact"),
        ("@attr 1=31 @attr 2=4 1990", {}, "@or 1=31 5=1 199 1=31 5=1 20", "broader"),
        ('@attr 1=4 @attr 6=3 "The idiot"', {}, "1=4 idiot", "broader"),
        ("@attr 1=4 @attr 6=3 idiot", {"searches": {"exact": True}}, "1=4 4=1 6=3 idiot", "exact"),
        ('@attr 1=1003 @attr 6=3 "Austen, 1775-1817"', {}, "1=1003 Austen", "broader"),
        ('@attr 1=4 @attr 3=1 @attr 5=1 "pride and pre"', {}, "@and 1=4 pride 1=4 5=1 pre", "broader"),
        ("@attr 1=4 @attr 5=104 wom#n", {"searches": {"mask": False}}, "1=4 5=1 wom", "broader"),
        ("@attr 1=4 @attr 5=102 colou?r", {"searches": {"regex": False}}, "1=4 5=1 colo", "broader"),
        ("@attr 1=4 @attr 5=2 ology", {"searches": {"left": False}}, "1=4 5=3 ology", "broader"),
        ("@attr 1=4 @attr 5=1 geo", {"searches": {"right": False, "both": False}}, "", "impossible"),
        ("@attr 1=4 @attr 2=101 walking", {}, "1=4 2=101 walking", "exact"),
        ("@attr 1=9998 3901", {}, "1=9998 3901", "exact"),
        ("@attr 1=4 Dvořák", {"term_charset": "latin-1"}, "@or 1=4 Dvorák 1=4 Dvorak", "exact"),
        ("@attr 1=4 Толстой", {"term_charset": "latin-1"}, "", "impossible"),
        ("@attr 1=7 12", {"access_points": {"isbn": "3=3 4=1 5=1"}}, "1=7 3=3 4=1 5=1 12", "exact"),
    ],
)
def test_a_term(asked, keys, sent, exactness):
    assert planned(asked, **keys) == (sent, exactness)


def test_the_member_decides_an_extra_exact_title():
    sent, _ = planned("@attr 1=4 @attr 3=1 @attr 6=3 education", extra=True)
    assert '1=4 4=1 6=3 "the education "' in sent
    assert "3=1" not in sent

import pytest

from merge.match.identifiers import identifiers
from tests.support.marc import make


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("020   $a0 306 40615 2 (v. 1)", [("ISBN", "9780306406157")]),
        ("020   $a306406152", [("ISBN", "9780306406157")]),
        ("020   $z9780306406157", []),
        ("020   $a0123456789", []),
        ("024 3 $a9780306406157", [("ISBN", "9780306406157")]),
        ("022   $a0083-3401$y0891-6845", [("ISSN", "0083-3401")]),
        ("022   $a0083-3402", []),
        ("010   $a   85-2 //r86", [("LCCN", "85000002")]),
        ("010   $asn 85008544 $z 12345678", [("LCCN", "sn85008544")]),
        ("035   $a(OCoLC)ocm00004711", [("OCLC", "4711")]),
        ("035   $a(OCoLC)on1234567890", [("OCLC", "1234567890")]),
        ("035   $a(Local)4711", []),
        ("019   $a4711$a0042", [("OCLC", "4711"), ("OCLC", "42")]),
        ("024 7 $a10.1000/ABC.1$2doi", [("DOI", "10.1000/abc.1")]),
        ("856 40$uhttps://doi.org/10.1000/abc.1", [("DOI", "10.1000/abc.1")]),
        ("856 41$uhttps://doi.org/10.1000/abc.1", []),
        ("015   $aGB88-12345$2bnb", [("national number (bnb)", "GB8812345")]),
    ],
)
def test_numbers_are_normalised(line, expected):
    assert list(identifiers(make("001 1", line))) == expected


def test_001_is_an_oclc_number_only_where_003_says_so():
    assert identifiers(make("001 ocn000004711", "003 OCoLC")) == (("OCLC", "4711"),)
    assert identifiers(make("001 4711", "003 DLC")) == ()

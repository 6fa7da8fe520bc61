"""Records as real catalogues send them, against their repaired twins and against YAZ."""

import pytest

from merge.marc.load import inspect
from merge.marc.record import Record
from tests.support.marc import lines, marcdump, outcomes, shared_bytes
from tests.support.tools import shared

# These hold an escape to no known set, in both files. YAZ drops the subfield; we keep the text around it.
NIST_DAMAGED = [564, 567, 576, 577, 578]


def differing(ours, theirs):
    return [
        at for at, (one, other) in enumerate(zip(ours, theirs, strict=True)) if lines(one) != lines(other)
    ]


def wild(name):
    return outcomes(shared_bytes(f"wild/{name}.mrc"))


def test_every_record_is_read_and_comes_out_sound():
    for path in shared("data/wild").glob("*.mrc"):
        records = outcomes(path.read_bytes())
        assert len(records) == path.read_bytes().count(b"\x1d"), path
        for record in records:
            assert isinstance(record, Record), (path, record)
            assert inspect(record.raw).repairs == ()


@pytest.mark.parametrize(
    ("marc8", "twin", "expected"),
    [
        ("catalogue/gpo-nist.marc8.mrc.gz", "catalogue/gpo-nist.utf8.mrc.gz", NIST_DAMAGED),
        ("wild/brkrtest.mrc", "wild/brkrtest_UTF8.mrc", []),
    ],
)
def test_marc8_agrees_with_its_twin(marc8, twin, expected):
    assert differing(outcomes(shared_bytes(marc8)), outcomes(shared_bytes(twin))) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("catalogue/gpo-nist.marc8.mrc.gz", NIST_DAMAGED),
        ("wild/brkrtest.mrc", []),
        ("wild/caret-leader.mrc", []),
        ("wild/bad_leaders_10_11.mrc", []),
        # In these files the first record is damaged, and one has references, which YAZ leaves as they are.
        ("wild/greekmissingcharsetchange.mrc", [0, 1]),
        ("wild/chinese_mangled_multibyte.mrc", [0, 2]),
    ],
)
def test_marc8_agrees_with_yaz(tmp_path, name, expected):
    data = shared_bytes(name)
    theirs = marcdump(tmp_path, data, "-f", "marc8", "-t", "utf8", "-o", "marc", "-l", "9=97")
    assert (
        differing(outcomes(data), map(Record, (raw + b"\x1d" for raw in theirs.split(b"\x1d")[:-1])))
        == expected
    )


def test_broken_escapes_are_repaired():
    broken, references, twin = wild("greekmissingcharsetchange")
    assert lines(broken, "880") == lines(references, "880") == lines(twin, "880")
    _, escapes, references, twin = wild("chinese_mangled_multibyte")
    assert lines(escapes, "880") == lines(references, "880") == lines(twin, "880")
    assert "880   $6260-00/(N$aМосква :$bЭксмо,$c2013." in lines(wild("cyrillic_capital_e")[0])


def test_titles_of_the_damaged_file_match_the_repaired_one():
    damaged, repaired = wild("pride-and-prejudice-with-many-errors"), wild("pride-and-prejudice-fixed")
    assert damaged[92].first("852", "a") == "Vadstena"
    assert damaged[303].first("245", "a") == "自負と偏見 /"
    assert [lines(damaged[at], "245") for at in (191, 240, 285, 302, 312)] == [
        lines(repaired[at], "245") for at in (191, 240, 285, 302, 312)
    ]


def test_unimarc_encoded_twice():
    assert wild("unimarc-serials")[0].first("245", "a") == "24 ore mureşene :"

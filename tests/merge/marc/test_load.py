import pytest

from merge.marc import charsets
from merge.marc.load import inspect, load
from merge.marc.record import Field, Record, RecordError
from tests.support.marc import BOOK, lines, raw

FIELDS = ["001 1", "100 1 $aBrontë, Anne", "245 10$aÉté à Genève", "CAT   $aloader"]
SOUND = raw(*FIELDS)


def encoded(charset, *written):
    return raw(*written, encode=lambda text: charsets.encode(text, charset))


def test_a_sound_record_keeps_its_bytes():
    assert load(BOOK.raw).raw is BOOK.raw
    found = inspect(BOOK.raw)
    assert (found.record, found.charset, found.unimarc, found.repairs) == (BOOK, "utf-8", False, ())


def test_ascii_says_nothing_of_the_charset_and_is_marked_as_unicode():
    data = raw("001 1", "245 10$aPlain", leader="00000nam  2200000 a 4500")
    assert inspect(data).charset is None
    assert load(data).leader[9] == "a"


@pytest.mark.parametrize("charset", ["marc-8", "iso-8859-1", "iso-5426", "utf-8-twice", "utf-8-nfd"])
def test_the_charset_is_found_whatever_the_leader_says(charset):
    found = inspect(encoded(charset, *FIELDS))
    assert (found.charset, lines(found.record)) == (charset, FIELDS)


def test_a_given_charset_settles_doubt_but_yields_to_proof():
    doubtful = encoded("windows-1250", "001 1", "245 10$aHrdlička")
    assert load(doubtful, charset="cp1250").first("245", "a") == "Hrdlička"
    assert load(doubtful, charset="latin-1").first("245", "a") == "Hrdlièka"
    assert lines(load(SOUND, charset="marc-8")) == FIELDS
    assert lines(load(encoded("marc-8", *FIELDS), charset="utf-8")) == FIELDS
    assert load(encoded("cp1252", "001 1", "245 10$aL’été"), charset="latin-1").first("245", "a") == "L’été"


@pytest.mark.parametrize(
    ("damaged", "repair"),
    [
        (b"99999" + SOUND[5:], "wrong record length"),
        (SOUND[:12] + b"00000" + SOUND[17:], "wrong base address"),
        (SOUND[:-1], "no record terminator"),
        (SOUND[:5] + b"\xff\0?" + SOUND[8:], "bad leader"),
        (SOUND[:23] + SOUND[24:], "leader of 23 bytes"),
        (
            raw(*FIELDS, encode=lambda text: text.encode("latin-1")).decode("latin-1").encode(),
            "wrong field lengths or offsets",
        ),
    ],
)
def test_repairs(damaged, repair):
    found = inspect(damaged)
    assert lines(found.record) == FIELDS
    assert repair in found.repairs
    assert inspect(found.record.raw).repairs == ()


def test_an_unordered_directory_keeps_each_tag_with_its_field():
    swapped = SOUND[:36] + SOUND[48:60] + SOUND[36:48] + SOUND[60:]
    assert lines(load(swapped)) == [FIELDS[0], FIELDS[2], FIELDS[1], FIELDS[3]]


def test_a_record_that_outgrows_the_format_in_utf8_is_kept():
    note = "я" * 9000
    record = load(encoded("windows-1251", "001 1", "245 10$aМир", f"505 0 $a{note}"), charset="cp1251")
    assert "".join(field.first("a") for field in record.fields("505")) == note


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a MARC record"),
        (b"<html>Service unavailable</html>" * 3, "not a MARC record"),
        (SOUND[:-25], "cut short"),
        (SOUND[:24] + b"x" * 48 + SOUND[72:], "directory is unreadable"),
        (b"0" * 4_000_001, "limit"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_names_its_cause(data, cause):
    with pytest.raises(RecordError, match=cause):
        load(data)


def test_a_latin1_letter_typed_into_utf8():
    found = inspect(raw(*FIELDS, encode=lambda text: text.encode().replace("ë".encode(), b"\xeb")))
    assert (lines(found.record), found.repairs) == (FIELDS, ("Latin-1 letters among UTF-8",))


def test_a_bad_leader_alone_is_mended_in_place():
    assert load(SOUND[:5] + b"6am# 11" + SOUND[12:17] + b"#a#45  " + SOUND[24:]).raw == SOUND


def test_only_the_records_loaded_last_keep_their_decoded_fields():
    raw = Record.build(
        "00000nam a2200000 a 4500", [Field("001", "1"), Field.of("245", "00", ("a", "Emma"))]
    ).raw
    records = [load(raw) for _ in range(2_500)]
    assert sum(each._parts is not None for each in records) == 2_000
    assert records[0].first("245", "a") == "Emma"

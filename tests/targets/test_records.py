import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.targets.connector import Dialect
from broker.targets.records import read
from broker.z3950 import oids
from broker.z3950.formats import grs1, opac, summary, sutrs
from broker.z3950.values import Record as Sent
from merge.formats.marcxml import to_marcxml
from merge.marc.record import Field, RecordError
from merge.marc.write import to_iso2709, to_unimarc
from tests.support.scripted import book

BOOK = book("7", "Misérables")
DC = '<dc xmlns:d="http://purl.org/dc/elements/1.1/"><d:title>Misérables</d:title></dc>'
ARRIVALS = {
    "marc21": (Sent(oids.MARC21, BOOK.raw), "marc21", "utf-8"),
    "marc-8": (Sent(oids.MARC21, to_iso2709(BOOK, "marc-8")), "marc21", "marc-8"),
    "a leader that claims UTF-8": (
        Sent(oids.MARC21, BOOK.raw.replace("é".encode(), b"\xe2e")),
        "marc21",
        "marc-8",
    ),
    "no syntax": (Sent(None, BOOK.raw), "marc21", "utf-8"),
    "unimarc": (Sent(oids.UNIMARC, to_unimarc(BOOK)), "unimarc", "utf-8"),
    "rusmarc": (Sent(oids.RUSMARC, to_unimarc(BOOK)), "rusmarc", "utf-8"),
    "unimarc called marc21": (Sent(oids.MARC21, to_unimarc(BOOK, "iso-5426")), "unimarc", "iso-5426"),
    "marc21 called unimarc": (Sent(oids.UNIMARC, BOOK.raw), "marc21", "utf-8"),
    "marc called opac": (Sent(oids.OPAC, BOOK.raw), "marc21", "utf-8"),
    "marc in sutrs": (Sent.of(sutrs.write(BOOK.raw)), "marc21", "utf-8"),
    "marcxml": (Sent(oids.XML, to_marcxml(BOOK)), "xml", "utf-8"),
    "marcxml called marc": (Sent(oids.MARC21, b"\n" + to_marcxml(BOOK)), "xml", "utf-8"),
    "latin-1 in xml": (Sent(oids.XML, to_marcxml(BOOK).decode().encode("latin-1")), "xml", "iso-8859-1"),
    "dublin core": (Sent(oids.APPLICATION_XML, DC.encode()), "xml", "utf-8"),
    "sutrs": (Sent.of(sutrs.write("Title: Misérables\n".encode())), "sutrs", "utf-8"),
    "bare sutrs": (Sent(oids.SUTRS, "Title: Misérables\n".encode("latin-1")), "sutrs", "iso-8859-1"),
    "grs-1": (Sent.of(grs1.write([grs1.Element(2, 1, "Misérables".encode())])), "grs-1", None),
    "summary": (Sent.of(summary.write(summary.Summary("Misérables".encode()))), oids.SUMMARY, None),
    "opac": (Sent.of(opac.write(opac.OpacRecord(Sent(oids.MARC21, BOOK.raw)))), "opac", "utf-8"),
}


@pytest.mark.parametrize(("sent", "syntax", "charset"), ARRIVALS.values(), ids=ARRIVALS)
def test_a_record_is_read_as_what_it_is(sent, syntax, charset):
    studied, plain = read(sent, Dialect(), study=True), read(sent, Dialect())
    assert studied.record.first("245", "a").rstrip(" ./") == "Misérables"
    assert (studied.evidence.syntax, studied.evidence.charset) == (syntax, charset)
    assert (plain.record, plain.evidence) == (studied.record, None)


@pytest.mark.parametrize(("charset", "text"), [("gb18030", "红楼梦"), ("windows-1251", "Война и мир")])
def test_a_stated_charset(charset, text):
    sent = Sent(oids.UNIMARC, to_unimarc(book("1", text), charset))
    assert read(sent, Dialect(record_charset=charset)).record.first("245", "a").startswith(text)


def test_letter_tags_are_kept():
    record = book("1", "Emma", "Austen", Field.of("CAT", "  ", ("a", "staff")))
    assert read(Sent(oids.MARC21, record.raw), Dialect()).record.first("CAT", "a") == "staff"


@pytest.mark.parametrize(
    ("layout", "tag", "subfields", "available"),
    [
        ("aleph", "AVA", "bMain|dPR4034|eavailable", True),
        ("sierra", "920", "aMain|bPR4034|cDUE 12-01-26", False),
        ("ohiolink", "945", "aMain|bPR4034|sN", True),
        ("symphony", "926", "aMain|bCHECKEDOUT|cPR4034", False),
        ("polaris", "852", "aMain|hPR4034|rIn", True),
        ("evergreen", "852", "bMain|cPR4034|nChecked out", False),
        ("koha", "952", "bMain|oPR4034|70|q2026-12-01", False),
    ],
)
@pytest.mark.parametrize("write", [to_iso2709, to_marcxml])
def test_item_fields_go_by_the_layout(layout, tag, subfields, available, write):
    item = Field.of(tag, "  ", *((each[0], each[1:]) for each in subfields.split("|")))
    (copy,) = read(Sent(None, write(book("1", "Emma", "Austen", item))), Dialect(holdings=layout)).holdings
    assert (copy.library or copy.location, copy.call_number, copy.available) == ("Main", "PR4034", available)


def test_an_unknown_syntax_is_named():
    with pytest.raises(RecordError, match="syntax Explain"):
        read(Sent(oids.EXPLAIN, b"\xa0\x00", structured=True), Dialect())


@given(st.sampled_from([each[0] for each in ARRIVALS.values()]), st.integers(0, 400), st.binary(max_size=3))
def test_damage_gives_a_record_or_its_cause(sent, at, junk):
    at %= len(sent.data)
    with contextlib.suppress(RecordError):
        damaged = sent._replace(data=sent.data[:at] + junk + sent.data[at + 2 :])
        assert read(damaged, Dialect(), study=True).record.fields()

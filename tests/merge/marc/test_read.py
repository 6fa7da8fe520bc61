import gzip
import io
import itertools
import json

import pytest

from merge.formats.export import FORMATS
from merge.formats.marcjson import to_marcjson
from merge.formats.marcxml import to_marcxml
from merge.marc.read import FileFormatError, read
from merge.marc.record import Record, RecordError
from merge.marc.structure import MAX_INPUT_BYTES
from merge.marc.write import to_iso2709
from tests.support.marc import make, outcomes

RECORDS = [make(f"001 {n}", "100 1 $aBrontë", '245 10$aÉté {"<record>"} \\') for n in range(3)]
ONE, TWO, THREE = RECORDS


def saved(name):
    return b"".join(FORMATS[name].write(RECORDS))


class Trickle:
    """A pipe: it cannot seek, and gives fewer bytes than asked."""

    def __init__(self, pieces):
        self.pieces = iter(pieces)

    def read(self, size):
        return next(self.pieces, b"")


FILES = {
    "marc": saved("marc"),
    "marc lines": b"\r\n".join(record.raw for record in RECORDS) + b"\r\n\x1a",
    "marc-8": saved("marc8"),
    "xml": saved("marcxml"),
    "xml latin-1": saved("marcxml").decode().replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "xml comment": saved("marcxml").replace(b"<leader>", b"<!-- </record> --><leader>"),
    "xml prefixes": saved("marcxml")
    .replace(b"</", b"\0")
    .replace(b"<", b"<m:")
    .replace(b"\0", b"</m:")
    .replace(b"<m:?", b"<?"),
    "oai": b"<OAI-PMH>%s</OAI-PMH>"
    % b"".join(b"<record><header/><metadata>%s</metadata></record>" % to_marcxml(r) for r in RECORDS),
    "json": saved("marcjson"),
    "json lines": b"\n".join(map(to_marcjson, RECORDS)),
    "json wrapped": json.dumps(
        {"records": json.loads(saved("marcjson")), "page": {"n": 1}}, indent=2
    ).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_plain_gzipped_and_byte_by_byte(name):
    data = FILES[name]
    assert outcomes(data) == outcomes(gzip.compress(data)) == RECORDS
    assert list(read(Trickle(bytes([byte]) for byte in data))) == list(enumerate(RECORDS, 1))


@pytest.mark.parametrize("name", ["marc", "xml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_saved_on_windows(name, encoding):
    assert outcomes(FILES[name].decode().encode(encoding)) == RECORDS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ONE.raw + TWO.raw[:70] + THREE.raw, "cut short"),
        (ONE.raw + b"rubbish\x1d" + THREE.raw, "not a MARC record"),
        (ONE.raw + b"x" * (MAX_INPUT_BYTES + 99_999) + b"\x1d" + THREE.raw, "limit"),
        (
            to_marcxml(ONE) + to_marcxml(TWO).replace(b"Bront", b"B & <") + to_marcxml(THREE),
            "not well-formed",
        ),
        (to_marcxml(ONE) + to_marcxml(TWO)[:150] + to_marcxml(THREE), "no end tag"),
        (to_marcxml(ONE) + b"<record></record>" + to_marcxml(THREE), "no MARC fields"),
        (b"\n".join([to_marcjson(ONE), to_marcjson(TWO)[:70], to_marcjson(THREE)]), "not closed"),
        (b"\n".join([to_marcjson(ONE), b"oh dear", to_marcjson(THREE)]), "not a JSON record"),
        (b"\n".join([to_marcjson(ONE), b'{"fields": [1]}', to_marcjson(THREE)]), "lists of objects"),
        (b"\n".join([to_marcjson(ONE), '{"leader": "中"}'.encode("gbk"), to_marcjson(THREE)]), "as UTF-8"),
    ],
    ids=range(10),
)
def test_a_damaged_record_is_reported_in_its_place(data, cause):
    first, error, last = outcomes(data)
    assert (first, last) == (ONE, THREE)
    assert isinstance(error, RecordError)
    assert cause in str(error)


@pytest.mark.parametrize(
    "data",
    [
        saved("marc")[:-20],
        saved("marcxml")[:-40],
        saved("marcjson")[:-20],
        gzip.compress(saved("marc"))[:-12],
    ],
    ids=range(4),
)
def test_a_cut_file_gives_what_it_has_and_an_error(data):
    found = outcomes(data)
    assert found[:2] == [ONE, TWO]
    assert isinstance(found[-1], RecordError)


@pytest.mark.parametrize(
    "data", [b"title,author\nEmma,Austen\n", b"<html><p>Hello</p></html>", b"PK\3\4", b"%PDF-1.7"]
)
def test_other_files_are_refused(data):
    with pytest.raises(FileFormatError, match="MARCXML"):
        outcomes(data)


@pytest.mark.parametrize("data", [b"", b"\n", b"[]", b"<collection/>", b"<collection>\n</collection>"])
def test_a_file_with_no_records(data):
    assert outcomes(data) == []


@pytest.mark.parametrize("write", [to_iso2709, to_marcxml, to_marcjson])
def test_records_come_before_the_stream_ends(write):
    piece = write(ONE)
    endless = Trickle(itertools.chain([piece[:2], piece[2:]], itertools.repeat(piece)))
    assert all(isinstance(record, Record) for _, record in itertools.islice(read(endless), 100))


def test_neighbours_settle_a_doubtful_charset():
    titles = ["Cézanne", "Été à Genève", "Théâtre français"]
    data = b"".join(to_iso2709(make("001 1", f"245 10$a{title}"), "latin-1") for title in titles)
    assert [record.first("245", "a") for _, record in read(io.BytesIO(data))] == titles

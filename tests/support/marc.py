"""Small MARC records for tests, written as lines such as `245 10$aTitle`."""

import gzip
import io
import subprocess
import unicodedata

from merge.marc.read import read
from merge.marc.record import Field, Record, pack
from tests.support.tools import need, shared

LEADER = "00000nam a2200000 a 4500"


def fields(*lines):
    return [Field(line[:3], line[4:].replace("$", "\x1f")) for line in lines]


def make(*lines, leader=LEADER):
    return Record.build(leader, fields(*lines))


def raw(*lines, leader=LEADER, encode=str.encode):
    return pack(leader, [(tag, encode(data)) for tag, data in fields(*lines)])


def lines(record, *tags):
    """The record's fields as `make` takes them, composed."""
    written = (f"{tag} {data}".replace("\x1f", "$") for tag, data in record.fields(*tags))
    return [unicodedata.normalize("NFC", line) for line in written]


def outcomes(data, **options):
    return [outcome for _, outcome in read(io.BytesIO(data), **options)]


def shared_bytes(name):
    data = shared(f"data/{name}").read_bytes()
    return gzip.decompress(data) if name.endswith(".gz") else data


def marcdump(tmp_path, data, *options):
    need("yaz-marcdump")
    (tmp_path / "in").write_bytes(data)
    return subprocess.run(["yaz-marcdump", *options, tmp_path / "in"], capture_output=True, check=True).stdout


BOOK = make(
    "001 alder:7",
    "008 030521s2003    enk           000 1 eng d",
    "020   $a0-14-143951-3 (pbk.)",
    "035   $a(alder)7",
    "100 1 $aBrontë, Anne,$d1820-1849,$eauthor.$4aut",
    "245 14$aThe tenant of Wildfell Hall :$ba novel /$cAnne Brontë ; edited by Ann Editor.",
    "250   $aRev. ed.",
    "264  1$a[London] :$bSmith & Sons,$c2003.",
    "300   $a535 p. ;$c20 cm.",
    "490 0 $aClassics ;$v12",
    "500   $aFirst published 1848.",
    "520   $aA widow arrives.",
    "650  0$aMarried women$zEngland$vFiction.",
    "710 2 $aSmith and Sons.",
    "852   $aalder$bMain$cStacks$hPR4162 .T4$p3901$xunavailable$zStatus: On loan$zDue: 2027-01-05",
    "852   $abirch",
    "856 41$uhttps://example.org/tenant$yFull text",
)

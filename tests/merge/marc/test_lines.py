import io

import pytest

from merge.marc.read import read
from merge.marc.record import Field

MRK = r"""=LDR  00000nam\a2200000\a\4500
=001  1
=008  950101s1995\\\\xx
=245  10$aCaf{acute}e {Lstrok}{oacute}d{U+017A} for {dollar}5 {unknown} :$bwrapped
  over a line
=650  \0$aMüller

=LDR  00000dam a2200000 a 4500
=001  2
"""
ALEPH = """\
000000007 FMT   L BK
000000007 LDR   L ^^^^^nam^a22^^^^^^a^4500
000000007 008   L 950101s1995^^^^xx
000000007 24510 L $$aEmma$$bfor $5
000000007 5050  L $$aOne --
000000007 5050  L $$9^^$$aTwo
000000008 LDR   L 00000nam^a2200000^a^4500
000000008 001   L own
000000008 DEL   L $$aY
000000009 LDR   L 00000nx^^a2200000^a^4500
000000009 LKR   L $$aHOL$$b7
"""


def records(data):
    return [record for _, record in read(io.BytesIO(data))]


@pytest.mark.parametrize("charset", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_marcedit(charset, end):
    first, second = records(MRK.replace("\n", end).encode(charset))
    assert first.fields()[1:] == [
        Field("008", "950101s1995    xx"),
        Field.of("245", "10", ("a", "Café Łódź for $5 {unknown} :"), ("b", "wrapped over a line")),
        Field.of("650", " 0", ("a", "Müller")),
    ]
    assert (second.control("001"), second.leader[5]) == ("2", "d")


def test_aleph_sequential():
    book, deleted, holdings = records(ALEPH.encode())
    assert book.fields() == [
        Field("001", "000000007"),
        Field("008", "950101s1995    xx"),
        Field.of("245", "10", ("a", "Emma"), ("b", "for $5")),
        Field.of("505", "0 ", ("a", "One -- Two")),
    ]
    assert (deleted.control("001"), deleted.leader[5]) == ("own", "d")
    assert holdings.control("004") == "000000007"


def test_records_that_cross_chunks_are_whole():
    found = records(MRK.replace("\n", "\r\n").encode() * 1000)
    assert found == found[:2] * 1000

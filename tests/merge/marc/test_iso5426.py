import subprocess
import unicodedata

import pytest

from merge.marc import iso5426
from tests.support.tools import need


def test_both_ways():
    text, data = "\x98L'\x9cœuvre à Łódź", b"\x88L'\x89\xfauvre \xc1a \xe8\xc2od\xc2z"
    assert iso5426.decode(data) == text
    assert iso5426.encode(text) == data
    with pytest.raises(UnicodeEncodeError):
        iso5426.encode("Я")


def test_every_byte_reads_as_in_yaz():
    need("yaz-iconv")
    data = b" ".join(bytes([byte]) + b"a" for byte in range(0xA1, 0xFF))
    theirs = subprocess.run(["yaz-iconv", "-f", "iso5426", "-t", "utf-8"], input=data, capture_output=True)
    assert iso5426.decode(data).replace("\ufffd", "") == unicodedata.normalize("NFC", theirs.stdout.decode())

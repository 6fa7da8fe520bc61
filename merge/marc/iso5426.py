"""ISO 5426, the extended Latin set of UNIMARC catalogues. As in MARC-8, marks come before their letter."""

import codecs
import re

from merge.marc.marc8 import UNKNOWN, spell
from merge.marc.normal import normalise

_ROWS = {
    0x88: "\x98\x9c",
    0xA1: "¡„£$¥†§′‘“«♭©℗®ʻʼ‚",
    0xB6: "‡·″’”»♯ʹʺ¿",
    0xC0: "\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0315\u0313\u030b\u031b\u030c",
    0xD0: "\u0327\u031c\u0326\u0328\u0325\u032e\u0323\u0324\u0332\u0333\u0329\u032d",
    0xDD: "\u0360",
    0xE1: "ÆĐ",
    0xE6: "Ĳ",
    0xE8: "ŁØŒ",
    0xEC: "Þ",
    0xF1: "æđð",
    0xF5: "ıĳ",
    0xF8: "łøœßþ",
}
_CHARS = {code: chr(code) for code in range(0x80)} | {
    code: char for start, row in _ROWS.items() for code, char in enumerate(row, start)
}
_TABLE = "".join(_CHARS.get(code, UNKNOWN) for code in range(256))
_CODES = {char: code for code, char in sorted(_CHARS.items(), reverse=True)}
_LEADING_MARKS = re.compile("([\u0300-\u036f]+)([^\x1e\x1f])")
_TRAILING_MARKS = re.compile("([^\u0300-\u036f\x1e\x1f])([\u0300-\u036f]+)")


def decode(data: bytes) -> str:
    """Composed text, with U+FFFD for what cannot be read."""
    text = codecs.charmap_decode(data, "replace", _TABLE)[0]
    return normalise(_LEADING_MARKS.sub(r"\2\1", text))


def encode(text: str) -> bytes:
    spelled = []
    for position, char in enumerate(text):
        if not (parts := spell(char, _CODES)):
            raise UnicodeEncodeError("iso-5426", text, position, position + 1, "not in ISO 5426")
        spelled.append(parts)
    return bytes(map(_CODES.__getitem__, _TRAILING_MARKS.sub(r"\2\1", "".join(spelled))))

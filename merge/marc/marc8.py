"""MARC-8 in both directions, from pymarc's code tables.

Marks come before their letter in MARC-8 and after it in Unicode. What MARC-8 lacks travels in records as
numeric character references, the Library of Congress's lossless method.
"""

import codecs
import re
import unicodedata
from collections.abc import Container
from functools import cache

from pymarc.marc8_mapping import CODESETS, ODD_MAP

from merge.marc.normal import normalise

ASCII, ANSEL, EACC = 0x42, 0x45, 0x31
UNKNOWN = "\ufffd"
_SHORT_ESCAPES = {b"g": 0x67, b"b": 0x62, b"p": 0x70, b"s": ASCII}
_SETS: dict[int, dict[int, str]] = {
    final: {code: chr(point) for code, (point, _) in table.items()}
    for final, table in CODESETS.items()
    if final != EACC
}
_MARKS = "".join(
    sorted({chr(point) for final in _SETS for point, combining in CODESETS[final].values() if combining})
)
# MARC-8 splits a mark over two letters into halves; Unicode prefers one mark after the first letter.
_DOUBLE_MARKS = {"\u0361": "\ufe20\ufe21", "\u0360": "\ufe22\ufe23"}
_HALVES = re.compile("([\ufe20\ufe22])([^\ufe20-\ufe23\x1f]{1,4})[\ufe21\ufe23]")
_WHOLES = re.compile(f"([\u0360\u0361])([{_MARKS}]*[^{_MARKS}\x1f])")
_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{2,6});")
_LEADING_MARKS = re.compile(f"([{_MARKS}]+)({_REFERENCE.pattern}|[^\x1e\x1f])")
# Systems that type the subfield delimiter as "|" turn that byte of another script into one.
_LOST_BAR = re.compile(rb"((?<=\x1f.)\x1b\([23NS]|\x1b\$1(?:[!-~]{3})*([!-~]{2}))\x1f")
_ENTITIES = {b"&amp;": b"&", b"&lt;": b"<", b"&gt;": b">", b"&apos;": b"'", b"&quot;": b'"'}
_ENTITY = re.compile(b"|".join(_ENTITIES))
_BARE_WIDE = re.compile(rb"\$1([!-~](?:(?!\$1)[ -~]){2,3000}?)\(B")
_TOKENS = re.compile(rb"(\x1b(?:[gbps]|\$[(,)-]?1|[(,)-]!?[234BENQS])?|\x1f[\x20-\x7e]?|\x1e)")


@cache
def _eacc() -> dict[bytes, str]:
    points = {code: point for code, (point, _) in CODESETS[EACC].items()} | ODD_MAP
    return {code.to_bytes(3): chr(point) for code, point in points.items()}


@cache
def _table(low: int, high: int) -> str:
    """The 256 characters in force while these sets hold the lower and the upper half."""
    table = [chr(byte) if byte <= 0x20 else _SETS[ANSEL].get(byte, UNKNOWN) for byte in range(256)]
    for final, start in ((low, 0), (high, 0x80)):
        half = {code & 0x7F: char for code, char in _SETS.get(final, {}).items()}
        for code in range(0x21, 0x7F):
            table[start + code] = half.get(code, UNKNOWN)
    return "".join(table)


def _narrow(data: bytes, low: int, high: int) -> str:
    return codecs.charmap_decode(data, "replace", _table(low, high))[0]


def _wide(data: bytes, high: int) -> str:
    """East Asian text, three bytes a sign. After a lost byte or escape, it finds its step again."""
    table, out, at = _eacc(), [], 0
    while at < len(data):
        if sign := table.get(data[at : at + 3]):
            out.append(sign)
            at += 3
            continue
        start, at = at, at + 1
        while at < len(data) and data[at : at + 3] not in table:
            at += 1
        stray = data[start:at]
        broken = len(stray.strip()) in (2, 3) and stray.lstrip()[0] in b"!'Kiop"  # how most signs start
        broken = broken or (at < len(data) and stray.isalpha())  # between two signs, not even punctuation
        out.append(UNKNOWN if broken else _narrow(stray, ASCII, high))
    return "".join(out)


def _narrow_or_ascii(data: bytes, low: int, high: int) -> str:
    """Bytes that the lower set lacks show that the way back to ASCII was left out, so take it there."""
    text = _narrow(data, low, high)
    if (cut := text.find(UNKNOWN)) < 0 or low == ASCII:
        return text
    cut = len(data[:cut].rstrip(b"0123456789 "))
    return text[:cut] + _narrow(data[cut:], ASCII, high)


def _restore_bar(match: re.Match[bytes]) -> bytes:
    return match[1] + b"|" if match[2] is None or match[2] + b"|" in _eacc() else match[0]


def restore_escapes(data: bytes) -> bytes:
    """East Asian text whose escape bytes a trip through XML removed, where its signs are known."""

    def restore(match: re.Match[bytes]) -> bytes:
        signs = _ENTITY.sub(lambda entity: _ENTITIES[entity[0]], match[1])
        unknown = [sign for sign in re.findall(rb"[!-~].{0,2}", signs) if sign not in _eacc()]
        return match[0] if len(unknown) > len(signs) // 12 else b"\x1b$1%s\x1b(B" % signs

    return data if b"\x1b" in data else _BARE_WIDE.sub(restore, data)


def _with_escapes(data: bytes) -> str:
    low, high, out = ASCII, ANSEL, []
    tokens = _TOKENS.split(_LOST_BAR.sub(_restore_bar, data))
    for index, token in enumerate(tokens):
        if index % 2 == 0:
            if high == EACC and not token.isascii():
                out.append(_wide(bytes(byte & 0x7F for byte in token), ANSEL))
            else:
                out.append(_wide(token, high) if low == EACC else _narrow_or_ascii(token, low, high))
        elif token[0] != 0x1B:
            # A subfield starts in the default sets, unless its writer goes back to ASCII only later.
            ahead = next((later for later in tokens[index + 2 : index + 40 : 2] if later[0] != 0x1F), b"")
            if token == b"\x1e" or ahead != b"\x1b(B":
                low, high = ASCII, ANSEL
            out.append(token.decode())
        elif len(token) == 1:
            out.append(UNKNOWN)
        elif len(token) == 2:
            low = _SHORT_ESCAPES[token[1:]]
        elif b")" in token or b"-" in token:
            high = token[-1]
        else:
            low = token[-1]
    return "".join(out)


def _referenced(match: re.Match[str]) -> str:
    point = int(match[1], 16)
    return chr(point) if 0x20 <= point < 0xD800 or 0xE000 <= point < 0x110000 else match[0]


def expand_references(text: str) -> str:
    return _REFERENCE.sub(_referenced, text) if "&#x" in text else text


def protect_references(text: str) -> str:
    """Keep text that only looks like a reference from being read as one."""
    return _REFERENCE.sub(lambda match: "&#x0026;" + match[0][1:], text)


def decode(data: bytes) -> str:
    """Composed text, with U+FFFD for what cannot be read."""
    text = _with_escapes(data) if b"\x1b" in data else _narrow(data, ASCII, ANSEL)
    text = _LEADING_MARKS.sub(lambda match: match[2] + match[1], text)
    if "\ufe20" in text or "\ufe22" in text:
        text = _HALVES.sub(lambda match: ("\u0361" if match[1] == "\ufe20" else "\u0360") + match[2], text)
    return normalise(expand_references(text))


@cache
def _codes() -> dict[str, tuple[int, bytes]]:
    """Each character's set and bytes. Later sets win, so the default ones come last."""
    codes = {char: (EACC, code) for code, char in sorted(_eacc().items(), reverse=True)}
    for code in ODD_MAP:  # one vendor's additions: read, but never written
        if codes[char := chr(ODD_MAP[code])][1] == code.to_bytes(3):
            del codes[char]
    for final in (0x67, 0x62, 0x70, 0x34, 0x33, 0x32, 0x53, 0x51, 0x4E):
        codes |= {char: (final, bytes([code & 0x7F])) for code, char in _SETS[final].items()}
    codes |= {char: (ANSEL, bytes([code])) for code, char in _SETS[ANSEL].items()}
    return codes | {chr(code): (ASCII, bytes([code])) for code in (0x1E, 0x1F, *range(0x20, 0x7F))}


def _escape(old: int, new: int) -> bytes:
    if new in (0x67, 0x62, 0x70):
        return bytes([0x1B, new])
    back = b"\x1bs" if old in (0x67, 0x62, 0x70) else b""
    if back and new == ASCII:
        return back
    return back + (b"\x1b$1" if new == EACC else bytes([0x1B, 0x28, new]))


def spell(char: str, known: Container[str]) -> str:
    """The character as a known letter followed by known marks, or an empty string."""
    if char in known:
        return char
    parts = unicodedata.normalize("NFD", char)
    base, marks = parts[0], parts[1:]
    if marks[:1] == "\u031b" and (horned := normalise(parts[:2])) in known:
        base, marks = horned, marks[1:]
    return base + marks if all(part in known for part in base + marks) else ""


def encode(text: str, *, references: bool = False) -> bytes:
    """MARC-8 bytes. A character that it lacks is a reference if allowed, else a UnicodeEncodeError."""
    if text.isascii() and "\x1b" not in text and "&#x" not in text:
        return text.encode()
    codes = _codes()
    if references:
        text = protect_references(text)
    text = _WHOLES.sub(lambda match: match[2].join(_DOUBLE_MARKS[match[1]]), normalise(text))
    ordered: list[str] = []
    letter = -1  # where the letter stands that a mark would belong to
    for position, char in enumerate(text):
        parts = spell(char, codes)
        if not parts or (char in _MARKS and letter < 0):
            if not references:
                raise UnicodeEncodeError("marc-8", text, position, position + 1, "not in MARC-8")
            ordered += f"&#x{ord(char):04X};"
            letter = -1
            continue
        for part in parts:
            if part in _MARKS:
                ordered.insert(letter, part)
                letter += 1
            else:
                structural = part in "\x1e\x1f" or ordered[-1:] == ["\x1f"]
                letter = -1 if structural else len(ordered)
                ordered.append(part)
    out, current = bytearray(), ASCII
    for char in ordered:
        final, code = codes[char]
        if final == ANSEL:  # always in the upper half, but not every reader looks there in wide text
            final = ASCII if current == EACC else current
        if final != current:
            out += _escape(current, final)
            current = final
        out += code
    return bytes(out if current == ASCII else out + _escape(current, ASCII))

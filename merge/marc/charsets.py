"""The charsets of catalogues: their names, conversion both ways, and telling which one bytes are in."""

import re
from collections.abc import Iterable
from itertools import islice

from merge.marc import iso5426, marc8
from merge.marc.normal import normalise
from merge.marc.plausible import score

UTF8, MARC8 = "utf-8", "marc-8"
UTF8_TWICE = "utf-8-twice"
MAX_WORDS = 400  # that detection looks at
_FLUENT = 10

# Each charset with its other names. Where detection cannot tell two apart, the earlier one wins.
_ALIASES = {
    UTF8: "unicode utf-8-nfc",
    "utf-8-nfd": "utf-8-decomposed",
    UTF8_TWICE: "double-utf-8",
    MARC8: "ansel ala marc-8s",
    "iso-8859-1": "latin-1 l1",
    "windows-1252": "cp1252",
    "iso-5426": "",
    "windows-1250": "cp1250",
    "iso-8859-2": "latin-2 l2",
    "windows-1251": "cp1251",
    "koi8-r": "koi8",
    "iso-8859-5": "",
    "windows-1256": "cp1256",
    "gb18030": "gbk gb2312 cp936 euc-cn",
    "big5": "cp950",
}
NAMES = tuple(_ALIASES)
_LEGACY = NAMES[3:]
_CODECS = {"utf-8-nfd": UTF8, "big5": "cp950"}


def _key(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


_KNOWN = {_key(alias): name for name, aliases in _ALIASES.items() for alias in (name, *aliases.split())}
_WORDS = re.compile(rb"[^\x00-\x20]+")
# A Latin-1 letter in an ASCII word. Lower bytes are more often the start of a character that was cut.
_STRAY_LETTER = re.compile(
    rb"(?<=[A-Za-z])[\xc6-\xff](?![\x80-\xff])|(?<![\x80-\xff])[\xc6-\xff](?=[A-Za-z])"
)
_SUBFIELD_CODES = re.compile(rb"\x1f.")
_BREAKS = re.compile("\x1f.|\x1e")
_MARC8_ESCAPE = re.compile(rb"\x1b(?:[gbps]|\$[(,)-]?1|[(,)-]!?[234BENQS])")
# UTF-8 whose bytes were taken for Latin-1 or Windows-1252 and encoded again.
_AS_BYTES = {
    ord(char): byte for byte in range(0x80, 0xA0) if (char := bytes([byte]).decode("cp1252", "ignore"))
}
_TRAIL = f"[\x80-\xbf{''.join(map(chr, _AS_BYTES))}]"
_TWICE = re.compile(f"(?:[\xc2-\xdf]{_TRAIL}|[\xe0-\xef]{_TRAIL}{{2}}|[\xf0-\xf4]{_TRAIL}{{3}})+")
MAYBE_TWICE = re.compile(rb"\xc3[\x82-\xb4](?:[\xc2\xc5\xc6\xcb]|\xe2[\x80\x82\x84])")


def canonical(name: str) -> str:
    """The name that the rest of the program uses for a charset, however it is spelled."""
    if name in _ALIASES:
        return name
    if known := _KNOWN.get(_key(name)):
        return known
    raise ValueError(f'unknown charset "{name}" (known: {", ".join(NAMES)})')


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode_mostly_utf8(data: bytes) -> str:
    """UTF-8, composed or not, in which someone may have typed a letter or two in Latin-1."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _STRAY_LETTER.sub(lambda match: match[0].decode("latin-1").encode(), data).decode(
            errors="replace"
        )


def undo_twice(text: str) -> str:
    """Mend the stretches of a text that were encoded twice, where that reads better."""

    def mend(match: re.Match[str]) -> str:
        try:
            once = match[0].translate(_AS_BYTES).encode("latin-1").decode()
        except UnicodeDecodeError:
            return match[0]
        # "CAFÉ»" and "Fuß“" are honest text that happens to be valid UTF-8 too.
        if len(once) > 1 or match[0][0] in "ÂÃÄÅÌâ":
            return once
        before, after = text[max(match.start() - 1, 0) : match.start()], text[match.end() : match.end() + 1]
        return once if score(before + once + after) > score(before + match[0] + after) else match[0]

    return _TWICE.sub(mend, text)


def decode(data: bytes, charset: str) -> str:
    """Composed text. Bytes that mean nothing in the charset become U+FFFD."""
    charset = canonical(charset)
    if charset == MARC8:
        return marc8.decode(data)
    if charset == "iso-5426":
        return iso5426.decode(data)
    if charset == UTF8_TWICE:
        return normalise(undo_twice(data.decode(errors="replace")))
    return normalise(data.decode(_CODECS.get(charset, charset), "replace"))


def encode(text: str, charset: str) -> bytes:
    """The text's bytes; UnicodeEncodeError if the charset cannot say it."""
    charset = canonical(charset)
    text = normalise(text, "NFD" if charset == "utf-8-nfd" else "NFC")
    if charset == MARC8:
        return marc8.encode(text)
    if charset == "iso-5426":
        return iso5426.encode(text)
    if charset == UTF8_TWICE:
        return text.encode().decode("latin-1").encode()
    return text.encode(_CODECS.get(charset, charset))


def detect(samples: bytes | Iterable[bytes], *, likely: str | None = None) -> str:
    """The charset that best explains records or pieces of text. Plain ASCII is `likely`, or else UTF-8.

    `likely` also wins wherever another charset reads only a little better.
    """
    data = samples if isinstance(samples, bytes) else b"\x1e".join(samples)
    if data.isascii():
        return MARC8 if _MARC8_ESCAPE.search(data) else likely or UTF8
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    if sound >= 2 * damaged:
        return _kind_of_utf8(text)
    if _MARC8_ESCAPE.search(data):
        return MARC8
    every = (match[0] for match in _WORDS.finditer(_SUBFIELD_CODES.sub(b" ", data)))
    words = dict.fromkeys(word[:60] for word in every if not word.isascii())
    sample = b" ".join(islice(words, MAX_WORDS))
    high = len(sample) - len(sample.decode("ascii", "ignore"))
    scores = {}
    for name in sorted((*_LEGACY, UTF8), key=lambda name: name != likely):
        scores[name] = sum(map(score, decode(sample, name).split(" "))) + (
            0.35 * high if name == likely else 0
        )
        if name == likely and scores[name] >= 3 * high:  # reads well: spare the other ten
            break
    return max(scores, key=scores.__getitem__)


def instead_of(charset: str, data: bytes, text: str) -> str | None:
    """Another charset, if `text` (the data in `charset`) reads as no language and it plainly reads as one."""
    if _fluency(text) >= 0:
        return None
    other = detect(data, likely=charset)
    return other if _fluency(decode(data, other)) >= _FLUENT else None


def _fluency(text: str) -> float:
    """The score of the words outside ASCII. One or two odd letters never reach `_FLUENT`."""
    spaced = _BREAKS.sub(" ", text).split(" ")
    return sum(map(score, islice((word[:60] for word in spaced if not word.isascii()), MAX_WORDS)))


def _kind_of_utf8(text: str) -> str:
    if undo_twice(text) != text:
        return UTF8_TWICE
    composed = len(normalise(text, "NFD")) - len(text)
    decomposed = len(text) - len(normalise(text))
    return "utf-8-nfd" if decomposed > composed else UTF8

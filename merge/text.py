"""Text as it is compared: one folding for every script, shared by searching, filtering, ranking and matching.

Folding removes what writers and cataloguers vary in: case, accents, punctuation and the variant forms of a
letter. It keeps what tells two words apart: the signs of C++ and E♭, the voicing of kana, and the vowels and
tones of South and South-East Asian scripts.
"""

import re
import string
import unicodedata
from collections.abc import Callable
from functools import cache

from anyascii import anyascii
from opencc import OpenCC

APOSTROPHES = "'’‘`´ʼ′"

# These join the letters around them: "Gulliver's" is one word, and so is Catalan "col·lecció". After the
# apostrophes come the non-sorting marks, Hebrew's geresh and gershayim, and Arabic's tatweel.
_JOINERS = APOSTROPHES + "·\x88\x89\x98\x9c\u05f3\u05f4\u0640"
# Arabic letters that Persian, Urdu and Arabic keyboards write differently, and Hebrew's final forms.
_LETTER_VARIANTS = dict(zip("کڪیىېۍےةۃەہھٱךםןףץ", "ككيييييهههههاכמנפצ", strict=True)) | {
    "װ": "וו",
    "ױ": "וי",
    "ײ": "יי",
}
_HAN = "\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_SYLLABIC = "\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\uac00-\ud7a3"  # Thai to Khmer, kana, Hangul
_UNSPACED = re.compile(f"([{_HAN}{_SYLLABIC}])")
_HAN_CHARACTER = re.compile(f"[{_HAN}]")
_HAS_SYLLABLE = re.compile(f"[{_SYLLABIC}]").search
_MEANINGFUL_MARK = re.compile("[\u0900-\u109f\u1780-\u17ff\u3099\u309a]").match
_NUKTA = 7  # the combining class of a dot that Indic writers often leave out

_SIGN_NAMES = {"++": "plusplus", "+": "plus", "#": "sharp", "♯": "sharp", "♭": "flat", "♮": "natural"}
_SIGNS = "&+#♯♭♮"
_ANY_SIGN = re.compile(f"[{_SIGNS}]")
# Only a lone letter takes + or #, so that "lgbtq" still finds "LGBTQ+" and "x+y" stays a sum.
_NAMING_SIGN = re.compile(r"(?<=\b[a-z])(\+\+|[+#](?![a-z0-9]))|(?<=[a-z]) ?([♯♭♮])", re.ASCII)

_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"}
_SPELT_OUT = str.maketrans(_UMLAUTS | {letter.upper(): pair.title() for letter, pair in _UMLAUTS.items()})

# A sign becomes a byte that cannot be decoded, so text without one pays nothing for the check.
_KEPT = frozenset((string.ascii_lowercase + string.digits).encode())
_ASCII = bytes(byte if byte in _KEPT else 255 if byte in b"&+#" else 32 for byte in bytes(range(256)).lower())


def words(text: str) -> list[str]:
    """The folded words of a text. In a script that is written without spaces, each sign is a word."""
    if text.isascii():
        try:
            return text.encode().translate(_ASCII, b"'`").decode().split()
        except UnicodeDecodeError:
            pass
    return _split(text.translate(_FOLDING))


def fold(text: str) -> str:
    """The folded words, joined by single spaces."""
    return " ".join(words(text))


def filing_form(text: str) -> str:
    """Folded for browsing. Catalogues file Han and kana as they are written, and pass over an ampersand."""
    text = text.replace("&", " ")
    return fold(text) if text.isascii() else " ".join(_split(text.translate(_FILING)))


def spelt_out(text: str) -> str:
    """With "Müller" as "Mueller".

    Folding cannot make one word of Müller, Muller and Mueller without also confusing "poet" with "pot", so a
    text with an umlaut is compared in this spelling as well.
    """
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_SPELT_OUT)


def is_syllabic(word: str) -> bool:
    """Whether a folded word is a sign that, unlike a Han character, means nothing on its own."""
    return _HAS_SYLLABLE(word) is not None


def has_han(text: str) -> bool:
    return _HAN_CHARACTER.search(text) is not None


def has_naming_sign(text: str) -> bool:
    """Whether it has a word such as C++ or E♭."""
    return _ANY_SIGN.search(text) is not None and _NAMING_SIGN.search(text.lower()) is not None


@cache
def han_converter(direction: str) -> Callable[[str], str]:
    """One of OpenCC's conversions, such as "s2t" from simplified to traditional characters."""
    convert: Callable[[str], str] = OpenCC(direction).convert
    return convert


def _split(translated: str) -> list[str]:
    if _ANY_SIGN.search(translated):
        named = _NAMING_SIGN.sub(lambda sign: _SIGN_NAMES[sign[1] or sign[2]] + " ", translated)
        translated = _ANY_SIGN.sub(" ", named.replace("&", " and "))
    if translated.isascii():
        return translated.split()
    # Composing puts a voicing mark back on its kana, and Hangul letters back into syllables.
    return _UNSPACED.sub(r" \1 ", unicodedata.normalize("NFC", translated)).split()


class _Table(dict[int, str]):
    """A translation table that works out each character when it is first seen."""

    MAX_REMEMBERED = 65_536

    def __init__(self, fold_part: Callable[[str], str]) -> None:
        self._fold_part = fold_part

    def __missing__(self, point: int) -> str:
        char = chr(point)
        parts = "" if char in _JOINERS else unicodedata.normalize("NFKD", char).casefold()
        folded = "".join(map(self._fold_part, parts))
        if len(self) >= self.MAX_REMEMBERED:
            self.clear()
        self[point] = folded
        return folded


def _plain(char: str) -> str:
    """One character of a decomposed text, without what does not tell words apart."""
    category = unicodedata.category(char)
    if char in _JOINERS or "\u02b0" <= char <= "\u02ff":  # the modifier letters of romanisation
        return ""
    if category == "Cf":
        return " " if char == "\u200b" else ""
    if category[0] == "M":
        return char if _MEANINGFUL_MARK(char) and unicodedata.combining(char) != _NUKTA else _mark(char)
    if category == "Nd":
        return str(unicodedata.digit(char))
    if category[0] not in "LN":
        return char if char in _SIGNS else " "
    if not char.isascii() and unicodedata.name(char, "").startswith("LATIN"):
        return "".join(filter(str.isalnum, anyascii(char).lower()))
    return _LETTER_VARIANTS.get(char, char)


def _mark(char: str) -> str:
    """Accents and variation selectors go. Other marks are the vowels of their scripts."""
    return "" if unicodedata.combining(char) or "VARIATION" in unicodedata.name(char, "") else char


def _unified(char: str) -> str:
    """As `_plain`, with katakana as hiragana and every form of a Han character as the simplified one."""
    if "ァ" <= char <= "ヶ":
        return chr(ord(char) - ord("ァ") + ord("ぁ"))
    if not has_han(char):
        return _plain(char)
    # A Japanese form leads to the simplified one by way of the traditional, and a few take a second round.
    forms = []
    while char not in forms:
        forms.append(char)
        for direction in ("tw2s", "hk2s", "jp2t", "t2s"):
            char = han_converter(direction)(char)
    return min(forms[forms.index(char) :])


_FOLDING, _FILING = _Table(_unified), _Table(_plain)

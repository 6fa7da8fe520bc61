"""How much a decoded word looks like language: the judge between charsets that all fit the bytes.

A wrong charset gives letters that no one alphabet has, scripts and cases mixed within a word, symbols
between letters, and marks with nothing to sit on. Scores are points for each byte outside ASCII.
"""

import re
import unicodedata
from functools import cache, lru_cache

# An alphabet's letters beyond ASCII, and how usual it is in catalogues.
_ALPHABETS = [
    (frozenset(letters), weight)
    for letters, weight in (
        ("éèêàâçîïôûùëœÿæ", 3.0),  # French
        ("äöüß", 3.0),  # German
        ("áéíóúñü", 3.0),  # Spanish
        ("áéíóúãõâêôçà", 3.0),  # Portuguese
        ("àèéìòù", 2.8),  # Italian
        ("åäöæøé", 2.8),  # Scandinavian
        ("áéíóúýðþæö", 2.2),  # Icelandic
        ("ąćęłńóśźż", 2.8),  # Polish
        ("áčďéěíňóřšťúůýž", 2.5),  # Czech
        ("áäčďéíĺľňóôŕšťúýž", 2.0),  # Slovak
        ("čćđšž", 2.5),  # Croatian and Slovene
        ("áéíóöőúüű", 2.7),  # Hungarian
        ("ăâîșşțţ", 2.6),  # Romanian
        ("çğıöşüâî", 2.4),  # Turkish
        ("ąčęėįšųūžāēģīķļņ", 2.0),  # Lithuanian and Latvian
        ("āīūēōḥṣṭḍẓṇṃṁṛśñṅḳṿáʻʼ", 2.8),  # romanised Arabic, Hebrew, Indic, Greek and Japanese
        ("ĭëėīïžʹʺ\u0361\ufe20\ufe21", 2.8),  # romanised Cyrillic
        ("ŏŭʻʼ", 2.5),  # romanised Korean
        ("àáảãạăằắẳẵặâầấẩẫậđèéẻẽẹêềếểễệìíỉĩịòóỏõọôồốổỗộơờớởỡợùúủũụưừứửữựỳýỷỹỵ", 2.2),  # Vietnamese
    )
]
_FREQUENT = frozenset("оеаинтсрвлкияміاليمونرتبةدع")
_USUAL = frozenset("дпуыьгзбчйхжшюцїєسفهقكحجأصشطخىإ")
_FREQUENT_HAN = frozenset(
    "的一是中国國人大学學文出版社书書北京上海史研究与與论論民年代法经經济濟教育理新会會生主编編著集全第"
    "本地方家化语語言科技术術台臺灣湾市之和及发發展业業工程现現用实實世界小说說诗詩华華东東南西王李张張"
)
_SIGNS = frozenset("©®°£§«»¿¡·–—‘’“”„…€№ºªℓ℗♭♯′″\x98\x9c\xa0、。，：；（）《》「」？！\u3000،؛؟")
_VOWELS = frozenset("aeiouyæøœı")
# Vowels that do stand side by side. Other pairs are mostly a misread accent before its letter.
_USUAL_PAIRS = frozenset(
    re.findall(
        r"\w\w",
        """ée éa éo éi éu éé ié iè ué uê uè oé oè oë aë uë aï oï aî oî où oû yé yè aÿ ÿe yü oö aé ió ía ío aí
        ão õe ãe iã iê eó aú eá uá eú oá iú ái áy íu yí äu üi üe üa ää äi iä äy yä yö öy öi iö ią ię iū yō yū
        iō iā āy īy yā iĭ aĭ eĭ oĭ yĭ uĭ iæ æo æu æa øy øi yŏ ŏu ŭi iá uí œu œi""",
    )
)
# Where a letter usually stands, as a pattern over the letter and its two neighbours.
_HABITS = {
    letter: re.compile(pattern)
    for letters, pattern in (
        ("ãõ", r"..[oe]|.ã\W"),
        ("ìòù", r"..\W"),
        ("ě", r"[bpvfmdtn].."),
        ("ç", r"..[aeiouáéíóúãõ]"),
        ("ñ", r"[aeiou].[aeiouáéíóú]"),
        ("æ", r"(?!i.\W)..."),
        ("ĺ", r"[dhklstĺv].[bckptžň]"),
        ("ďť", r"..[\Waou]"),
        ("ćń", r"..[^aeiouy]"),
        ("ę", r"[^aeou].."),
        ("þ", r"\W.."),
        ("ĭ", r"[aeiouy].."),
        ("\ufe20\ufe21", r"(?!)"),  # decoding joins the halves of a true pair
    )
    for letter in letters
}


@cache
def _script(char: str) -> str:
    if char.isascii():
        return "LATIN" if char.isalpha() else ""
    if char in "ʻʼʹʺ\u0361\ufe20\ufe21":
        return "LATIN"
    return unicodedata.name(char, "?").split()[0] if char.isalpha() and char not in "ºªℓ" else ""


def _is_vowel(char: str) -> bool:
    return unicodedata.normalize("NFD", char)[0] in _VOWELS


def _latin(before: str, char: str, after: str, weight: float) -> float:
    if not (before.isascii() or after.isascii()) and _script(before) and _script(after):
        weight -= 4  # a row of accented letters is another script misread
    if char in _HABITS and not _HABITS[char].fullmatch(before + char + after):
        weight -= 1.5
    if char in "ʻʼʹʺ\u0361\ufe20\ufe21":
        return weight
    if not (before.isalpha() or after.isalpha()):
        return weight if char in "àèéå" else weight - 1.5
    if _is_vowel(char):
        pairs = ((before, before + char), (after, char + after))
        return weight - 1.2 * sum(_is_vowel(other) and pair not in _USUAL_PAIRS for other, pair in pairs)
    return weight - (0 if _is_vowel(before) or _is_vowel(after) else 1.2)


def _han(char: str) -> float:
    if char in _FREQUENT_HAN:
        return 8
    everyday = b"\xb0" <= char.encode("gb2312", "ignore") < b"\xd8" or (
        b"\xa4" <= char.encode("big5", "ignore") < b"\xc7"
    )
    return 4.5 if everyday else -1


def _sign(before: str, char: str, after: str) -> float:
    if char in _SIGNS:
        if ord(char) >= 0x3000:
            return 5
        inside = before.isalpha() and after.isalpha() and char not in "’–—·\x9c"
        if char in "♭♯" and not before.isalpha():
            return 0
        if char in "©£" and after.isdigit():
            return 3.5
        return -2 if inside or (char in "¿¡©£§«" and before.isalpha()) else 2.5
    category = unicodedata.category(char)
    if char == "\ufffd" or category[0] == "C":
        return -8
    if category[0] == "M":
        return -0.5 if before.isalpha() else -5
    return -3 if before.isalpha() or after.isalpha() else 0


@lru_cache(maxsize=8192)
def score(word: str) -> float:
    """Positive for a word that some language could write, negative for one that looks misread."""
    lower = "".join(char.lower()[0] for char in word)
    letters = {char for char in lower if not char.isascii() and _script(char) == "LATIN"}
    weight = max((weight for alphabet, weight in _ALPHABETS if letters <= alphabet), default=0.5)
    total, padded, cased = 0.0, f" {lower} ", f" {word}  "
    for at, char in enumerate(lower):
        if char.isascii():
            continue
        before, after, script = padded[at], padded[at + 2], _script(char)
        previous, this, following = cased[at], cased[at + 1], cased[at + 2]
        if (this.isupper() and previous.islower()) or (this.islower() and following.isupper()):
            total -= 3
        elif this.isupper() and (previous.isupper() or following.isupper()):
            total -= 0.5
        if not script:
            total += _sign(before, char, after)
        elif script == "CJK":
            total += -3 if "LATIN" in (_script(before), _script(after)) else _han(char) - 2 * (len(word) == 1)
        elif {_script(before), _script(after)} - {"", script}:
            total -= 3
        elif script == "LATIN":
            total += _latin(before, char, after, weight)
        elif not (before.isalpha() or after.isalpha()):
            total += 1
        else:
            total += 3.5 if char in _FREQUENT else 2.2 if char in _USUAL else 0.5
    return total

"""Numbers in titles, edition statements and extents, however they are spelled."""

import re

from msgspec import Struct

from merge.text import words

_SPELLED = (
    "one first premier premiere erste erster primera primero prima eerste",
    "two second deuxieme seconde zweite zweiter segunda segundo seconda tweede",
    "three third troisieme dritte dritter tercera terza derde",
    "four fourth quatrieme vierte vierter cuarta quarta vierde",
    "five fifth cinquieme funfte quinta",
    "six sixth sixieme sechste sexta",
    "seven seventh",
    "eight eighth",
    "nine ninth",
    "ten tenth",
    "eleven eleventh",
    "twelve twelfth",
    "thirteen thirteenth",
    "fourteen fourteenth",
    "fifteen fifteenth",
    "sixteen sixteenth",
    "seventeen seventeenth",
    "eighteen eighteenth",
    "nineteen nineteenth",
)
_TENS = "twent thirt fort fift sixt sevent eight ninet"
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ROMAN = {
    tens + unit: 10 * ten + one
    for ten, tens in enumerate(("", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc"))
    for one, unit in enumerate(_UNITS)
    if tens + unit
}
_ROUND = {stem + end: 20 + 10 * n for n, stem in enumerate(words(_TENS)) for end in ("y", "ieth")}
_VALUES = {
    **{word: n for n, line in enumerate(_SPELLED, 1) for word in words(line)},
    **_ROUND,
    **{numeral: value for numeral, value in _ROMAN.items() if len(numeral) > 1},
}
_AFTER_PART_WORD = {"i": 1, "l": 1, "v": 5, "x": 10}  # "vol. l" is a typist's 1 more often than 50
_NUMERALS = frozenset({*_VALUES, *_AFTER_PART_WORD})
_DIGITS = re.compile(r"\d{1,12}").findall
_SERIES_NUMBER = re.compile(r"0*(\d{1,12})(?: ?([a-uw-z])\b)?").findall
_TYPED_ONE = re.compile(r"\bl(?=\d\d)|(?<=\d)l(?=\d| ?p)")
_ORDINAL = re.compile(r"0*(\d{1,12})(?:st|nd|rd|th|d|e|er|re|eme|a|o)?")
PART_WORDS = frozenset(
    words("v vol vols volume volumes pt pts part parts book bk band bd teil tome tomo heft")
)
_NUMBERED = PART_WORDS | {"no", "number", "series", "ser", "phase", "level", "grade", "section"}


def with_digits(tokens: list[str]) -> list[str]:
    """The words with each number in plain digits: "Twenty-first", "21st" and "XXI" become "21"."""
    if _NUMERALS.isdisjoint(tokens) and "".join(tokens).isalpha():
        return tokens
    result: list[str] = []
    before = ""
    for token in tokens:
        if not token.isalpha():
            token = with_ones(token)
        elif token not in _NUMERALS:
            result.append(before := token)
            continue
        value = _VALUES.get(token) or (_AFTER_PART_WORD.get(token) if before in _NUMBERED else None)
        if value and value < 10 and before in _ROUND:
            result[-1] = str(_ROUND[before] + value)
        elif value:
            result.append(str(value))
        elif token[0].isdigit() and (found := _ORDINAL.fullmatch(token)):
            short_year = len(token) == 2 and len(before) == 4 and before.isdigit() and token > before[2:]
            result.append(before[:2] + token if short_year else found[1])
        else:
            result.append(token)
        before = token
    return result


def with_ones(text: str) -> str:
    """Mend the typist's letter l for the digit 1, as in "l945" and "66l p."."""
    return _TYPED_ONE.sub("1", text) if "l" in text else text


def numbers(text: str) -> frozenset[int]:
    return frozenset(map(int, _DIGITS(text)))


def series_number(text: str) -> tuple[str, ...]:
    """The numbers of "no. 148-B", each with any letter that follows it."""
    found = _SERIES_NUMBER(" ".join(with_digits(words(text))))
    return tuple(part for pair in found for part in pair if part)


class Edition(Struct, frozen=True, gc=False):
    number: int = 0
    revised: bool = False
    name: frozenset[str] = frozenset()  # stems of what else it says: "american", "student"
    release: str = ""  # "2.1"


NO_EDITION = Edition()
_REVISED = ("rev", "enl", "corr", "new", "augm", "updat", "expan", "impr", "nouv", "neu", "verb", "erw")
_PLAIN_EDITION = frozenset(
    words("ed edn edition editions aufl auflage ausg ausgabe edicion a an and the with of")
)
_AMERICAN = re.compile(r"\bU\. ?S\.|\bUS\b|United States")
_PAPERBACK = re.compile(r"\bpbk\b", re.I)
_RELEASE = re.compile(r"\d+(?:\.\d+)+").search
_HAN_DIGITS = str.maketrans("初一二三四五六七八九", "1123456789")
_PRINTINGS = ("print", "impression", "thousand", "issue")


def edition(statement: str) -> Edition:
    statement = _PAPERBACK.sub("paperback", _AMERICAN.sub("American", statement))
    tokens = with_digits(words(statement if statement.isascii() else statement.translate(_HAN_DIGITS)))
    counted = [
        int(token)
        for token, after in zip(tokens, [*tokens[1:], ""], strict=False)
        if token.isdecimal() and len(token) < 5 and not after.startswith(_PRINTINGS)
    ]
    rest = [
        token for token in tokens if len(token) > 1 and token not in _PLAIN_EDITION and not token.isdigit()
    ]
    name = frozenset(token[:4] for token in rest if not token.startswith(_REVISED + _PRINTINGS))
    revised = any(token.startswith(_REVISED) for token in rest)
    release = _RELEASE(statement)
    return Edition(counted[0] if counted else 0, revised, name, release[0] if release else "")


class Extent(Struct, frozen=True, gc=False):
    pages: int = 0  # of the longest sequence
    sequences: frozenset[int] = frozenset()  # each sequence, and their sum
    preliminaries: int = 0
    volumes: int = 0  # OPEN for a set that is still coming out


OPEN = -1
_VOLUMES = re.compile(r"\W*(\d{1,4})?\W*(?:v|vols?|volumes?|pts?|parts|bde?|bände|tomes?|t)(?![a-z])")
_UNCOUNTED = re.compile(
    r"\d+ (?:online|electronic|computer) \w+|\d+(?: 1/2)? ?(?:x ?\d+ ?)?[cm]m|\bin \d+|\d+ ?(?:mo|vo|to)\b"
    r"|\d+\]? ?(?:unnumbered )?(?:fold\w*\.? |col\.? )*(?:(?:leaves|leaf|p\.|pages?|l\.) of )?"
    r"(?:pl|maps?|ports?)"
    r"|\d+ ?p\.? ?[lℓ]\b|(?<!\d)\d ?[lℓ]\b|<[^>]*>"
)
_SIMPLE_EXTENT = re.compile(r"(?:([ivxl]+), ?)?(\d{1,5}) ?p(?:ages|\.)?[ :;.]*")
_BOUND_AS_ONE = re.compile(r"\bin 1\b")
_THOUSANDS = re.compile(r"(?<=\b\d),(?=\d{3}\b)")
_CUT_SHORT = re.compile(r"p\., \d$")
_FIRST_WORD = re.compile(r"\W*(?:\d ?p\.? ?l\W*)?([ivxl]+)\b")


def extent(statement: str) -> Extent:
    """Read 300 $a."""
    text = statement.lower()
    if simple := _SIMPLE_EXTENT.fullmatch(text):
        return Extent(int(simple[2]), frozenset((int(simple[2]),)), _ROMAN.get(simple[1], 0), 1)
    bound_as_one = _BOUND_AS_ONE.search(text)
    text = _UNCOUNTED.sub(" ", _THOUSANDS.sub("", with_ones(text)))
    volumes = 0
    found = _VOLUMES.match(text)
    # "v, 168 p." begins with five preliminary pages, not with volumes.
    if found and (found[1] or not re.match(r"[ ,.]*(?:p\b|[\d\[])", text[found.end() :])):
        volumes, text = 0 if bound_as_one else int(found[1] or OPEN), text[found.end() :]
    counts = [int(digits) for digits in _DIGITS(text) if len(digits) < 6]
    if not counts or (volumes and "p" not in text) or _CUT_SHORT.search(text):
        return Extent(volumes=volumes)
    roman = _FIRST_WORD.match(text)
    preliminaries = _ROMAN.get(roman[1], 0) if roman else 0
    return Extent(max(counts), frozenset((*counts, sum(counts))), preliminaries, volumes or 1)


def units(statement: str) -> Extent:
    """Read a recording's 300 $a, in which the other numbers are playing time."""
    found = _DIGITS(statement[:4])
    return Extent(volumes=int(found[0]) if found else 0)

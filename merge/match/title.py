"""The title area, as matching reads it."""

import re

from msgspec import Struct

from merge import vocabulary
from merge.match.likeness import FIRST_SIGN, unmatched
from merge.match.numbering import NUMBERED, numbers, part_numbers, with_digits
from merge.match.recurring import MAX_STATEMENT, remembered
from merge.text import words

MAX_TITLE_LENGTH = 1000
SHORT_TITLE = 2  # words, which many books share whatever the words are: "Emma", "Salt marshes"

ARTICLES = vocabulary.word_set("article")
FILLERS = ARTICLES | vocabulary.word_set("filler")
TITLE_PARTS = re.compile("\x1f[abnp]([^\x1f]*)").findall

_GENERIC = vocabulary.word_set("generic")
_COMMON = vocabulary.word_set("common") | _GENERIC
_ROLES = vocabulary.terms("role")
_NOT_NAMES = FILLERS | vocabulary.word_set("responsibility", "others")
_NOTHING: frozenset[str] = frozenset()

_STATEMENT = re.compile("\x1fc([^\x1f]*)").findall
_PARTS = re.compile("\x1f[np]([^\x1f]*)").findall
# A $n that ends the field and opens with no numbering is a note that has strayed into it.
_STRAY_NOTE = re.compile(r"\x1fn(?!\W*(?:\d|\w{1,7}\.? ?[\dIVX]+\b))[^\x1f]{20,}$")
# A word in which a character set went wrong; each system garbles it in its own way.
_GARBLED = re.compile("( |\x1f.)[^ \x1f]*[\ufffd\x1b][^ \x1f]*")
_BREAK = re.compile(r"[,;:.(\[/=!?]|--| - | or | by ").split


class Title(Struct, frozen=True, gc=False):
    tokens: tuple[str, ...]  # of the whole title, with its parts and subtitles
    text: str  # those, run together
    words: frozenset[str]  # those, without fillers
    proper: str  # the title proper, run together
    proper_words: frozenset[str]
    written: str  # the title proper as the record has it
    statement: frozenset[str]  # the names in the statement of responsibility
    # Cataloguers disagree on where the title ends and the statement of responsibility begins.
    area: str
    numbers: frozenset[int]
    sections: tuple[frozenset[str], ...]  # the words of each $n and $p
    part_numbers: frozenset[str]

    @property
    def part(self) -> frozenset[str]:
        return _NOTHING.union(*self.sections)

    @property
    def opening(self) -> str:
        """The title proper up to its first break, as older records run on into the subtitle."""
        return _BREAK(self.written, 1)[0]


def title_words(text: str) -> list[str]:
    """The folded words of a title, without its leading article."""
    found = words(text[:MAX_TITLE_LENGTH])
    return found[1:] if len(found) > 1 and found[0] in ARTICLES else found


def rarity(title: frozenset[str]) -> float:
    """How much these words tell. A generic word such as "report" counts nothing, and a common one half."""
    common = title & _COMMON
    return len(title) - (len(common) + len(common & _GENERIC)) / 2


def is_generic(title: frozenset[str]) -> bool:
    """Whether the words, numbers aside, could be the title of anyone's publication."""
    rest = title - _COMMON
    return (not rest or "".join(rest).isdigit()) and rarity(title - rest) < 1


def own_words(a: Title, b: Title) -> list[str]:
    """The words of the first title that are nowhere in the second's title area."""
    return unmatched(a.words - b.words, b.area)


def read_title(field: str) -> Title:
    if "\ufffd" in field or "\x1b" in field:
        field = _GARBLED.sub(r"\1", field)
    has_sections = "\x1fn" in field or "\x1fp" in field
    if has_sections and "\x1fc" in field:
        field = _STRAY_NOTE.sub("", field)
    first, *others = TITLE_PARTS(field[: 2 * MAX_TITLE_LENGTH]) or [""]
    tokens = proper = with_digits(title_words(first))
    text = proper_text = "".join(proper)
    telling = proper_words = frozenset(proper) - FILLERS
    if others:
        tokens = proper + with_digits(words(" ".join(others)[:MAX_TITLE_LENGTH]))
        text, telling = "".join(tokens), frozenset(tokens) - FILLERS
    area = " ".join(tokens)
    counted = names = _NOTHING
    found: frozenset[int] = frozenset()
    if not text.isalpha():
        found = numbers(area)
        sequel = 1 < len(proper) < 5 and len(proper[-1]) == 1 and proper[-1].isdigit()  # "Algebra II"
        counted = frozenset(proper[-1:]) if sequel else part_numbers(tokens)
    if "\x1fc" in field:
        statement = words(" ".join(_STATEMENT(field))[:MAX_STATEMENT])
        area, names = f"{area} {' '.join(with_digits(statement))}", names_in(statement)
    sections: tuple[frozenset[str], ...] = ()
    if has_sections:
        marked = [_section(part) for part in _PARTS(field[: 2 * MAX_TITLE_LENGTH])]
        sections = tuple(filter(None, [frozenset(part) - FILLERS - NUMBERED for part in marked]))
        area = " ".join([area, *(word for part in marked for word in part)])
    written = first.rstrip(" /:;,.")
    return Title(
        tuple(tokens),
        text,
        telling,
        proper_text,
        proper_words,
        written,
        names,
        area,
        found,
        sections,
        counted,
    )


def _section(text: str) -> list[str]:
    found = with_digits(words(text))
    return with_digits(["part", *found]) if len(found) == 1 else found


def names_in(tokens: list[str]) -> frozenset[str]:
    """The words of a statement that may be names."""
    return frozenset(filter(_may_be_name, set(tokens) - _NOT_NAMES))


@remembered
def _may_be_name(word: str) -> bool:
    return (len(word) > 2 or word >= FIRST_SIGN) and not _ROLES.knows(word)

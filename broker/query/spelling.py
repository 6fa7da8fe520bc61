"""How a word may have been mistyped, its singular or plural, and the words that records have used."""

import re
import unicodedata
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any

from rapidfuzz import process
from rapidfuzz.distance import OSA

from merge.marc.record import Record
from merge.text import fold

SHORTEST_CORRECTED = 4  # letters; one slip turns any shorter word into many others
LONG_WORD = 10  # letters, from which a word may have two slips
MAX_CORRECTIONS = 3  # that are tried for one word

# A singular's ending and its plural's: English, then French, German and Italian.
_ENDINGS = re.findall(
    r"(\w*)/(\w+)", "/s /es y/ies f/ves fe/ves man/men is/es um/a us/i child/children /x al/aux /en /e o/i"
)
_WORD = re.compile(r"[^\W\d_]{4,30}")
_HEADINGS = ("100", "110", "245", "600", "650", "651", "700")


def number_forms(word: str) -> set[str]:
    """What a folded word's singular or plural may be. Most of the guesses are no words, and match nothing."""
    forms = {
        word.removesuffix(old) + new
        for pair in _ENDINGS
        for old, new in (pair, pair[::-1])
        if word.endswith(old)
    }
    return {form for form in forms if len(form) > 2} if word.isalpha() and len(word) > 2 else set()


def stem(word: str) -> str:
    """The beginning that a written word shares with its regular singular or plural."""
    found = re.fullmatch(r"(.{4,}?)(?:ies|ves|es|s|y|f|(?<=m)[ae]n)?", word, re.IGNORECASE)
    return found[1] if found else word


def corrections(word: str, known: Iterable[str]) -> list[str]:
    """The known words that a folded word may be a slip for, the nearest first; none for a number."""
    if not word.isalpha():
        return []
    most = 2 if len(word) >= LONG_WORD else 1
    distance: Any = OSA.distance  # its own type and the one that `extract` declares do not agree
    near = process.extract(word, known, scorer=distance, score_cutoff=most, limit=MAX_CORRECTIONS + 1)
    return [each for each, slips, _ in near if slips and len(each) >= SHORTEST_CORRECTED and each.isalpha()]


def slips(word: str) -> list[str]:
    """A written word with each letter left out, and with each pair of letters turned round."""
    shorter = [word[:at] + word[at + 1 :] for at in range(len(word)) if len(word) > SHORTEST_CORRECTED]
    turned = [word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1)]
    return [each for each in dict.fromkeys(shorter + turned) if each != word]


class Vocabulary:
    """The words of titles, names and subjects that were shown lately. It holds nothing that was typed."""

    MAX_WORDS = 50_000

    def __init__(self) -> None:
        self._written: OrderedDict[str, str] = OrderedDict()  # by folded word, the oldest first

    def __contains__(self, word: str) -> bool:
        return fold(word) in self._written

    def read(self, record: Record) -> None:
        text = " ".join(value for field in record.fields(*_HEADINGS) for value in field.values("abx"))
        for word in _WORD.findall(unicodedata.normalize("NFC", text)):
            self._written[folded := fold(word)] = word
            self._written.move_to_end(folded)
        while len(self._written) > self.MAX_WORDS:
            self._written.popitem(last=False)

    def corrections(self, word: str) -> list[str]:
        """As the records wrote them; none for a word that they have."""
        near = [] if word in self else corrections(fold(word), self._written.keys())
        return [self._written[each] for each in near[:MAX_CORRECTIONS]]

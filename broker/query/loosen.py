"""Looser queries for what was typed. They hold only words that a member's keyword index is likely to have.

Each finds more than is wanted, and `fit` picks from that. Each must also find little enough to be fetched.
"""

from collections.abc import Callable

from broker.query.spelling import Vocabulary, number_forms, slips, stem
from broker.query.tree import Attributes, Boolean, Operator, Query, Term, Truncation, Use, combine
from broker.query.typed import Typed, major
from merge.text import fold

MAX_WORDS = 6  # the longest are sent
MAX_NAME_WORDS = FEW_WORDS = 3
MAX_SLIPPED = 12  # letters of a word that is sent with each slip undone
SHORTEST_STEM = 4


class Loosener:
    def __init__(self, typed: Typed, vocabulary: Vocabulary) -> None:
        self._typed, self._use = typed, typed.use
        self.words = _safest(typed.telling)
        self._names = _surest(major(typed.author) or list(typed.author))
        # Among many words the others lead to the book, so the vocabulary need not be gone through.
        few = [*self.words, *self._names] if len(self.words) <= FEW_WORDS else []
        self._seen = {word: vocabulary.corrections(word) for word in few}

    def close(self) -> Query:
        """Every word, in the singular or plural, or as the records seen so far spell it."""
        parts = self._parts(self._forms)
        if len(parts) == 1:
            parts = [self._forms(self.words[0], *_undone(self.words[0]))]
        if self._typed.year and len(parts) <= 2:  # so few words may find more than can be fetched
            parts.append(Term(self._typed.year, Attributes(Use.YEAR)))
        query = combine(Operator.AND, parts)
        return Boolean(Operator.OR, query, self._typed.isbn) if self._typed.isbn else query

    def looser(self) -> list[Query]:
        """For when one of the words is misspelt, or is not in the index."""
        parts = self._parts(self._forms)
        if len(parts) > 2:
            return [_all_but_one(parts)]
        queries = [combine(Operator.AND, parts)] if self._typed.year else []
        if len(parts) == 2:
            queries = [combine(Operator.AND, self._parts(self._near)), combine(Operator.OR, parts)]
        return queries

    def _parts(self, forms: Callable[[str], Query]) -> list[Query]:
        """An author is one part, as the index may hold no more of the name than one of its words."""
        names = [combine(Operator.OR, map(forms, self._names))] if self._names else []
        return [*map(forms, self.words[: MAX_WORDS - len(names)]), *names]

    def _forms(self, word: str, *others: str) -> Query:
        if not word.isalpha():
            # Indexes differ on whether "self-help" is one word or two, and "l'amour" is "amour" in some.
            pieces = _pieces(word)
            others = (*others, "".join(pieces), max(pieces, key=len, default=word))
        elif len(word) <= SHORTEST_STEM:
            others = (*others, *sorted(number_forms(word) & {word + "s", word[:-1], word[:-1] + "ies"}))
        start = stem(word) if word.isalpha() else word
        whole = [*self._seen.get(word, ()), *others]
        terms = [Term(each, Attributes(self._use)) for each in whole if not each.startswith(start)]
        if len(start) < SHORTEST_STEM or not word.isalpha():
            terms = [Term(each, Attributes(self._use)) for each in whole]
        return combine(Operator.OR, dict.fromkeys([self._truncated(start), *terms]))

    def _near(self, word: str) -> Query:
        """A slip in the second half of a word leaves its first half right."""
        word = max(_pieces(word), key=len, default=word)
        if not word.isalpha() or len(word) < 3:
            return self._forms(word)
        half = word[: max(len(word) // 2, 3)]
        guesses = [*_undone(word), *self._seen.get(word, ())]
        opening = Term(half, Attributes(self._use, truncation=Truncation.RIGHT))
        others = (Term(each, Attributes(self._use)) for each in guesses if not each.startswith(half))
        return combine(Operator.OR, [opening, *others])

    def _truncated(self, word: str) -> Term:
        can_be = len(word) >= SHORTEST_STEM and word.isalpha() and len(fold(word).split()) == 1
        return Term(word, Attributes(self._use, truncation=Truncation.RIGHT if can_be else None))


def _pieces(word: str) -> list[str]:
    return "".join(char if char.isalnum() else " " for char in word).split()


def _undone(word: str) -> list[str]:
    is_spelt = word.isalpha() and len(fold(word).split()) == 1
    return slips(word) if is_spelt and SHORTEST_STEM <= len(word) <= MAX_SLIPPED else []


def _safest(words: list[str]) -> list[str]:
    """The longest of the opening words, as the end of a title may be a part's name that is not indexed."""
    opening = list({fold(word): word for word in words}.values())[: MAX_WORDS + 2]
    plain = [word for word in opening if word.isalpha() and len(word) >= SHORTEST_STEM]
    return sorted(plain if len(plain) > 3 else opening, key=lambda word: (not word.isalpha(), -len(word)))


def _surest(names: list[str]) -> list[str]:
    """A surname comes first or last."""
    return list(dict.fromkeys([*names[-1:], *names[: MAX_NAME_WORDS - 1]]))


def _all_but_one(parts: list[Query]) -> Query:
    """Any two of three groups of the parts, which takes far fewer terms than leaving out each in turn."""
    first, second, third = (combine(Operator.AND, parts[at::3]) for at in range(3))
    with_first = Boolean(Operator.AND, first, Boolean(Operator.OR, second, third))
    return Boolean(Operator.OR, with_first, Boolean(Operator.AND, second, third))

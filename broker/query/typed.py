"""What a reader means by the words in the one box: a title, perhaps with an author or a year, or a citation.

Nothing here has to be certain. A word that is taken for the author's may still be found in the title, as in
"Death by water", and a record is held against all that was typed (see `fit`).
"""

import re
import unicodedata
from dataclasses import dataclass, replace

from broker.query.numbers import LABELS, identifier
from broker.query.parse import detect
from broker.query.tree import Term, Use
from broker.query.words import trim
from merge.text import fold, words

MAX_LENGTH = 1000  # characters; a longer text is only searched as it stands
MAX_NAME_WORDS = 12

# Articles, conjunctions and prepositions, which readers misremember and many indexes leave out.
MINOR_WORDS = frozenset(
    words(
        "a an and as at by for from in of on or the to with le la les un une de des du et en par"
        " der die das ein eine und von el los las y e del por il di az es"
    )
)

_RELAXED = (Use.ANY, Use.TITLE, Use.AUTHOR, Use.SUBJECT)
_WORDS = ("auto", "words")
_YEAR = r"(?:1[4-9]|20)[0-9]{2}"
_DATE = rf"(?:(?P<year>{_YEAR})[a-z]?|n\. ?d\.?)"
_LINK = re.compile(r"(?:(?:retrieved|available) (?:from|at):? )?(?:https?://|doi: ?)\S+", re.IGNORECASE)
_LAST_YEAR = re.compile(rf"(?<=[^\s,.])[\s,.]*\s[(\[]?[c©]?({_YEAR})[)\]]?\.?$")
_BY = re.compile(
    r"(.*?[^\s,])[\s,]++(?:(?:edited|written|compiled|ed\.) )?(?:by|/)\s(?!.*\s(?:by|/)\s)(.+)", re.IGNORECASE
)
_INITIALS = re.compile(r"(?:[^\W\d_]\.-?)*[^\W\d_]")
_ROLES = re.compile(r"\(eds?\.?\)|,? \b(?:et al\b|eds?\.|editors?\.)", re.IGNORECASE)
_HONORIFICS = re.compile(r"\b(?:dr|prof|professor|rev|sir|mrs?|ms)\b\.? |,? [js]r\b\.?", re.IGNORECASE)
_EDITION = re.compile(
    r",? \(?(?:[0-9]+(?:st|nd|rd|th|d)|second|third|fourth|fifth|revised) ed(?:ition|n)?\b\.?\)?",
    re.IGNORECASE,
)
# Vancouver runs initials together after the surname, and has a semicolon before the year.
_VANCOUVER_NAMES = re.compile(rf"^([^,.]+) ([A-Z])[A-Z]{{0,2}}(?:, [^.]+)?\. (?=.+; {_YEAR}\.?$)")
# APA and Harvard put the date in brackets after the authors, and Chicago's author-date style between stops.
_AUTHOR_DATE = re.compile(
    rf"(?P<names>.+?)(?:\s\(|(?<=\.) |, (?=\S+ )){_DATE}(?:(?:, [^()]*)?\)[.,:]?|\.) (?P<rest>.*\w.*)"
)
_FOOTNOTE = re.compile(
    rf"(?:[0-9]+\. )?(?P<names>[^,]+), (?P<title>.+?) \((?P<rest>[^()]+, {_DATE})\)(?:, [^()]*)?\.?"
)
# MLA and Chicago's bibliography close with the imprint. Older MLA adds the medium, and either may give pages.
_IMPRINT_LAST = re.compile(rf"(?P<rest>.+[.?!][\"”]? .+)[,;] c?{_DATE}(?:, p.*|\. \w+)?\.?")
_INVERTED_NAME = re.compile(r"[^,.:]{1,40}, [^\W\d_]")
_ABBREVIATIONS = "Mr Mrs Ms Dr St Jr Sr Mt vs no No vol Vol"
_STOP = re.compile(
    "".join(rf"(?<!\b{each})" for each in (r"[^\W\d_]", *_ABBREVIATIONS.split())) + r"\.[\"”]? |[?!][\"”]? "
)
# The stop after a last initial closes the name too.
_NAMES_END = re.compile(r"(?<!\b[^\W\d_])\. |\. (?![^\W\d_]\.|and |& )")
_ASIDE = re.compile(r"\([^()]*\b(?:ed|eds|trans|vols?|no)\b[^()]*\)|\[[^\[\]]*\]$", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Typed:
    """Words are as they were written, without the punctuation around them."""

    words: tuple[str, ...]  # the title, or whatever could not be told apart
    author: tuple[str, ...] = ()
    initials: tuple[str, ...] = ()  # the first of each run of them, folded
    year: str = ""
    details: tuple[str, ...] = ()  # an edition or the rest of a citation, which only ranks
    isbn: Term | None = None
    cited: bool = False
    use: Use = Use.ANY  # where the words are to be looked for

    @property
    def names_a_book(self) -> bool:
        """It has the marks of a search for one book, and not for a topic."""
        return bool(self.cited or self.author or self.initials or self.year)

    @property
    def telling(self) -> list[str]:
        """The words that a record must have."""
        return major(self.words) or list(self.words)


def major(written: tuple[str, ...]) -> list[str]:
    return [word for word in written if fold(word) not in MINOR_WORDS]


def read_typed(text: str, language: str = "auto", use: Use = Use.ANY) -> Typed | None:
    """None for a text that is meant just as it stands: one in a query language, truncated, or an identifier.

    Under any other access point than Any, only the words themselves can be wrong.
    """
    if (
        use not in _RELAXED
        or (detect(text) if language == "auto" and use is Use.ANY else language) not in _WORDS
    ):
        return None
    if len(text) > MAX_LENGTH or re.search(r"(?<!\S)[^\s*]+\*(?!\S)", text):
        return None
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if identifier(text):
        return None
    if use is not Use.ANY:
        return Typed(_split(text), use=use) if _split(text) else None
    numbers = {word: term for word in text.split() if (term := identifier(trim(word)))}
    isbn = next((term for term in numbers.values() if term.attributes.use == Use.ISBN), None)
    kept = (word for word in _LINK.sub("", text).split() if word not in numbers)
    text = " ".join(word for word in kept if not (numbers and word.lower().rstrip(":") in LABELS))
    typed = _citation(_VANCOUVER_NAMES.sub(r"\1, \2. ", text)) or _plain(text)
    return replace(typed, isbn=isbn) if typed.words else None


def _plain(text: str) -> Typed:
    year, names = "", ""
    edition, text = _split(" ".join(_EDITION.findall(text))), _EDITION.sub("", text)
    if found := _LAST_YEAR.search(text):
        text, year = text[: found.start()], found[1]
    if (found := _BY.fullmatch(text)) and len(found[2].split()) <= MAX_NAME_WORDS:
        text, names = found[1], _HONORIFICS.sub("", _ROLES.sub("", found[2]))
    (title, initials), (author, more) = _without_initials(text), _without_initials(names)
    if author and fold(text) == "books":
        return Typed(author, initials=more, year=year, use=Use.AUTHOR)
    return Typed(title or _split(text), author, initials + more, year, edition)


def _citation(text: str) -> Typed | None:
    if found := _FOOTNOTE.fullmatch(text):
        author = _split(re.split(" and | & ", _ROLES.sub("", found["names"]))[0])[-1:]
        details = _split(f"{found['names']} {found['rest']}")
        return Typed(_split(found["title"]), author, (), found["year"] or "", details, cited=True)
    if (found := _AUTHOR_DATE.fullmatch(text)) and _are_names(found["names"], text):
        names, (title, *rest) = found["names"], _title_first(found["rest"])
    elif (found := _IMPRINT_LAST.fullmatch(text)) and _STOP.search(found["rest"]):
        names, title, rest = _before_imprint(found["rest"])
    else:
        return None
    surname, _, forenames = _ROLES.sub("", names).partition(",")
    # Only the first level of a body's name is sure to be in the index of authors.
    author = _split(surname if forenames else _STOP.split(surname)[0])
    initials = tuple(fold(forenames)[:1]) if _INVERTED_NAME.match(names) else ()
    details = _split(" ".join([names, *_ASIDE.findall(title), *rest]))
    return Typed(_split(_ASIDE.sub("", title)), author, initials, found["year"] or "", details, cited=True)


def _are_names(names: str, text: str) -> bool:
    """A date within a title looks the same, but follows no full stop, and an imprint follows it."""
    return names.endswith((".", ")")) or (
        text[len(names) :].startswith(" (") and not _IMPRINT_LAST.fullmatch(text)
    )


def _title_first(text: str) -> list[str]:
    """A letter before a full stop is an initial, unless only it can end the title: "Henry V. Penguin"."""
    parts = _STOP.split(text)
    return parts if parts[1:] else re.split(r"(?<=[ &][^\W\d_])\. ", text, maxsplit=1)


def _before_imprint(text: str) -> tuple[str, str, list[str]]:
    """The names, the title and the other parts."""
    if _INVERTED_NAME.match(text):
        names, rest = [*_NAMES_END.split(text, maxsplit=1), ""][:2]
        title, *others = _title_first(rest)
        if others[1:] and " " not in title and re.fullmatch(r"[^,]+,( \w\.)* \w", names):
            return f"{names}. {title}", others[0], others[1:]  # as in "Fitzgerald, F. Scott."
        if others:
            return names, title, others
    *parts, imprint = _STOP.split(text)
    if len(parts) < 2:
        return "", parts[0] if parts else imprint, [imprint]
    # A body's name has full stops of its own, so the title can be told only by its length.
    title = max(parts[1:], key=len)
    return parts[0], title, [*(part for part in parts[1:] if part != title), imprint]


def _without_initials(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    kept: list[str] = []
    initials, in_run = [], False
    for token in re.sub(r"(?<=\b[^\W\d_]\.)(?=[^\W\d_]{2})", " ", text).split():
        word = trim(token)
        is_word = fold(word) in MINOR_WORDS and not (token.endswith(".") or in_run)
        is_initial = bool(_INITIALS.fullmatch(word)) and word.lower() != word.upper() and not is_word
        if is_initial and not in_run:
            initials.append(fold(word)[:1])
        kept += [] if is_initial else _split(token)
        in_run = is_initial
    return tuple(kept), tuple(initials)


def _split(text: str) -> tuple[str, ...]:
    tokens = re.split(r"\s|--|[—:;]", text)
    return tuple(word for token in tokens if words(word := "&" if token == "&" else trim(token)))

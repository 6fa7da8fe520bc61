"""What keeps two records apart, whatever else they share."""

from rapidfuzz.distance.Levenshtein import distance
from rapidfuzz.fuzz import ratio
from rapidfuzz.process import extractOne

from merge.match import carrier
from merge.match.dates import Relation, relation
from merge.match.description import Description
from merge.match.numbering import OPEN, Edition, Extent, numbers
from merge.text import words

SAME_WORD = 80  # per cent alike: a slip of the pen, or another spelling
NEAR_PAGES = 4  # what counting or not counting the last leaves can explain
FAR_PAGES = 1 / 3  # a share of the longer book
SHORTEST_BOOK = 20  # pages; shorter things are often of one length by chance
_FIRST_NON_LATIN = "\u0370"
_CLASSICAL = frozenset({"grc", "lat", "ang", "enm", "san"})
_FUNCTION_WORDS = {
    **dict.fromkeys(words("the of with by from"), "eng"),
    **dict.fromkeys(words("du et pour sur par dans"), "fre"),
    **dict.fromkeys(words("und aus dem der von uber zur"), "ger"),
    **dict.fromkeys(words("di della nel sulla"), "ita"),
    **dict.fromkeys(words("sobre por para"), "spa"),
    "de": "fre spa por",
    "des": "fre ger",
    "del": "ita spa",
}


def conflict(a: Description, b: Description) -> str:
    """The first thing that tells the two apart, or an empty string."""
    dated = relation(a.dates, b.dates)
    if dated == "different" or (dated in ("printing", "near", "overlap") and _reissued(a, b)):
        return "different years"
    if a.carrier != b.carrier and carrier.differ(a.carrier, b.carrier):
        return "different carriers"
    if a.serial != b.serial and not (a.extent.volumes and a.extent.volumes == b.extent.volumes):
        return "a serial and a monograph"
    if a.serial and b.serial and _other_serial(a, b, dated):
        return "different serials"
    if a.languages and b.languages and a.languages.isdisjoint(b.languages) and not _miscoded(a, b):
        return "different languages"
    if a.edition != b.edition and _other_edition(a.edition, b.edition):
        return "different editions"
    if a.extent != b.extent and (found := _other_extent(a.extent, b.extent)):
        return found
    # Publishers that share an edition share its pages too.
    if (
        a.publisher.isdisjoint(b.publisher)
        and not _same_length(a.extent, b.extent)
        and publisher_share(a, b) == 0
    ):
        return "different publishers"
    if a.series_numbers and b.series_numbers and _other_number_in_series(a, b):
        return "different numbers in a series"
    if a.numbers != b.numbers and a.numbers - numbers(b.title_area) and b.numbers - numbers(a.title_area):
        return "different numbers in the titles"
    if _lacks_part(a, b) or _lacks_part(b, a):
        return "different parts"
    return ""


def unmatched(wanted: frozenset[str], text: str) -> list[str]:
    """The words that a folded text has in no form: not run together, abbreviated or misspelled."""
    if not wanted:
        return []
    tokens = text.split()
    joined = "".join(tokens)
    return [
        word
        for word in wanted
        if word not in tokens
        and (
            word.isdigit()
            or len(word) < 3
            or (word not in joined and not extractOne(word, tokens, scorer=ratio, score_cutoff=SAME_WORD))
        )
    ]


def page_gap(a: Extent, b: Extent) -> int:
    """How far apart the page counts are, on the kindest reading of several sequences."""
    return min(abs(x.pages - n) for x, y in ((a, b), (b, a)) for n in y.sequences)


def share(a: frozenset[str], b: frozenset[str]) -> float | None:
    """The share of the smaller set of words that is in the other; None if they cannot be compared."""
    if not a or not b:
        return None
    if a <= b or b <= a:
        return 1
    text_a, text_b = " ".join(sorted(a)), " ".join(sorted(b))
    if not comparable(text_a, text_b):
        return None
    return max(1 - len(unmatched(a - b, text_b)) / len(a), 1 - len(unmatched(b - a, text_a)) / len(b))


def comparable(a: str, b: str) -> bool:
    """False for texts in different scripts, which say nothing about each other."""
    if a.isascii() and b.isascii():
        return True
    return (max(a, default="") < _FIRST_NON_LATIN) == (max(b, default="") < _FIRST_NON_LATIN)


def publisher_share(a: Description, b: Description) -> float | None:
    found = share(a.publisher, b.publisher)
    if found == 0 and (a.publisher & (b.bodies | b.responsible) or b.publisher & (a.bodies | a.responsible)):
        return None  # one names the author or the issuing body, the other a printer or a seller
    return found


def two_bindings(a: Description, b: Description) -> bool:
    """Whether records with different ISBNs can be one edition in hardback and in paperback."""
    x, y = a.extent, b.extent
    same_extent = page_gap(x, y) <= 2 if x.pages and y.pages else x.volumes == y.volumes > 1
    same_publisher = (share(a.publisher, b.publisher) or 0) > 0.5 or a.publisher == b.publisher
    return same_extent and same_publisher and a.dates.first == b.dates.first and a.carrier.content == "text"


def catalogued_twice(a: Description, b: Description) -> bool:
    """Whether records with different OCLC numbers or LCCNs are alike enough to be an overlooked duplicate."""
    if a.document_numbers and b.document_numbers and a.document_numbers.isdisjoint(b.document_numbers):
        return False
    only_a = unmatched(a.title_words - b.title_words, b.title_area)
    only_b = unmatched(b.title_words - a.title_words, a.title_area)
    if only_a and only_b:
        return False
    # A subtitle that one lacks may be all that parts two leaflets, but hardly two books of one length.
    return not (only_a or only_b) or same_book_length(a.extent, b.extent)


def same_book_length(a: Extent, b: Extent) -> bool:
    if a.pages and b.pages:
        return min(a.pages, b.pages) >= SHORTEST_BOOK and page_gap(a, b) <= 2
    return a.volumes == b.volumes > 1


def _other_serial(a: Description, b: Description, dated: Relation) -> bool:
    """Serials have no extent to go by; a uniform title is made to tell those of one name apart."""
    if a.uniform_title and b.uniform_title and a.uniform_title != b.uniform_title:
        return True
    return dated in ("overlap", "near")


def _reissued(a: Description, b: Description) -> bool:
    """Dates that only nearly agree are forgiven when nothing else points to a new edition."""
    x, y = a.extent, b.extent
    return (
        (publisher_share(a, b) == 0)
        or bool(x.pages and y.pages and page_gap(x, y) > NEAR_PAGES)
        or (x.volumes > 1 and y.volumes > 1 and x.volumes != y.volumes)
    )


def _same_length(a: Extent, b: Extent) -> bool:
    return page_gap(a, b) <= NEAR_PAGES if a.pages and b.pages else a.volumes == b.volumes != 0


def _miscoded(a: Description, b: Description) -> bool:
    """Whether one book was coded as English by one library and as its text's language by another.

    That befalls classical texts with English notes, and any record that was left at a system's default.
    """
    if b.languages != {"eng"}:
        a, b = b, a
    if b.languages != {"eng"} or len(a.title_words) < 3 or publisher_share(a, b) == 0:
        return False
    if a.extent.pages and b.extent.pages and page_gap(a.extent, b.extent):
        return False
    if b.translated:
        return False
    said = next((word for word in b.title_area.split() if word in _FUNCTION_WORDS), "")
    return a.languages <= _CLASSICAL or not a.languages.isdisjoint(_FUNCTION_WORDS.get(said, "").split())


def _other_edition(a: Edition, b: Edition) -> bool:
    if a.number and b.number and a.number != b.number:
        return True
    if ("abri" in a.name) != ("abri" in b.name):
        return True
    if (a.number == 1 and not a.revised and b.revised and not b.number) or (
        b.number == 1 and not b.revised and a.revised and not a.number
    ):
        return True
    return bool(a.name and b.name and a.name.isdisjoint(b.name)) and not (a.revised and b.revised)


def _other_extent(a: Extent, b: Extent) -> str:
    if a.pages and b.pages:
        gap = page_gap(a, b)
        if gap <= 2:
            return ""
        if gap > max(10, FAR_PAGES * max(a.pages, b.pages)) and not _mistyped(a, b):
            return "different extents"
    for one, other in ((a, b), (b, a)):
        # A volume with several sequences of pages may be the set, bound as one.
        if (
            one.volumes == 1
            and sum(n > 50 for n in one.sequences) <= 2
            and (other.volumes > 1 or (other.volumes == OPEN and one.pages))
        ):
            return "a volume and its set"
    return ""


def _mistyped(a: Extent, b: Extent) -> bool:
    """Whether one slip explains two page counts: a digit lost, or changed after like preliminaries."""
    x, y = str(a.pages), str(b.pages)
    return distance(x, y) == 1 and (len(x) != len(y) or 0 != a.preliminaries == b.preliminaries)


def _other_number_in_series(a: Description, b: Description) -> bool:
    if any(_one_number(x, y) for x in a.series_numbers for y in b.series_numbers):
        return False
    return 2 * len(a.series & b.series) > min(len(a.series), len(b.series))


def _one_number(a: tuple[str, ...], b: tuple[str, ...]) -> bool:
    """One may leave out a level, as "no. 9" does of "v. 7, no. 9"; a long set's lists of numbers vary."""
    short, long = sorted((a, b), key=len)
    return short in (long[: len(short)], long[-len(short) :]) or len(set(a) & set(b)) > 3


def _lacks_part(a: Description, b: Description) -> bool:
    """Whether `a` names a part of which `b` says nothing."""
    if a.extent.volumes == b.extent.volumes > 1 and not (b.part or b.part_numbers):
        return False  # both describe the whole set
    if a.part_numbers and not a.part_numbers.issubset(b.title_area.split()):
        return True
    if not a.part or a.part == b.part:
        return False
    missing = unmatched(a.part, " ".join([b.title_area, *sorted(b.series)]))
    return bool(missing) and (
        bool(b.part) or 2 * len(missing) >= len(a.part) or any(map(str.isdigit, missing))
    )

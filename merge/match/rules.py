"""What keeps two records apart, whatever else they share."""

from rapidfuzz.distance.Levenshtein import distance

from merge.match import carrier
from merge.match.dates import Relation, relation
from merge.match.description import Description
from merge.match.likeness import (
    GENERIC_TITLE,
    NEAR_PAGES,
    comparable,
    own_title_words,
    page_gap,
    publisher_share,
    same_book_length,
    same_length,
    share,
    unmatched,
)
from merge.match.numbering import OPEN, Edition, Extent, numbers
from merge.match.siblings import siblings
from merge.text import words

FAR_PAGES = 1 / 3  # a share of the longer book
TRIMMED = 3  # centimetres that another binding can explain
# Stems of edition statements that a cataloguer never leaves out.
_OTHER_TEXTS = frozenset(words("abri abre geku rido simp teac inst stud inte youn adap cond conc brie"))
_ABBREVIATED = frozenset(words("vol vols volume volumes pt pts no nos st saint"))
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
    return _other_issue(a, b) or _other_work(a, b)


def two_bindings(a: Description, b: Description) -> bool:
    """Whether records with different ISBNs can be one edition in hardback and in paperback."""
    same_publisher = (share(a.publisher, b.publisher) or 0) > 0.5 or a.publisher == b.publisher
    return (
        same_publisher
        and same_book_length(a.extent, b.extent)
        and a.dates.first == b.dates.first
        and a.carrier.content == "text"
        and catalogued_twice(a, b)
    )


def catalogued_twice(a: Description, b: Description) -> bool:
    """Whether records with different control numbers are alike enough to be an overlooked duplicate."""
    if a.document_numbers and b.document_numbers and a.document_numbers.isdisjoint(b.document_numbers):
        return False
    only_a, only_b = own_title_words(a, b), own_title_words(b, a)
    if only_a and only_b:
        return False
    # A subtitle that one lacks may be all that parts two leaflets, but hardly two books of one length.
    return not (only_a or only_b) or same_book_length(a.extent, b.extent)


def _other_issue(a: Description, b: Description) -> str:
    dated = relation(a.dates, b.dates)
    if dated == "different" or (dated in ("printing", "near", "overlap") and _reissued(a, b)):
        return "different years"
    if a.carrier != b.carrier and carrier.differ(a.carrier, b.carrier):
        return "different carriers"
    # A work in many volumes is a serial to one cataloguer and a monograph to another.
    if a.serial != b.serial and (b if a.serial else a).extent.volumes in (0, 1):
        return "a serial and a monograph"
    if a.serial and b.serial and _other_serial(a, b, dated):
        return "different serials"
    if a.languages and b.languages and a.languages.isdisjoint(b.languages) and not _miscoded(a, b):
        return "different languages"
    if a.edition != b.edition and _other_edition(a.edition, b.edition):
        return "different editions"
    if a.scale and b.scale and a.scale.isdisjoint(b.scale):
        return "different scales"
    if a.isbn_volumes and b.isbn_volumes and a.isbn_volumes.isdisjoint(b.isbn_volumes):
        return "different parts"
    if _volume_by_isbn(a, b) or _volume_by_isbn(b, a):
        return "a volume and its set"
    if a.extent != b.extent and (found := _other_extent(a.extent, b.extent)):
        return found
    if a.publisher != b.publisher and publisher_share(a, b) == 0 and not _co_edition(a, b):
        return "different publishers"
    return ""


def _co_edition(a: Description, b: Description) -> bool:
    """Publishers that share an edition share its sheets: one edition, the same pages, a like height."""
    x, y = a.extent, b.extent
    if not same_length(x, y) or a.carrier.content.endswith(("audio", "video")):
        return False  # two readings of one book fill about as many discs
    if (a.edition.number > 1) != (b.edition.number > 1):
        return False
    if x.preliminaries and y.preliminaries and abs(x.preliminaries - y.preliminaries) > NEAR_PAGES:
        return False
    return not (a.height and b.height and abs(a.height - b.height) > TRIMMED)


def _other_work(a: Description, b: Description) -> str:
    if a.series_numbers and b.series_numbers and _other_number_in_series(a, b):
        return "different numbers in a series"
    if a.numbers != b.numbers and a.numbers - numbers(b.title_area) and b.numbers - numbers(a.title_area):
        return "different numbers in the titles"
    if _lacks_part(a, b) or _lacks_part(b, a):
        return "different parts"
    if a.proper != b.proper and comparable(a.title, b.title) and _other_title(a, b) and _other_title(b, a):
        return "different titles"
    if _other_author(a, b):
        return "different authors"
    return siblings(a, b)


def _volume_by_isbn(a: Description, b: Description) -> bool:
    """Whether `b` is a set, and `a` has the ISBN of just one of its volumes and no sign of being a set."""
    if a.extent.volumes not in (0, 1) or b.extent.volumes in (0, 1):
        return False
    return len(a.isbn_volumes) == 1 or (bool(a.isbns) and a.isbns < b.isbns)


def _other_title(a: Description, b: Description) -> bool:
    return bool(unmatched(a.proper_words - b.title_words - _ABBREVIATED, b.title_area))


def _other_author(a: Description, b: Description) -> bool:
    generic = len(a.title_words | b.title_words) <= GENERIC_TITLE
    if a.main_name and b.main_name:
        if a.main_name == b.main_name:
            return generic and _namesakes(a, b)
        if share(a.responsible, b.responsible) != 0:
            return False
        # A pen name or a married name tends to keep a forename, or at least the dates.
        return generic or not share(a.heading, b.heading)
    if generic and a.heading and b.heading and not (a.main_name or b.main_name):
        alike = [share(x.heading, y.bodies) for x, y in ((a, b), (b, a))]
        return alike == [0, 0] or (1 not in alike and None not in alike and share(a.place, b.place) == 0)
    return False


def _namesakes(a: Description, b: Description) -> bool:
    """Whether two authors have other initials, and share no word or year but their surname."""
    if not a.initial or not b.initial or a.initial == b.initial:
        return False
    return len((a.heading | a.statement) & (b.heading | b.statement)) <= 1


def _other_serial(a: Description, b: Description, dated: Relation) -> bool:
    """Serials have no extent to go by; a uniform title is made to tell those of one name apart."""
    if a.uniform_title and b.uniform_title and a.uniform_title != b.uniform_title:
        return True
    return dated in ("overlap", "near")


def _reissued(a: Description, b: Description) -> bool:
    """Dates that only nearly agree are forgiven when nothing else points to a new edition."""
    x, y = a.extent, b.extent
    return (
        publisher_share(a, b) == 0
        or _names_new_edition(*sorted((a, b), key=lambda each: each.dates.first))
        or share(a.series, b.series) == 0
        or bool(x.pages and y.pages and page_gap(x, y) > NEAR_PAGES)
        or (x.volumes > 1 and y.volumes > 1 and x.volumes != y.volumes)
    )


def _names_new_edition(earlier: Description, later: Description) -> bool:
    old, new = earlier.edition, later.edition
    return new.number > max(old.number, 1) or new.revised > old.revised or not new.name <= old.name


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
    if a.release and b.release and a.release != b.release:
        return True
    if (a.name ^ b.name) & _OTHER_TEXTS:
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
            and (other.volumes > 1 or other.volumes == OPEN)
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
    if 2 * len(a.series & b.series) > min(len(a.series), len(b.series)):
        return True
    # One book can be in two series, but then its title is the same or its length confirms it.
    return not same_book_length(a.extent, b.extent) and bool(own_title_words(a, b) or own_title_words(b, a))


def _one_number(a: tuple[str, ...], b: tuple[str, ...]) -> bool:
    """One may leave out a level, as "no. 9" does of "v. 7, no. 9"; a long set's lists of numbers vary."""
    short, long = sorted((a, b), key=len)
    return short in (long[: len(short)], long[-len(short) :]) or len(set(a) & set(b)) > 3


def _lacks_part(a: Description, b: Description) -> bool:
    """Whether `a` names a part of which `b` says nothing."""
    if a.extent.volumes == b.extent.volumes > 1 and not (b.part or b.part_numbers):
        # Both describe the whole set, unless one is a later series of as many volumes.
        return any(word.isdigit() for word in a.part) and "1" not in a.part
    if a.part_numbers and not a.part_numbers.issubset(b.title_area.split()):
        return True
    if not a.part or a.part == b.part:
        return False
    missing = unmatched(a.part, " ".join([b.title_area, *sorted(b.series)]))
    return bool(missing) and (
        bool(b.part) or 2 * len(missing) >= len(a.part) or any(map(str.isdigit, missing))
    )

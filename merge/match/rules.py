"""What keeps two records apart, whatever their score."""

from collections.abc import Collection

from rapidfuzz.distance.Levenshtein import distance

from merge.match import carrier, edition, material
from merge.match.carrier import RECORDINGS
from merge.match.creators import has_acronym, other_creator, other_performers, publisher_share, same_creator
from merge.match.dates import Relation, relation
from merge.match.description import Description
from merge.match.extent import NEAR_PAGES, OPEN, Extent, page_gap, same_book_length, same_length
from merge.match.likeness import share
from merge.match.title import SHORT_TITLE, is_generic, own_words
from merge.match.title_rules import other_title
from merge.text import words

FAR_PAGES = 1 / 3  # a share of the longer book
FAR_MINUTES = 1 / 4  # a share of the longer recording
TRIMMED = 3  # centimetres that another binding can explain
_CLASSICAL = frozenset({"grc", "lat", "ang", "enm", "san"})
_SWISS_GERMAN = frozenset({"gsw", "ger"})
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


def conflict(a: Description, b: Description, shared: Collection[str] = ()) -> str:
    """The first thing that tells the two apart. `shared` has the schemes of the identifiers in common."""
    trusted = is_trusted(a, b, shared)
    return (
        _other_kind(a, b, trusted)
        or _other_issue(a, b, trusted)
        or _other_size(a, b, trusted)
        or ("different publishers" if not trusted and _other_publisher(a, b, bool(shared)) else "")
        or other_title(a, b, trusted)
        or _other_people(a, b, trusted)
    )


def is_trusted(a: Description, b: Description, shared: Collection[str]) -> bool:
    """Whether a shared number outweighs what cataloguers word or code as they see fit.

    A book's title page settles its title, language and publisher, and ISBNs are reused. A disc has a label,
    a box and a distributor that all differ, and a serial changes over its life, so there the number is the
    better guide.
    """
    if not shared:
        return False
    if a.level == b.level == "serial":
        return "ISSN" in shared or "OCLC" in shared
    return a.carrier.content != "text"


def two_bindings(a: Description, b: Description) -> bool:
    """Whether records with different ISBNs can be one edition in hardback and in paperback."""
    ours, theirs = a.imprint.publisher, b.imprint.publisher
    return (
        ((share(ours, theirs) or 0) > 0.5 or ours == theirs)
        and same_book_length(a.extent, b.extent)
        and a.dates.first == b.dates.first
        and a.edition.kinds ^ b.edition.kinds <= {"paperback"}
        and a.carrier.content == "text"
        and catalogued_twice(a, b)
    )


def catalogued_twice(a: Description, b: Description) -> bool:
    """Whether records with different control numbers are alike enough to be an overlooked duplicate."""
    ours, theirs = a.numbers.documents, b.numbers.documents
    if ours and theirs and ours.isdisjoint(theirs):
        return False
    only_a, only_b = own_words(a.title, b.title), own_words(b.title, a.title)
    if only_a and only_b:
        return a.title.proper == b.title.proper and a.carrier.content != "text"
    # A subtitle that one lacks may be all that parts two leaflets, but hardly two books of one length.
    leaflet = a.carrier.content == "text" and not same_book_length(a.extent, b.extent)
    return not (only_a or only_b) or not leaflet or (a.level == "serial" and not (ours or theirs))


def _other_kind(a: Description, b: Description, trusted: bool) -> str:
    if a.carrier != b.carrier and carrier.differ(a.carrier, b.carrier):
        return "different carriers"
    if a.level != b.level:
        serial, other = (a, b) if a.level == "serial" else (b, a)
        # A work in many volumes is a serial to one cataloguer and a monograph to another.
        if serial.level == "serial" and other.extent.volumes in (0, 1):
            return "a serial and a monograph"
        if {a.level, b.level} == {"component", "monograph"} and not (a.material.host and b.material.host):
            return "a part of something, and a publication of its own"
    return material.conflict(a.material, b.material, trusted) if a.material != b.material else ""


def _other_issue(a: Description, b: Description, trusted: bool) -> str:
    dated = relation(a.dates, b.dates)
    if dated == "different":
        return "different years"
    if a.edition != b.edition and edition.differ(a.edition, b.edition) and not _same_reading(a, b):
        return "different editions"
    if trusted:
        return ""
    if a.level == b.level == "serial":
        if _other_serial(a, b, dated):
            return "different serials"
    elif dated in ("printing", "near", "overlap") and _reissued(a, b):
        return "different years"
    if a.languages and b.languages and a.languages.isdisjoint(b.languages) and not _miscoded(a, b):
        return "different languages"
    return ""


def _same_reading(a: Description, b: Description) -> bool:
    """Few records of an audiobook say that it is abridged; the number of its discs shows it."""
    return (
        a.carrier.content == "spoken audio"
        and edition.NO_EDITION in (a.edition, b.edition)
        and a.extent.volumes == b.extent.volumes > 1
    )


def _other_size(a: Description, b: Description, trusted: bool) -> str:
    ours, theirs = a.numbers.isbn_volumes, b.numbers.isbn_volumes
    if ours and theirs and ours.isdisjoint(theirs):
        return "different parts"
    x, y = a.extent, b.extent
    if x == y:
        return ""
    if a.carrier.content in RECORDINGS and not trusted:
        longer, shorter = max(x.minutes, y.minutes), min(x.minutes, y.minutes)
        if (shorter and longer - shorter > FAR_MINUTES * longer) or 1 < x.volumes != y.volumes > 1:
            return "different extents"
    if not trusted and (_volume_by_isbn(a, b) or _volume_by_isbn(b, a)):
        return "a volume and its set"
    # A set that is still coming out is often described from its first volume, under the set's own dates.
    if a.dates.first != a.dates.last and (a.dates.first, a.dates.last) == (b.dates.first, b.dates.last):
        return (
            ""
            if not (x.pages and y.pages) and not (a.title.numbers or b.title.numbers)
            else _other_extent(x, y)
        )
    return _other_extent(x, y)


def _other_publisher(a: Description, b: Description, numbered: bool) -> bool:
    if a.imprint.publisher == b.imprint.publisher or publisher_share(a, b) != 0:
        return False
    if a.level == b.level == "serial":
        # Publishers change, but namesakes seldom begin in one year and in one town, or under one body.
        one_town = not is_generic(a.title.words) and share(a.imprint.place, b.imprint.place)
        return not (relation(a.dates, b.dates) == "same" and (one_town or same_creator(a, b)))
    if numbered and (has_acronym(a) or has_acronym(b)):
        return False
    return not _co_edition(a, b)


def _co_edition(a: Description, b: Description) -> bool:
    """Publishers that share an edition share its sheets: one edition, the same pages, a like height."""
    x, y = a.extent, b.extent
    if not same_length(x, y) or a.carrier.content != "text":
        return False  # two readings of one book fill about as many discs, and two engravings as many pages
    if (a.edition.number > 1) != (b.edition.number > 1):
        return False
    if a.country and b.country and a.country != b.country and share(a.imprint.place, b.imprint.place) == 0:
        return False  # an issue for another country has its own title page, and often its own text
    if x.preliminaries and y.preliminaries and abs(x.preliminaries - y.preliminaries) > NEAR_PAGES:
        return False
    return not (a.height and b.height and abs(a.height - b.height) > TRIMMED)


def _other_people(a: Description, b: Description, trusted: bool) -> str:
    if trusted:
        return ""
    if other_creator(a, b):
        return "different authors"
    return "different performers" if a.carrier.content in RECORDINGS and other_performers(a, b) else ""


def _volume_by_isbn(a: Description, b: Description) -> bool:
    """Whether `b` is a set, and `a` has the ISBN of just one of its volumes and no sign of being a set."""
    if a.extent.volumes not in (0, 1) or b.extent.volumes in (0, 1):
        return False
    return len(a.numbers.isbn_volumes) == 1 or (bool(a.numbers.isbns) and a.numbers.isbns < b.numbers.isbns)


def _other_serial(a: Description, b: Description, dated: Relation) -> bool:
    """Serials have no extent to go by; a uniform title is made to tell those of one name apart."""
    if a.uniform_title and b.uniform_title and a.uniform_title != b.uniform_title:
        return True
    if dated == "printing":  # one ends in the year in which its successor begins
        return a.dates.last != b.dates.last
    return dated in ("overlap", "near") and not (a.dates.guessed or b.dates.guessed)


def _reissued(a: Description, b: Description) -> bool:
    """Dates that only nearly agree are forgiven when nothing else points to a new edition."""
    x, y = a.extent, b.extent
    earlier, later = (a, b) if a.dates.first < b.dates.first else (b, a)
    return (
        publisher_share(a, b) == 0
        or edition.is_new(earlier.edition, later.edition)
        or share(a.series, b.series) == 0
        or bool(x.pages and y.pages and page_gap(x, y) > NEAR_PAGES)
        or (x.volumes > 1 and y.volumes > 1 and x.volumes != y.volumes)
    )


def _miscoded(a: Description, b: Description) -> bool:
    """Whether the language codes can differ for one publication.

    Music is coded by its words, its notes or its title, and a film by any of its sound tracks. A classical
    text with English notes is coded either way, and so is any record that was left at a system's default.
    """
    if a.carrier.content == "music audio" or (a.level == "serial" and a.title.proper == b.title.proper):
        return True
    if a.carrier.content == "video" and publisher_share(a, b) and share(a.imprint.place, b.imprint.place):
        return a.title.proper == b.title.proper
    if a.languages | b.languages == _SWISS_GERMAN and a.carrier.content != "spoken audio":
        return a.title.proper == b.title.proper  # only readings come out in both under one title
    if b.languages != {"eng"}:
        a, b = b, a
    if b.languages != {"eng"} or len(a.title.tokens) < 3 or publisher_share(a, b) == 0:
        return False
    if a.extent.pages and b.extent.pages and page_gap(a.extent, b.extent):
        return False
    if b.translated:
        return False
    said = next((word for word in b.title.area.split() if word in _FUNCTION_WORDS), "")
    if a.languages <= _CLASSICAL:
        return len(a.title.words) > SHORT_TITLE
    return not a.languages.isdisjoint(_FUNCTION_WORDS.get(said, "").split())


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

"""What two descriptions agree and disagree on. A field that either lacks gives no evidence.

Each piece of evidence has a name, which is its key in weights.toml, and a strength, mostly from 0 to 1.
"""

from math import log

from rapidfuzz.fuzz import partial_ratio, ratio

from merge.match.creators import publisher_share
from merge.match.dates import relation
from merge.match.description import Description
from merge.match.edition import NO_EDITION
from merge.match.extent import NEAR_PAGES, page_gap, same_book_length
from merge.match.likeness import share
from merge.match.title import own_words, rarity
from merge.match.title_rules import titles_comparable

Evidence = dict[str, float]

TELLING_TITLE = 2  # rare words; agreement in fewer is often chance

# Every name, with the weight from which fitting starts.
FOR = {
    "same title": 1.0, "same title proper": 1.0, "same title words": 1.0, "rare title words in common": 0.5,
    "same author": 1.0, "names in common": 1.0, "corporate names in common": 0.5, "same year": 2.0,
    "same publisher": 1.0, "same place": 0.5, "same pages": 1.0, "same pages in a long book": 1.0,
    "same preliminary pages": 0.5, "same number of volumes": 1.0, "same edition": 0.5, "same series": 0.5,
    "same number in series": 1.0,
}  # fmt: skip
AGAINST = {
    "titles differ": -2.0, "titles begin differently": -2.0, "titles proper differ": -2.0,
    "each title has words of its own": -2.0, "title words replaced": -1.0,
    "a title proper has words of its own": -1.0,
    "share of a title proper unmatched": -2.0, "a number in one title only": -1.0, "names differ": -6.0,
    "title words differ, and no length confirms": -2.0,
    "title words differ, and only an author confirms": -1.0,
    "titles proper differ, and no length confirms": -2.0,
    "forenames differ": -2.0, "corporate names differ": -2.0, "contributors differ": -2.0,
    "statements of responsibility differ": -1.0, "another printing": -1.0, "years between printings": -0.5,
    "date only within a span": -1.0, "inferred year is off": -1.0, "publishers differ": -6.0,
    "places differ": -2.0, "whole imprints differ": -2.0, "countries differ": -2.0,
    "pages differ": -1.0,
    "share of pages that differ": -2.0, "preliminary pages differ": -1.0, "numbers of volumes differ": -3.0,
    "heights differ": -1.0, "one is coded as microform": -1.0, "only one is a later edition": -2.0,
    "only one is a named edition": -1.0, "series differ": -1.0,
    "pages differ, and so does something else": -8.0, "the titles share only common words": -2.0,
    "a serial's imprints differ": -2.0,
}  # fmt: skip

_OTHER_DOUBTS = (
    "a title proper has words of its own",
    "each title has words of its own",
    "places differ",
    "countries differ",
    "contributors differ",
    "statements of responsibility differ",
)
_DATES = {
    "same": "same year",
    "printing": "another printing",
    "overlap": "date only within a span",
    "near": "inferred year is off",
}


def evidence(a: Description, b: Description) -> Evidence:
    found: Evidence = {}
    if titles_comparable(a.title, b.title):
        _titles(a, b, found)
    _names(a, b, found)
    _imprints(a, b, found)
    _extents(a, b, found)
    _editions(a, b, found)
    return found


def _titles(a: Description, b: Description, found: Evidence) -> None:
    rare = rarity(a.title.words & b.title.words)
    found["rare title words in common"] = log(1 + min(rare, 12))
    if rare < TELLING_TITLE:
        found["the titles share only common words"] = 1 - rare / TELLING_TITLE
    if a.title.text == b.title.text:
        # Each includes the weaker, so that closer agreement never scores less.
        found["same title"] = found["same title proper"] = found["same title words"] = 1
        return
    shorter = min(len(a.title.text), len(b.title.text))
    found["titles begin differently"] = 1 - ratio(a.title.text[:shorter], b.title.text[:shorter]) / 100
    found["titles differ"] = 1 - ratio(a.title.text, b.title.text) / 100
    if a.title.proper == b.title.proper:
        found["same title proper"] = 1
    else:
        within = max(
            partial_ratio(a.title.proper[:60], b.title.text[:200]),
            partial_ratio(b.title.proper[:60], a.title.text[:200]),
        )
        found["titles proper differ"] = 1 - within / 100
    only_a = own_words(a.title, b.title)
    only_b = own_words(b.title, a.title)
    if only_a and only_b:
        found["each title has words of its own"] = 1
        found["title words replaced"] = log(min(len(only_a), len(only_b), 6))
    elif not only_a and not only_b:
        found["same title words"] = 1
    own_a, own_b = a.title.proper_words.intersection(only_a), b.title.proper_words.intersection(only_b)
    if own_a or own_b:
        found["a title proper has words of its own"] = 1
        found["share of a title proper unmatched"] = max(
            len(own_a) / max(1, len(a.title.proper_words)), len(own_b) / max(1, len(b.title.proper_words))
        )
    if (only_a or only_b) and not same_book_length(a.extent, b.extent):
        # An agency's leaflets share author, publisher, year and length, and differ by a word or two.
        authored = a.names.main and a.names.main == b.names.main
        found[f"title words differ, and {'only an author' if authored else 'no length'} confirms"] = 1
        if own_a or own_b:
            found["titles proper differ, and no length confirms"] = 1
    if any(map(str.isdigit, only_a + only_b)):
        found["a number in one title only"] = 1


def _weigh(alike: float | None, agree: str, differ: str, found: Evidence) -> None:
    if alike:
        found[agree] = alike
    elif alike is not None:
        found[differ] = 1


def _names(a: Description, b: Description, found: Evidence) -> None:
    if a.names.main and a.names.main == b.names.main:
        found["same author"] = found["names in common"] = 1
        if a.names.initial and b.names.initial and a.names.initial != b.names.initial:
            found["forenames differ"] = 1
    elif a.names.surnames and b.names.surnames:
        _weigh(share(a.responsible, b.responsible), "names in common", "names differ", found)
    _weigh(
        share(a.names.bodies, b.names.bodies), "corporate names in common", "corporate names differ", found
    )
    main = {a.names.main, b.names.main}
    if (
        share(a.names.surnames - main, b.responsible - main) == 0
        and share(b.names.surnames - main, a.responsible - main) == 0
    ):
        found["contributors differ"] = 1
    if (alike := share(a.title.statement, b.title.statement)) is not None and alike < 1:
        found["statements of responsibility differ"] = 1 - alike


def _imprints(a: Description, b: Description, found: Evidence) -> None:
    if name := _DATES.get(relation(a.dates, b.dates)):
        found[name] = 1
        if name == "another printing":
            found["years between printings"] = log(min(abs(a.dates.first - b.dates.first), 30))
    publisher = publisher_share(a, b)
    place = share(a.imprint.place, b.imprint.place)
    if a.level == b.level == "serial" and 0 in (publisher, place):
        found["a serial's imprints differ"] = 1 + (not publisher and not place)
        return
    _weigh(publisher, "same publisher", "publishers differ", found)
    _weigh(place, "same place", "places differ", found)
    if publisher == 0 and place == 0:
        found["whole imprints differ"] = 1
    if a.country and b.country and a.country != b.country:
        found["countries differ"] = 1


def _extents(a: Description, b: Description, found: Evidence) -> None:
    x, y = a.extent, b.extent
    if x.pages and y.pages:
        gap = page_gap(x, y)
        if gap == 0:
            found["same pages"] = 1
            found["same pages in a long book"] = min(x.pages, y.pages, 100) / 100
        else:
            found["pages differ"] = log(1 + min(gap, 30))
            found["share of pages that differ"] = min(1, 4 * gap / max(x.pages, y.pages))
            if gap > NEAR_PAGES and not found.keys().isdisjoint(_OTHER_DOUBTS):
                found["pages differ, and so does something else"] = 1
        if x.preliminaries and y.preliminaries:
            same = abs(x.preliminaries - y.preliminaries) <= 1
            found["same preliminary pages" if same else "preliminary pages differ"] = 1
    if x.volumes > 1 and y.volumes > 1:
        found["same number of volumes" if x.volumes == y.volumes else "numbers of volumes differ"] = 1
    if a.height and b.height and abs(a.height - b.height) > 1:
        found["heights differ"] = min(abs(a.height - b.height) - 1, 4) / 4
    if a.carrier.coded_microform != b.carrier.coded_microform:
        found["one is coded as microform"] = 1


def _editions(a: Description, b: Description, found: Evidence) -> None:
    x, y = a.edition, b.edition
    if x != NO_EDITION and (x == y or (x.number and x.number == y.number)):
        found["same edition"] = 1
    elif x != y and (max(x.number, y.number) > 1 or x.revised != y.revised):
        found["only one is a later edition"] = 1
    elif x.named != y.named:
        found["only one is a named edition"] = 1
    _weigh(share(a.series, b.series), "same series", "series differ", found)
    if not set(a.series_numbers).isdisjoint(b.series_numbers):
        found["same number in series"] = 1

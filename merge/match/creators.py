"""Who is responsible for two publications, wherever each record says so."""

import re

from merge import vocabulary
from merge.match.description import TRADE_WORDS, Description
from merge.match.likeness import comparable, share, unmatched
from merge.match.title import FILLERS, SHORT_TITLE, is_generic
from merge.text import fold, words

LONGEST_ACRONYM = 6

# Without its first word, "Universität Zürich" would be found in the name of every body in that town.
_NOT_OF_A_BODY = TRADE_WORDS - vocabulary.word_set("university")
_REGIONS = vocabulary.word_set("region")
_HEADING = re.compile("\x1f[abdq]([^\x1f\x1e]*)").findall
_BODY = re.compile("\x1f[ab]([^\x1f\x1e]*)").findall
_JURISDICTION = re.compile("1.(\x1fa[^\x1f]*)").match
_JURISDICTIONS = re.compile("1.\x1fa([^\x1f\x1e]*)").findall
_NEXT_BODY = re.compile("\x1fa").split
_QUALIFIER = re.compile(r"\([^()]*\)")
_CODES = re.compile("\x1f.")
_ACRONYMS = re.compile(rf"\b[A-Z]{{2,{LONGEST_ACRONYM}}}\b").findall


def heading(a: Description) -> frozenset[str]:
    """The words and dates of the main entry."""
    found = words(" ".join(_HEADING(a.names.main_entry)))
    return frozenset([word for word in found if len(word) > 2]) - FILLERS


def _body(field: str) -> frozenset[str]:
    """The words of a corporate name, without those that are abbreviated at will, such as "Department"."""
    name = frozenset(words(_QUALIFIER.sub(" ", " ".join(_BODY(field)))))
    return name - _NOT_OF_A_BODY or name


def _creators(a: Description) -> list[frozenset[str]]:
    """The words of each name that the record gives."""
    found = [frozenset({surname}) for surname in a.names.surnames]
    found += [_body(a.names.main_entry)] if a.names.corporate else []
    found += [_body("\x1fa" + field) for field in _NEXT_BODY(a.names.added_bodies)[1:]]
    return list(filter(None, [*found, a.title.statement, a.material.performers]))


def _mentions(a: Description) -> str:
    """All the text in which the record could name a creator."""
    headings = _CODES.sub(" ", a.names.main_entry + a.names.added_bodies)
    return " ".join([a.title.area, fold(f"{headings} {a.imprint.written}"), *sorted(a.responsible)])


def same_creator(a: Description, b: Description) -> bool | None:
    """Whether either record names, in full, a creator of the other. None if they cannot be compared."""
    if a.names.main and a.names.main == b.names.main:
        return True
    ours, theirs = _creators(a), _creators(b)
    if a.names.corporate and b.names.corporate:  # two agencies may well share a printer or a parent
        ours, theirs = [_body(a.names.main_entry)], [_body(b.names.main_entry)]
    for names, text in ((ours, _mentions(b)), (theirs, _mentions(a))):
        if any(not unmatched(name, text) for name in names):
            return True
    spelled = [["".join(name) for name in names] for names in (ours, theirs)]
    return False if any(comparable(x, y) for x in spelled[0] for y in spelled[1]) else None


def other_creator(a: Description, b: Description) -> bool:
    x, y = a.names, b.names
    if x.main and x.main == y.main:
        return x.initial != y.initial and _is_commonplace(a, b) and _namesakes(a, b)
    if x.main and y.main:
        if share(a.responsible, b.responsible) != 0:
            return False
        # A pen name or a married name tends to keep a forename, or at least the dates.
        return _is_commonplace(a, b) or not share(heading(a), heading(b))
    if x.corporate and y.corporate and x.main_entry == y.main_entry:
        return False
    if x.corporate and y.corporate and _other_government(a, b) and _other_government(b, a):
        return True
    if x.bodies and y.bodies and a.carrier.content == "text" and _related_bodies(a, b):
        return True
    # Only a book's title is so much its own that it can outweigh another heading.
    is_book = a.level != "serial" and a.carrier.content == "text"
    return (not is_book or _is_commonplace(a, b)) and same_creator(a, b) is False


def _other_government(a: Description, b: Description) -> bool:
    """Whether `a` is entered under a country, a state or a town that `b` does not mention.

    Places are named in the cataloguer's language, so the rest of the heading has to be in the same one.
    """
    jurisdiction = _JURISDICTION(a.names.main_entry)
    if not jurisdiction or not comparable(jurisdiction[1], b.names.main_entry):
        return False
    place = _body(jurisdiction[1])
    return bool(unmatched(place, _mentions(b))) and not unmatched(
        _body(a.names.main_entry) - place, _mentions(b)
    )


def _related_bodies(a: Description, b: Description) -> bool:
    """Whether a generic title is that of two bodies, though the name of one is within the other's."""
    return is_generic(a.title.proper_words | b.title.proper_words) and any(
        _other_unit(one, other) or _region_of(one, other) for one, other in ((a, b), (b, a))
    )


def _other_unit(a: Description, b: Description) -> bool:
    """Whether `a` is by a body, such as an institute, of which `b` names at most the parent."""
    field = a.names.main_entry if a.names.corporate else a.names.added_bodies.partition("\x1e")[0]
    unit, mentioned = _body("".join(f"\x1fa{name}" for name in _BODY(field)[-1:])), _mentions(b)
    # An added entry may be for a mere helper, so it counts only if the title page names it too.
    if not unit or (not a.names.corporate and unmatched(unit, a.title.area)):
        return False
    return comparable("".join(unit), mentioned) and len(unmatched(unit, mentioned)) == len(unit)


def _region_of(a: Description, b: Description) -> bool:
    """Whether `a` is by a state or a canton, and `b` by the town of the same name."""
    ours, theirs = (
        [frozenset(words(name)) for name in _JURISDICTIONS(each.names.main_entry + each.names.added_bodies)]
        for each in (a, b)
    )
    places = [name - _REGIONS for name in ours if name & _REGIONS]
    named_alike = any(place <= name for place in places for name in theirs)
    return named_alike and _REGIONS.isdisjoint(_mentions(b).split())


def _is_commonplace(a: Description, b: Description) -> bool:
    return len(a.title.words | b.title.words) <= SHORT_TITLE or is_generic(a.title.words & b.title.words)


def _namesakes(a: Description, b: Description) -> bool:
    """Whether two authors with other initials share no word or year but their surname."""
    if not a.names.initial or not b.names.initial:
        return False
    return len((heading(a) | a.title.statement) & (heading(b) | b.title.statement)) <= 1


def other_performers(a: Description, b: Description) -> bool:
    """Whether most of the performers of each recording go unmentioned in the other's record."""
    ours, theirs, most = a.material.performers, b.material.performers, 1 / 2
    if not (ours and theirs) and a.carrier.content == "music audio":
        # Added entries are mostly for performers, though each library picks its own few from a long cast.
        ours, theirs = (
            each.material.performers or each.names.surnames - {each.names.main} for each in (a, b)
        )
        most = 3 / 4 if min(len(ours), len(theirs)) > 1 else 1
    if share(ours, theirs) in (None, 1):
        return False
    sides = ((ours, _mentions(b)), (theirs, _mentions(a)))
    return all(len(unmatched(names, text)) > most * len(names) for names, text in sides)


def publisher_share(a: Description, b: Description) -> float | None:
    ours, theirs = a.imprint.publisher, b.imprint.publisher
    found = share(ours, theirs)
    if found != 0:
        return found
    if ours & (b.names.bodies | b.responsible) or theirs & (a.names.bodies | a.responsible):
        return None  # one names the author or the issuing body, the other a printer or a seller
    if ours & b.imprint.place and theirs & a.imprint.place:
        return None  # one has the two the wrong way round
    return None if _abbreviates(a, b) or _abbreviates(b, a) else 0


def _abbreviates(a: Description, b: Description) -> bool:
    """Whether one publisher is the other's initials, as "TVZ" is of "Theologischer Verlag, Zürich"."""
    initials = "".join([word[0] for word in words(b.imprint.written)])
    short = (word for word in a.imprint.publisher if len(word) <= LONGEST_ACRONYM and word.isalpha())
    return any(re.search(".?.?".join(word), initials) for word in short)


def has_acronym(a: Description) -> bool:
    """Whether the publisher is given only by capitals, which may stand for anything."""
    return a.imprint.publisher <= {word.lower() for word in _ACRONYMS(a.imprint.written)} - TRADE_WORDS

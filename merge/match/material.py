"""What tells apart scores, recordings, maps, games and the parts of a larger whole."""

import re
from collections import Counter
from collections.abc import Callable, Mapping

from msgspec import Struct

from merge import isbn, vocabulary
from merge.host import Host, host
from merge.marc.record import Field
from merge.match.carrier import RECORDINGS
from merge.match.identifiers import issn
from merge.match.likeness import comparable, unmatched
from merge.match.numbering import DIGITS, numbers
from merge.match.recurring import MAX_STATEMENT
from merge.match.title import FILLERS, names_in
from merge.text import fold, words

SCALE = re.compile(r"\b1 ?: ?(\d{1,3}(?:[ ,.'’\u00a0\u202f]\d{3})+|\d{3,9})(?!\d)")

_FORMATS = vocabulary.terms("music")
_VOICES = vocabulary.terms("voice")
_INSTRUMENTS = vocabulary.terms("instrument")
_KEYS = vocabulary.musical_keys()
_PLATFORMS = vocabulary.terms("platform")
_ENSEMBLE_WORDS = vocabulary.word_set("ensemble")
_KINDS_OF_SCORE = ("vocal_score", "chorus_score", "study_score", "full_score")
_CODED_FORMATS = {"b": "study_score", "c": "vocal_score", "k": "vocal_score"}  # 008/20
_TAGS = frozenset({"034", "255", "753", "773"})
_WORK_NUMBER = re.compile(r"\b([a-z]{1,4}) (\d{1,4})\b").findall  # "op 5", "bwv 1007"
_CORNER = re.compile(r"([EWNS+-]?)(\d{3})(\d\d)?").match
_ASIDE = re.compile(r"\([^()]*\)")
_NOTHING: frozenset[str] = frozenset()


class Material(Struct, frozen=True, gc=False):
    music_format: str = ""  # a key of the vocabulary's [music] section
    with_parts: bool = False
    voices: frozenset[str] = _NOTHING
    instruments: frozenset[str] = _NOTHING
    keys: frozenset[str] = _NOTHING
    work_numbers: frozenset[tuple[str, str]] = frozenset()
    performers: frozenset[str] = _NOTHING
    scales: frozenset[int] = frozenset()
    corners: tuple[float, ...] = ()  # west, east, north and south, in degrees
    platforms: frozenset[str] = _NOTHING
    host: Host | None = None


ORDINARY = Material()


def material(leader: str, content: str, fields: Mapping[str, str]) -> Material:
    if content == "text" and leader[6] != "m" and _TAGS.isdisjoint(fields):
        return ORDINARY

    def text(*wanted: str) -> str:
        """Each of `wanted` is a tag and subfield codes."""
        fields_and_codes = (
            (fields.get(each[:3], "").replace("\x1e", "\x1f\x1e"), each[3:]) for each in wanted
        )
        return " ; ".join(
            " ".join(Field("", data).values(codes))[:MAX_STATEMENT] for data, codes in fields_and_codes
        )

    is_score, is_music = content == "score", content in ("score", "music audio")
    is_game = leader[6] == "m" or "753" in fields
    music_format = _music_format(text, fields.get("008", "")[20:21]) if is_score else ""
    performers = words(_ASIDE.sub(" ", text("511a"))) if content in RECORDINGS else []
    scales = _scales(text("255a") or text("245ab")) or numbers(text("034b"))
    platforms = (
        _PLATFORMS.meanings(text(each)) for each in ("753ac", "250a", "538a", "300a", "245bhnp") if is_game
    )
    return Material(
        music_format,
        music_format not in ("", "parts") and "parts" in _FORMATS.meanings(text("300ae")),
        frozenset(_VOICES.meanings(text("245abnp", "250a", "254a")) if is_score else ()),
        frozenset(_INSTRUMENTS.meanings(text("245abnp", "250a", "254a")) if is_score else ()),
        frozenset(_KEYS.meanings(text("245abnp", "240r", "384a")) if is_music else ()),
        frozenset(_WORK_NUMBER(fold(text("240n", "383bc"))) if is_music else ()),
        names_in(performers) - _ENSEMBLE_WORDS,
        scales or (_scales(text("490a")) if content == "map" else scales),
        _corners(Field("034", fields.get("034", ""))),
        frozenset(next(filter(None, platforms), ())),
        host(Field("773", fields["773"].partition("\x1e")[0])) if "773" in fields else None,
    )


def _music_format(text: Callable[..., str], code: str) -> str:
    """The extent says whether it is a score or parts. Which kind of score is said in many places."""
    first = next(iter(_FORMATS.meanings(text("300a")) or _FORMATS.meanings(text("254a", "250a", "348a"))), "")
    if first == "parts":
        return first
    said = {
        *_FORMATS.meanings(text("300a", "250a", "254a", "348a", "240s", "245bhnp", "655a")),
        _CODED_FORMATS.get(code),
    }
    return next((kind for kind in _KINDS_OF_SCORE if kind in said), first)


def _scales(text: str) -> frozenset[int]:
    return frozenset([int("".join(DIGITS(scale))) for scale in SCALE.findall(text)])


def _corners(field: Field) -> tuple[float, ...]:
    found = [_CORNER(field.first(code)) for code in "defg"]
    degrees = [(-1 if c[1] in ("W", "S", "-") else 1) * (int(c[2]) + int(c[3] or 0) / 60) for c in found if c]
    return tuple(degrees) if len(degrees) == 4 else ()


def conflict(a: Material, b: Material, numbered: bool) -> str:
    """`numbered` says that the two share an identifier, which makes up for what only one of them says."""
    if _other_format(a, b, numbered):
        return "different formats of music"
    for ours, theirs, name in (
        (a.voices, b.voices, "voices"),
        (a.keys, b.keys, "keys"),
        (a.scales, b.scales, "scales"),
        (a.platforms, b.platforms, "platforms"),
    ):
        if ours and theirs and ours.isdisjoint(theirs):
            return f"different {name}"
    if a.instruments - b.instruments and b.instruments - a.instruments:
        return "different instruments"
    if a.corners and b.corners and _outside(a.corners, b.corners) and _outside(b.corners, a.corners):
        return "different sheets"
    if a.host and b.host and (_other_host(a.host, b.host) or _other_place_in_host(a.host, b.host)):
        return "different hosts, or places in the host"
    catalogues = {name for name, _ in a.work_numbers} & {name for name, _ in b.work_numbers}
    if catalogues and not numbered and a.work_numbers.isdisjoint(b.work_numbers):
        return "different musical works"
    return ""


def _other_format(a: Material, b: Material, numbered: bool) -> bool:
    formats = {a.music_format, b.music_format}
    if "" in formats:
        return False
    if len(formats) == 2 and ("score" not in formats or "parts" in formats):
        return True
    # A plain "score" is also said of a study score or a full one, and by some of a vocal score.
    return not numbered and (
        a.with_parts != b.with_parts
        or (len(formats) == 2 and formats.isdisjoint(("study_score", "full_score")))
    )


def _outside(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    """Whether the middle of one map is off the other. Catalogues round the corners differently."""
    margin = 1 / 60
    across, up = (a[0] + a[1]) / 2, (a[2] + a[3]) / 2
    return not (
        min(b[:2]) - margin <= across <= max(b[:2]) + margin
        and min(b[2:]) - margin <= up <= max(b[2:]) + margin
    )


def _other_host(a: Host, b: Host) -> bool:
    if (issn(a.issn) or None) == issn(b.issn) or (isbn.to_13(a.isbn) or None) == isbn.to_13(b.isbn):
        return False
    ours, theirs = fold(a.title), fold(b.title)
    if not ours or not theirs or not comparable(ours, theirs):
        return bool(issn(a.issn) and issn(b.issn))
    if ours == _initials(theirs) or theirs == _initials(ours):
        return False
    return _has_own_word(ours, theirs) and _has_own_word(theirs, ours)


def _initials(title: str) -> str:
    return "".join([word[0] for word in title.split() if word not in FILLERS])


def _has_own_word(title: str, other: str) -> bool:
    """The titles of journals are often abbreviated: "J. dairy sci."."""
    beginnings = tuple(set(other.split()) - FILLERS)
    own = unmatched(frozenset(title.split()) - FILLERS, other)
    return any(not word.startswith(beginnings) and f" {word}" not in f" {other}" for word in own)


def _other_place_in_host(a: Host, b: Host) -> bool:
    for ours, theirs in (
        (a.volume, b.volume),
        (a.issue, b.issue),
        (a.first_page, b.first_page),
        (a.year, b.year),
    ):
        if (x := numbers(ours)) and (y := numbers(theirs)) and x.isdisjoint(y):
            return True
    if not (a.unlabelled or b.unlabelled):
        return False
    counted = [
        Counter(map(int, DIGITS(" ".join((h.volume, h.issue, h.pages, *h.unlabelled))))) for h in (a, b)
    ]
    return bool(counted[0] - counted[1] and counted[1] - counted[0])

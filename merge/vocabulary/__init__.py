"""The words of the languages of cataloguing, read from one table for each language.

A record seldom says which language it was catalogued in, so the tables are used together, folded.
"""

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import product
from pathlib import Path

from merge.text import words

VERSION = 1
FOLDER_VARIABLE = "ZBROKER_VOCABULARY"  # names a folder of further tables

Table = Mapping[str, Mapping[str, str]]

_NOTES = "CDEFGAB"
# The keys of each section. Where none are given, a table may choose its own.
_KEYS = {
    "words": """article filler trade responsibility ensemble generic common part part_after numbered
        unknown others designation companion with region university""",
    "number": " ".join(map(str, range(1, 100))),
    "extent": "page volume plate bound_in minute hour passed_over",
    "carrier": """online computer_disc microform large_print braille audio cd vinyl digital analog
        audio_cassette cassette player video video_disc dvd blu_ray ultra_hd video_cassette""",
    "edition": """edition first second printing revised abridged unabridged adapted teacher student
        international paperback american special licensed widescreen full_screen directors_cut theatrical
        passed_over""",
    "music": "score full_score study_score vocal_score chorus_score parts",
    "voice": "high medium_high medium medium_low low",
    "key": "notes sharp flat sharp_notes flat_notes major minor",
    "numbering": "volume issue page new_series",
    "role": "author editor translator director performer contributor unrelated issuer",
    "instrument": "",
    "platform": "",
}


class VocabularyError(ValueError):
    """A table cannot be used; the message names the file and the cause."""


class Terms:
    """Words and phrases, each with its meaning. A single word that ends in * stands for all that begin so."""

    def __init__(self, entries: Iterable[tuple[str, str, str]]) -> None:
        """Each entry is the name of its table, a term and its meaning."""
        self._phrases: dict[tuple[str, ...], str] = {}
        stems: dict[tuple[str, ...], str] = {}
        self._longest: dict[str, int] = {}  # the most words in a phrase that begins with this one
        for table, term, meaning in entries:
            phrase = tuple(words(term))
            is_stem = term.endswith("*") and len(phrase) == 1
            if (known := (stems if is_stem else self._phrases).setdefault(phrase, meaning)) != meaning:
                raise VocabularyError(f'{table}: "{term}" cannot mean {meaning}, as it already means {known}')
            if not is_stem:
                self._longest[phrase[0]] = max(len(phrase), self._longest.get(phrase[0], 0))
        self._stems = {stem: stems[stem,] for (stem,) in sorted(stems, reverse=True)}  # the longer first
        self._beginnings = tuple(self._stems)

    def read(self, tokens: Sequence[str]) -> list[tuple[str, str]]:
        """Each word or known phrase in turn, with its meaning if it has one. The longest phrase wins."""
        found, at = [], 0
        while at < len(tokens):
            term, meaning, length = tokens[at], "", 1
            for size in range(min(self._longest.get(term, 0), len(tokens) - at), 0, -1):
                if meaning := self._phrases.get(phrase := tuple(tokens[at : at + size]), ""):
                    term, length = " ".join(phrase), size
                    break
            if not meaning and term.startswith(self._beginnings):
                meaning = next(value for stem, value in self._stems.items() if term.startswith(stem))
            found.append((term, meaning))
            at += length
        return found

    def knows(self, word: str) -> bool:
        return (word,) in self._phrases or word.startswith(self._beginnings)

    def meanings(self, text: str) -> list[str]:
        """What a text speaks of, in its own order."""
        return [meaning for _, meaning in self.read(words(text)) if meaning]


def read_table(path: Path) -> Table:
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise VocabularyError(f"{path}: {error}") from None
    if (version := table.pop("version", "missing")) != VERSION:
        found = f'"{version}", in quotes' if version == str(VERSION) else version
        raise VocabularyError(f"{path}: the version is {found}; this release reads version = {VERSION}")
    for section, entries in table.items():
        _check_name(path, "section", section, list(_KEYS))
        if not isinstance(entries, dict):
            raise VocabularyError(f"{path}: {section} must be a section, written [{section}]")
        for key, value in entries.items():
            _check_name(path, f"[{section}] key", key, _KEYS[section].split() or [key])
            if not isinstance(value, str):
                raise VocabularyError(
                    f"{path}: {section}.{key} must be one string, with commas between terms"
                )
            if key.endswith("notes") and len(_split(value)) != len(_NOTES):
                raise VocabularyError(f"{path}: {section}.{key} must name the seven notes from C to B")
    return table


def _check_name(path: Path, what: str, name: str, known: list[str]) -> None:
    if name not in known:
        hint = "".join(f' (did you mean "{close}"?)' for close in get_close_matches(name, known, 1))
        raise VocabularyError(f'{path}: unknown {what} "{name}"{hint}')


def _split(value: str) -> list[str]:
    return [term.strip() for term in value.split(",") if words(term)]


@cache
def _tables() -> dict[str, Table]:
    folders = [Path(__file__).parent]
    if further := os.environ.get(FOLDER_VARIABLE):
        if not Path(further).is_dir():
            raise VocabularyError(f"{FOLDER_VARIABLE} is {further}, which is not a folder")
        folders.append(Path(further))
    return {str(path): read_table(path) for folder in folders for path in sorted(folder.glob("[!.]*.toml"))}


def entries(section: str) -> Iterator[tuple[str, str, str]]:
    """Every language's terms in a section, as `Terms` takes them."""
    for name, table in _tables().items():
        for key, value in table.get(section, {}).items():
            yield from ((name, term, key) for term in _split(value))


def terms(section: str) -> Terms:
    return Terms(entries(section))


def listed(key: str) -> list[str]:
    """Every language's terms under a key of [words], each folded."""
    found = (term for table in _tables().values() for term in _split(table.get("words", {}).get(key, "")))
    return [" ".join(words(term)) for term in found]


def word_set(*keys: str) -> frozenset[str]:
    """The single words of those terms."""
    return frozenset(word for key in keys for term in listed(key) for word in term.split())


def musical_keys() -> Terms:
    """Every name of a key, such as "Es-Dur" and "mi bémol majeur", with the meaning "E flat major"."""
    return Terms(
        (name, *key) for name, table in _tables().items() for key in _key_names(table.get("key", {}))
    )


def _key_names(section: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    given = {key: _split(section.get(key, "")) for key in _KEYS["key"].split()}
    notes = []
    for note, names in zip(_NOTES, given["notes"], strict=False):
        notes += [(name, note) for name in names.split()]
        for sign in ("sharp", "flat"):
            spellings = product(names.split(), ("", " "), given[sign])
            notes += [("".join(spelling), f"{note} {sign}") for spelling in spellings]
    for sign in ("sharp", "flat"):
        notes += [
            (name, f"{note} {sign}") for note, name in zip(_NOTES, given[f"{sign}_notes"], strict=False)
        ]
    for (name, note), mode in product(notes, ("major", "minor")):
        yield from ((f"{name} {word}", f"{note} {mode}") for word in given[mode])

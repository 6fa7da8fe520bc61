"""How a record's words and headings are spelled in the full-text index.

A token is a source's letter, a kind's letter and folded text, so each source has its own stretch of the
sorted vocabulary. That one order serves truncation, ranges and Scan.
"""

import hashlib
import re
import string
from enum import StrEnum
from functools import lru_cache

from broker.query.access_points import EVERYTHING, SOURCES, Kind, Source
from broker.query.fields import ARTICLES, ISBD, MAX_ENDS, NONFILING, Fields
from merge.formats import display
from merge.marc.record import SUBFIELD, Field, Record
from merge.text import APOSTROPHES, fold, words

# Stands for a space in a heading and sorts like one; alone, it keeps a phrase from crossing fields.
GAP = "."
TOKENIZER = f"ascii tokenchars '{GAP}'"
PAST_END = "\U0010ffff"

# An index made under another table of access points has to be built again.
LAYOUT = hashlib.sha256(repr([(each.kind.name, each.fields) for each in SOURCES]).encode()).hexdigest()[:16]

_LETTERS = {source: (string.digits + string.ascii_lowercase)[index] for index, source in enumerate(SOURCES)}
_READERS: dict[str, list[tuple[Source, str | slice, str]]] = {}  # by tag: source, subfields and letter
for _source in sorted(SOURCES, key=lambda each: each is not EVERYTHING):
    for _tag, _codes in _source.fields.items():
        _READERS.setdefault(_tag, []).append((_source, _codes, _LETTERS[_source]))

# Without these, a field files as it folds and has no other spelling: no ampersand, umlaut or non-sorting
# mark, and no script beyond Latin, Greek and Cyrillic.
_SPECIAL = re.compile("[&\x80-\x9fäöüåøÄÖÜÅØ\u0308\u030a\u0500-\u2017\u201a-\U0010ffff]")
_ELISION = re.compile(f"[{APOSTROPHES}]")
_REMEMBERED_FIELDS = 30_000  # subjects, places and publishers come again and again
_SHORT_TITLE_WORDS = 5

# Tokens that no search names: they serve facet limits and ranking.
FACETS = ("format", "year")
SHORT_TITLE = "zs"


class TokenKind(StrEnum):
    WORD = "w"
    FILED = "h"  # a heading as it is browsed
    OTHER_FORM = "f"


def token(source: Source, kind: TokenKind, text: str = "") -> str:
    return _LETTERS[source] + kind + text.replace(" ", GAP)


def text_of(stored: str) -> str:
    return stored[2:].replace(GAP, " ")


def facet_token(facet: str, value: str) -> str:
    return f"z{facet[0]}{''.join(filter(str.isalnum, value.lower()))}"


def document(record: Record) -> str:
    """All the tokens of a record."""
    parts = list(map(field_tokens, *record.parts()))
    parts.append(facet_token("format", display.format_of(record)))
    if year := display.year(record):
        parts.append(f"zy{year} zy{year[:3]}0s")
    if len(record.first("245", "a").rstrip(" /:;.").split()) <= _SHORT_TITLE_WORDS:
        parts.append(SHORT_TITLE)
    return " ".join(parts)


def field_tokens(tag: str, data: str) -> str:
    if tag in ("001", "008", "245") or len(data) > 200:
        return _tokens(tag, data)
    return _remembered(tag, data)


def as_searched(tag: str, data: str) -> str:
    """The tokens of any field, straight from what `Fields` says that a search sees."""
    fields, parts = Fields(Record.build("", [Field(tag, data)])), []
    linked = Field(tag, data).first("6")[:3] if tag == "880" else tag
    for source, _, letter in _READERS.get(linked if linked.isdigit() and linked >= "010" else tag, ()):
        joint = f" {letter}w"
        parts += [f"{joint}{joint.join(run)} {GAP}" for _, run in fields.runs(source) if run]
        for _, filed, forms in fields.headings(source) if source.has_headings else ():
            parts.append(_heading_tokens(letter, filed, forms))
    return " ".join(parts)


def _tokens(tag: str, data: str) -> str:
    """The same as `as_searched`, and quicker for an ordinary field. A property test compares them.

    Each subfield is folded once for all its sources. Tokens of two sources need no gap between them.
    """
    if tag == "880" or (not tag.startswith("00") and _SPECIAL.search(data)):
        return as_searched(tag, data)
    indicators, *subfields = data.split(SUBFIELD)
    folded = [(each[0], each[1:], fold(each[1:])) for each in subfields if each]
    parts, elided = [], _ELISION.search(data)
    for source, codes, letter in _READERS.get(tag, ()):
        if isinstance(codes, slice):
            parts += _key_tokens(source, letter, [data[codes]])
        elif not (covered := [each for each in folded if each[0] in codes]):
            continue
        elif source.keys:
            parts += _key_tokens(source, letter, [each[1] for each in covered])
        else:
            joint = f" {letter}w"
            if run := " ".join([each[2] for each in covered if each[2]]):
                parts.append(joint + run.replace(" ", joint))
            if elided and _ELISION.search(written := " ".join([each[1] for each in covered])):
                apart = words(_ELISION.sub(" ", written))
                parts.append(f"{GAP}{joint * bool(apart)}{joint.join(apart)} {GAP}")
            if source.kind is not Kind.TEXT:
                parts += _plain_heading(source, letter, tag, indicators, covered, folded)
    return " ".join(parts) + f" {GAP}" * (len(parts) == 1)


_remembered = lru_cache(_REMEMBERED_FIELDS)(_tokens)


def _key_tokens(source: Source, letter: str, texts: list[str]) -> list[str]:
    assert source.keys
    if source.kind is Kind.CALL_NUMBER:
        texts = [texts[0], " ".join(texts)]
    return [f"{letter}w{key}" for text in texts for key in source.keys.of_value(text) if key]


def _plain_heading(
    source: Source,
    letter: str,
    tag: str,
    indicators: str,
    covered: list[tuple[str, str, str]],
    subfields: list[tuple[str, str, str]],
) -> list[str]:
    """Subfields are given as code, text and folded text."""
    (_, first, opening), *rest = covered
    parts, openings, others, optional = [], [opening], [], ""
    if source.kind is Kind.TITLE:
        openings, optional = _openings(tag, indicators, first, opening), "b"
        if divider := ISBD.search(first):
            proper = first[: divider.start()]
            others = _openings(tag, indicators, proper, fold(proper))
    elif source.kind is Kind.NAME:
        surname, _, after = first.partition(",")
        if (forenames := after.partition(",")[0]).strip() and (run := words(f"{forenames} {surname}")):
            joint = f" {letter}w"
            parts.append(GAP + joint + joint.join(run))
        optional = "q"
    whole = lesser = ""
    endings = [""]
    for count, (code, _, text) in enumerate(rest, 1):
        if text:
            whole += f" {text}"
            lesser += f" {text}" * (code != optional)
        if count < MAX_ENDS:
            endings.append(whole)
    endings += (whole, lesser)
    if tag == "245" and (statement := next((each[2] for each in subfields if each[0] == "c"), "")):
        endings += (f"{whole} {statement}", f"{lesser} {statement}")
    if filed := (openings[0] + whole).lstrip():
        forms = {(opening + ending).lstrip() for opening in openings for ending in endings}
        parts.append(_heading_tokens(letter, filed, forms.union(others)))
    return parts


def _openings(tag: str, indicators: str, text: str, folded: str) -> list[str]:
    openings = [folded]
    count = indicators[NONFILING.get(tag, 2) :][:1]
    if "1" <= count <= "9" and not text[int(count) - 1 : int(count)].isalnum():
        openings.insert(0, fold(text[int(count) :]) or folded)
    if folded.startswith(ARTICLES):
        openings.append(folded.partition(" ")[2])
    return openings


def _heading_tokens(letter: str, filed: str, forms: set[str]) -> str:
    # They are sorted because a record is deleted by giving the same tokens again, in another process.
    return (
        f"\0{letter}f".join([f"{letter}h{filed}", *sorted(forms - {filed, ""})])
        .replace(" ", GAP)
        .replace("\0", " ")
    )

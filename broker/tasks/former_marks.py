"""How release 0.1.0 described a title in an alert's marks, so that its alerts tell of no old title again.

A mark is a digest and cannot be migrated. This repeats that release's reading of a record and its folding of
text, faults included, and must not follow changes to either.
"""

import re
import unicodedata
from collections.abc import Iterator

from merge.marc.record import Field, Record

_YEAR = re.compile(r"(?<!\d)(?:1\d|20)\d\d(?!\d)")
_ISBN = re.compile(r"\d[\d-]{8,15}[\dXx]")
_NAME_TAGS = ("100", "110", "111", "700", "710", "711")
_FORMATS = {"c": "score", "d": "score", "e": "map", "f": "map", "g": "video", "i": "audio", "j": "music"}
_FORMATS |= {"k": "image", "m": "software", "o": "kit", "p": "archive", "r": "object"}
_DROPPED = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff'’ʼʻʹʺ\u200c-\u200f\u00ad]"
)
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
_UNSPACED = re.compile("([\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f])")


def former_descriptions(record: Record) -> Iterator[tuple[str, ...]]:
    """The parts of each mark that the record had for its title."""
    if not (title := _fold(_title(record))):
        return
    year, format = _year(record), _format(record)
    series = record.fields("440", "490") or record.fields("830")
    statements = dict.fromkeys(" ".join(field.values("anpv")).strip(" /:;,=+.") for field in series)
    parts = (_author(record), year, record.first("250", "a"), format, *filter(None, statements))
    yield "title", title, *map(_fold, parts)
    numbers = [word for word in title.split() if word.isdigit()]
    for field in record.fields("020"):
        if isbn := _ISBN.search(field.first("a")):
            yield "isbn", isbn[0].replace("-", "").upper(), year, format, title[:12], *numbers


def _fold(text: str) -> str:
    letters = _DROPPED.sub("", unicodedata.normalize("NFKD", text).casefold())
    kept = (
        _PLAIN.get(char, char) if unicodedata.category(char)[0] in "LNM" else " "
        for char in letters
        if not unicodedata.combining(char)
    )
    return " ".join(_UNSPACED.sub(r" \1 ", "".join(kept)).split())


def _title(record: Record) -> str:
    text = ""
    for code, value in Field("245", record.control("245")).subfields():
        if code == "h" and "]" in value:
            text += value.rpartition("]")[2]
        elif code in "abfgknps":
            text += f" {value}"
    return text


def _author(record: Record) -> str:
    for field in sorted(record.fields(*_NAME_TAGS), key=lambda field: field.tag[0]):
        name = " ".join(field.values("abcdq" if field.tag.endswith("00") else "abcdn"))
        if name.strip(" /:;,=+") and (field.tag[0] == "1" or not field.first("t")):
            return name
    return ""


def _year(record: Record) -> str:
    dates = [value for field in record.fields("260", "264") for value in field.values("c")]
    found = _YEAR.search(" ".join([record.control("008")[7:11], *dates]))
    return found[0] if found else ""


def _format(record: Record) -> str:
    kind, level = record.leader[6], record.leader[7]
    if kind in _FORMATS or level in "ab":
        return _FORMATS.get(kind, "article")
    form, medium = record.control("008")[23:24], record.first("245", "h").lower()
    online = (
        form in ("o", "q", "s")
        or "electronic" in medium
        or record.first("338", "b") == "cr"
        or "online resource" in record.first("300", "a")
    )
    if level in "is":
        return "e-serial" if online else "serial"
    if online:
        return "e-book"
    if form in ("a", "b", "c") or "microform" in medium:
        return "microform"
    return {"d": "large print", "f": "braille"}.get(form, "manuscript" if kind == "t" else "book")

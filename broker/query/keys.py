"""Numbers and codes as they are compared: one word each, however they were written."""

import re
from collections.abc import Callable
from typing import NamedTuple

from merge import isbn
from merge.text import words

_YEAR = re.compile("(?<![0-9])[0-9]{4}")
_ISSN = re.compile("(?<![0-9])[0-9]{4}[- ]?[0-9]{3}[0-9xX](?![0-9])")
_OCLC = re.compile(r"(?:\(ocolc\))?\s*(?:ocm|ocn|on)?\s*0*([0-9]+)", re.IGNORECASE)
# Punctuation tells record numbers apart, so it is kept, in wide forms that nothing reads as syntax.
_WIDE = {code: chr(code + 0xFEE0) for code in range(33, 127) if not chr(code).isalnum()}
_RECORD_NUMBER = _WIDE | dict.fromkeys((*range(33), 127, *range(0xD800, 0xE000)), "")


class Keys(NamedTuple):
    of_term: Callable[[str], str]
    of_value: Callable[[str], list[str]]
    as_written: Callable[[str], list[str]] = lambda text: [text.strip()]  # without what stands around it


def _compact(text: str) -> str:
    return "".join(words(text))


def _number(pattern: re.Pattern[str]) -> Callable[[str], str]:
    """The number within a text such as "0083-3401 (print)", or else the whole text."""
    return lambda text: _compact(found[0] if (found := pattern.search(text)) else text)


def _single(key: Callable[[str], str]) -> Keys:
    return Keys(key, lambda text: [key(text)])


def _isbn(text: str) -> str:
    return isbn.read(text).lower() or _compact(text)


def _isbns(text: str) -> list[str]:
    """An ISBN in both its lengths."""
    number = isbn.read(text)
    other = isbn.to_13(number) if len(number) == 10 else isbn.to_10(number)
    return [number.lower(), other.lower()] if other else [_isbn(text)]


def _lccn(text: str) -> str:
    """The Library of Congress's normal form: no revision note, and the serial number in six digits."""
    year, hyphen, serial = text.partition("/")[0].partition("-")
    return _compact(year) + (_compact(serial).zfill(6) if hyphen and serial else "")


def _oclc(text: str) -> str:
    return found[1] if (found := _OCLC.fullmatch(text.strip())) else _compact(text)


def _codes(text: str) -> list[str]:
    """Older records run their language codes together."""
    return re.findall("[a-z]{3}", text.lower())


COMPACT = _single(_compact)
ISBN = Keys(_isbn, _isbns, isbn.as_written)
ISSN = _single(_number(_ISSN))._replace(as_written=_ISSN.findall)
LCCN = _single(_lccn)
OCLC = _single(_oclc)
YEAR = Keys(_number(_YEAR), _YEAR.findall, _YEAR.findall)
LANGUAGE = Keys(_compact, _codes, _codes)
RECORD_NUMBER = _single(lambda text: text.casefold().translate(_RECORD_NUMBER))

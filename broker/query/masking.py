"""Masked terms, between a language's wildcards and Bib-1's Truncation attribute."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import TypeAlias

from broker.query.tree import Term, Truncation


class Wildcard(Enum):
    MANY = "any number of characters"
    ONE = "one character"
    OPTIONAL = "one character or none"


Part: TypeAlias = str | Wildcard

_Z39_58 = re.compile(r"\\(.)|\?([1-9]?)|(#)|(.)", re.DOTALL)
_MAX_OPTIONAL = 9  # Z39.58 counts them in one digit


def tidy(parts: Iterable[Part]) -> list[Part]:
    """The same mask with neighbouring text joined, and no wildcard that adds nothing."""
    joined: list[Part] = []
    for part in parts:
        last = joined[-1] if joined else None
        if isinstance(part, str) and isinstance(last, str):
            joined[-1] = last + part
        elif part and not (last is Wildcard.MANY and part in (Wildcard.MANY, Wildcard.OPTIONAL)):
            joined.append(part)
    return joined


def truncated(parts: Iterable[Part]) -> tuple[str, int | None]:
    """A term's text and Truncation for a mask, in the form that most targets know."""
    match mask := tidy(parts):
        case []:
            return "", None
        case [str(text)]:
            return text, None
        case [str(text), Wildcard.MANY]:
            return text, Truncation.RIGHT
        case [Wildcard.MANY, str(text)]:
            return text, Truncation.LEFT
        case [Wildcard.MANY, str(text), Wildcard.MANY]:
            return text, Truncation.BOTH
    written, optional, after_many = "", 0, False
    for part in mask:
        optional = optional % _MAX_OPTIONAL + 1 if part is Wildcard.OPTIONAL else 0
        if isinstance(part, str):
            # A digit straight after "?" would be read as a count.
            written += "\\" * (after_many and part[0] in "123456789") + re.sub(r"([?#\\])", r"\\\1", part)
        elif optional:
            written = f"{written[:-1]}{optional}" if optional > 1 else f"{written}?1"
        else:
            written += "#" if part is Wildcard.ONE else "?"
        after_many = part is Wildcard.MANY
    return written, Truncation.Z39_58


def z39_58_parts(text: str) -> list[Part]:
    """`?` is any run, `?n` at most n characters and `#` exactly one; a backslash makes any of them text."""
    parts: list[Part] = []
    for escaped, count, one, plain in _Z39_58.findall(text):
        if escaped or plain:
            parts.append(escaped or plain)
        elif count:
            parts += [Wildcard.OPTIONAL] * int(count)
        else:
            parts.append(Wildcard.ONE if one else Wildcard.MANY)
    return tidy(parts)


def mask_of(term: Term) -> list[Part]:
    """A term's text and wildcards. A regular expression is not a mask, and comes back as text."""
    truncation = term.attributes.truncation
    if truncation == Truncation.Z39_58:
        return z39_58_parts(term.text)
    if truncation == Truncation.HASH:
        return tidy(Wildcard.MANY if char == "#" else char for char in term.text)
    left = Wildcard.MANY if truncation in (Truncation.LEFT, Truncation.BOTH) else ""
    right = Wildcard.MANY if truncation in (Truncation.RIGHT, Truncation.BOTH) else ""
    return tidy([left, term.text, right])

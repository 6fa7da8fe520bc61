"""How a record's words and headings are spelled in the full-text index.

A token is a source's letter, a kind's letter and folded text, so each source has its own stretch of the
sorted vocabulary. That one order serves truncation, ranges and Scan.
"""

import hashlib
import string
from enum import StrEnum

from broker.query.access_points import SOURCES, Source
from broker.query.fields import Fields
from merge.marc.record import Record

# Stands for a space in a heading and sorts like one; alone, it keeps a phrase from crossing fields.
GAP = "."
TOKENIZER = f"ascii tokenchars '{GAP}'"
PAST_END = "\U0010ffff"

# An index made under another table of access points has to be built again.
LAYOUT = hashlib.sha256(repr([(each.kind.name, each.fields) for each in SOURCES]).encode()).hexdigest()[:16]

_LETTERS = {source: (string.digits + string.ascii_lowercase)[index] for index, source in enumerate(SOURCES)}


class TokenKind(StrEnum):
    WORD = "w"
    FILED = "h"  # a heading as it is browsed
    OTHER_FORM = "f"


def token(source: Source, kind: TokenKind, text: str = "") -> str:
    return _LETTERS[source] + kind + text.replace(" ", GAP)


def text_of(stored: str) -> str:
    return stored[2:].replace(GAP, " ")


def document(record: Record) -> str:
    """All the tokens of a record."""
    fields, parts = Fields(record), []
    for source in SOURCES:
        if not fields.occurrences(source):
            continue
        joint = " " + token(source, TokenKind.WORD)
        parts += [f"{joint}{joint.join(words)} {GAP}" for _, words in fields.runs(source) if words]
        if source.has_headings:
            for _, filed, forms in fields.headings(source):
                parts += [
                    token(source, TokenKind.FILED if form == filed else TokenKind.OTHER_FORM, form)
                    for form in forms
                ]
    return " ".join(parts)

"""Numbers for records that have no 001: `~<digest>~<title word>~...`.

The member knows nothing of such a number, and the broker keeps no state. So the words are what is searched
for, and the number then picks the record from what they find.
"""

import hashlib
import re
from contextlib import suppress

from merge.marc.record import Field, Record, RecordError
from merge.match.clues import clues
from merge.source import SourceRecord

_MAX_WORD = 40  # characters
_MADE = re.compile(r"~[0-9a-f]{12}((?:~[^~\s]+)*)")


def with_id(record: Record) -> tuple[str, Record]:
    """The number, and the record with that as its 001 if there is room."""
    words = clues([SourceRecord("", "", 1, record)]).title_words
    usable = (word for word in words if "~" not in word and len(word) <= _MAX_WORD)
    number = "~".join(("", hashlib.sha256(record.raw).hexdigest()[:12], *usable))
    with suppress(RecordError):
        others = (field for field in record.fields() if field.tag != "001")
        record = Record.build(record.leader, [Field("001", number), *others])
    return number, record


def words_in(number: str) -> list[str] | None:
    """The title words in a number that the broker made; None for a member's own."""
    found = _MADE.fullmatch(number.strip())
    return found[1].split("~")[1:] if found else None

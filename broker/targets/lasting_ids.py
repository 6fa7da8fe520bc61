"""The id of a member's record. It rests on nothing that circulation changes, and the broker keeps no state.

| Id | Given to a record | Found by |
|---|---|---|
| `123` | whose 001 is its member's number for it | that number |
| `123~999c` | whose number is in another field, here 999 $c | that number |
| `123~<digest>` | whose 001 may be another record's too | that number; the digest picks the record |
| `~<digest>~<word>~...` | with no number that can be searched for | these words of its title; likewise |

The digest is of the description. Each form says how it was made, so an id resolves whatever is learned later.
"""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from broker.query.tree import Term
from merge.marc.record import Field, Record, RecordError
from merge.marc.unimarc import without_later_relators
from merge.match.clues import clues
from merge.source import QUALIFIED_ID, SourceRecord

# The values of the fact `record_number`, besides a subfield such as "999$c".
CONTROL_NUMBER, SHARED_NUMBER, NO_NUMBER = "001", "001+description", "description"

_MAX_WORD = 40  # characters
_MADE = re.compile(r"~([0-9a-f]{12})((?:~[^~\s]+)*)")
# What tells one publication from another. Notes and subjects are left out, as cataloguers go on adding them.
_DESCRIPTION = (
    *("020", "022", "024", "028", "086", "088", "100", "110", "111", "130", "245", "250", "254", "255"),
    *("260", "264", "300", "362", "490", "502", "533", "773"),
)


@dataclass(frozen=True, slots=True)
class RecordId(Term):
    """A search for the record that has this id, and not for whatever the member finds by the number."""


def identify(record: Record, place: str) -> tuple[str, Record]:
    """The id, given where the member's numbers are; and the record, which is given a 001 if it has none."""
    own = record.control("001").strip()
    if own and place == CONTROL_NUMBER:
        return own, record
    if "$" in place and (number := number_at(record, place)):
        id = number if number == own else f"{number}~{place.replace('$', '')}"
    elif own and place == SHARED_NUMBER:
        id = told_apart(own, record)
    elif own and not (place == NO_NUMBER and _title_words(record)):
        id = own
    else:
        id = "~".join(("", digest(record), *_title_words(record)))
    return id, record if own else _with_former_id(record)


def number_at(record: Record, place: str) -> str:
    tag, _, code = place.partition("$")
    number = (record.first(tag, code) if code else record.control(tag)).strip()
    return "" if "~" in number else number


def told_apart(number: str, record: Record) -> str:
    """An id for one of the books that share a number. One that is already more than a number is kept."""
    return number if "~" in number else f"{number}~{digest(record)}"


def digest(record: Record) -> str:
    fixed = record.control("008")
    parts = [
        record.leader[6:8] + fixed[7:11] + fixed[35:38],
        *(tag + data[2:] for tag, data in record.fields(*_DESCRIPTION)),
    ]
    if not record.control("300"):  # an online resource may have nothing else of its own
        parts.append(record.first("856", "u"))
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


def former_digest(record: Record) -> str:
    """The digest in an id of release 0.1.0, which was of all the bytes that it read a record into."""
    return hashlib.sha256(without_later_relators(record).raw).hexdigest()[:12]


def words_in(id: str) -> list[str] | None:
    """The title words in an id that has no number; None for any other."""
    found = _MADE.fullmatch(id.strip())
    return found[2].split("~")[1:] if found else None


def answers_to(source: SourceRecord, id: str) -> bool:
    """Whether the record has this id, or would have had it under another profile or in release 0.1.0."""
    record, own = source.record, source.record.control("001").strip()
    if id in (source.id, own):
        return True
    if made := _MADE.fullmatch(id):
        return made[1] == digest(record) or own.startswith(f"~{made[1]}")
    if not (found := QUALIFIED_ID.fullmatch(id)):
        return False
    if found["place"]:
        return number_at(record, f"{found['place'][:3]}${found['place'][3]}") == found["number"]
    return id == told_apart(own, record)


def with_ids(record: Record, ids: Iterable[str]) -> Record:
    """The record with each of these as a further 001, so that a search for any of them matches it."""
    if more := [Field("001", id) for id in ids if id != record.control("001").strip()]:
        with suppress(RecordError):
            return Record.build(record.leader, [*record.fields(), *more])
    return record


def _title_words(record: Record) -> list[str]:
    words = clues([SourceRecord("", "", 1, record)]).title_words
    return [word for word in words if "~" not in word and len(word) <= _MAX_WORD]


def _with_former_id(record: Record) -> Record:
    """Release 0.1.0 made its ids from all of a record's bytes, which are gone once fields are hidden."""
    former = "~".join(("", former_digest(record), *_title_words(record)))
    with suppress(RecordError):
        others = (field for field in record.fields() if field.tag != "001")
        return Record.build(record.leader, [Field("001", former), *others])
    return record

"""The one table of which MARC 21 fields each access point covers.

It errs towards more fields: a record that a member found is lost if the broker does not look where it did.
"""

import string
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from broker.query import keys
from broker.query.keys import Keys
from broker.query.tree import Use


class Kind(Enum):
    TEXT = "running text"
    HEADING = "a heading, which can be browsed"
    TITLE = "a heading that may open with an article"
    NAME = "a heading that may be inverted"
    KEY = "a number or code in each subfield"
    CALL_NUMBER = "a number that runs on over its subfields"


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """Fields that are read alike: each tag with its subfield codes, or with a control field's positions."""

    kind: Kind
    fields: Mapping[str, str | slice]
    keys: Keys | None = None

    @property
    def has_headings(self) -> bool:
        return self.kind in (Kind.HEADING, Kind.TITLE, Kind.NAME)


def _each(tags: str, codes: str) -> dict[str, str | slice]:
    return dict.fromkeys(tags.split(), codes)


def _span(first: int, last: int, codes: str = string.ascii_lowercase) -> dict[str, str | slice]:
    return {f"{tag:03}": codes for tag in range(first, last + 1)}


_WORK = "adfgklmnoprst"
_SUBJECT = "abcdgklmnopqrstvxyz"

EVERYTHING = Source(Kind.TEXT, _span(10, 999))
TITLE = Source(
    Kind.TITLE,
    {"245": "abfgknps"} | _each("210 214 222 242 246 247 740", "abfgnp") | _each("700 710 711", "tp"),
)
UNIFORM_TITLE = Source(Kind.TITLE, _each("130 240 243 730", _WORK))
SERIES = Source(
    Kind.TITLE, _each("440 490", "anpv") | {"830": _WORK + "v"} | _each("400 410 411 800 810 811", "tpv")
)
CONTENTS = Source(Kind.TEXT, _each("505 600 610 611 773 774", "t"))
KEY_TITLE = Source(Kind.TITLE, {"222": "ab"})
PERSON = Source(Kind.NAME, _each("100 400 700 800", "abcdq"))
BODY = Source(Kind.HEADING, _each("110 410 710 810", "abcdgn"))
MEETING = Source(Kind.HEADING, _each("111 411 711 811", "acdegnq"))
RESPONSIBILITY = Source(Kind.TEXT, {"245": "c", "505": "r", "720": "a"} | _each("508 511", "a"))
PERSON_SUBJECT = Source(Kind.NAME, {"600": _SUBJECT})
BODY_SUBJECT = Source(Kind.HEADING, {"610": _SUBJECT})
MEETING_SUBJECT = Source(Kind.HEADING, {"611": _SUBJECT})
TOPIC = Source(
    Kind.HEADING, _each("630 647 648 650 653 654 656 657 658 688", _SUBJECT) | _span(690, 699, _SUBJECT)
)
GEOGRAPHIC = Source(Kind.HEADING, _each("651 662 751 752", _SUBJECT))
GENRE = Source(Kind.HEADING, {"655": _SUBJECT})
PUBLISHER = Source(Kind.HEADING, {"260": "bf", "264": "b", "028": "b", "533": "c"})
PLACE = Source(Kind.HEADING, {"260": "ae", "264": "a", "533": "b"})
NOTE = Source(Kind.TEXT, _span(500, 519) | _span(521, 599))
ABSTRACT = Source(Kind.TEXT, {"520": "abc"})
ISBN = Source(Kind.KEY, {"020": "az"}, keys.ISBN)
ISSN = Source(
    Kind.KEY, {"022": "almyz"} | _each("440 490 800 810 811 830", "x") | _span(760, 787, "x"), keys.ISSN
)
LCCN = Source(Kind.KEY, {"010": "az"}, keys.LCCN)
OTHER_NUMBER = Source(Kind.KEY, _each("015 016 017 024 027 028 030 037 074 086 088", "az"), keys.COMPACT)
SYSTEM_NUMBER = Source(Kind.KEY, {"019": "a", "035": "az"}, keys.OCLC)
RECORD_NUMBER = Source(Kind.KEY, {"001": slice(None)}, keys.RECORD_NUMBER)
YEAR = Source(Kind.KEY, {"008": slice(7, 11), "260": "cg", "264": "c"}, keys.YEAR)
LANGUAGE = Source(Kind.KEY, {"008": slice(35, 38), "041": "ad"}, keys.LANGUAGE)
DEWEY = Source(Kind.CALL_NUMBER, _each("082 083 092", "ab"), keys.COMPACT)
LC_CLASS = Source(Kind.CALL_NUMBER, _each("050 051 055 090", "ab"), keys.COMPACT)
SHELF = Source(Kind.CALL_NUMBER, {"099": "a", "852": "hij"}, keys.COMPACT)

_TITLES = (TITLE, UNIFORM_TITLE, SERIES, CONTENTS)
_AUTHORS = (PERSON, BODY, MEETING, RESPONSIBILITY)
_NAMED_SUBJECTS = (PERSON_SUBJECT, BODY_SUBJECT, MEETING_SUBJECT)
_SUBJECTS = (*_NAMED_SUBJECTS, TOPIC, GEOGRAPHIC, GENRE)
_NUMBERS = (ISBN, ISSN, LCCN, OTHER_NUMBER, SYSTEM_NUMBER)
_ANY = (EVERYTHING, *_NUMBERS, RECORD_NUMBER, YEAR)

# What Any covers when a search or a scan is about whole headings.
HEADINGS = tuple(source for source in (*_TITLES, *_AUTHORS, *_SUBJECTS) if source.has_headings)

ACCESS_POINTS: Mapping[int, tuple[Source, ...]] = {
    Use.PERSONAL_NAME: (PERSON, PERSON_SUBJECT),
    Use.CORPORATE_NAME: (BODY, BODY_SUBJECT),
    Use.CONFERENCE_NAME: (MEETING, MEETING_SUBJECT),
    Use.TITLE: _TITLES,
    Use.SERIES: (SERIES,),
    Use.UNIFORM_TITLE: (UNIFORM_TITLE,),
    Use.ISBN: (ISBN,),
    Use.ISSN: (ISSN,),
    Use.LCCN: (LCCN,),
    Use.LOCAL_NUMBER: (RECORD_NUMBER,),
    Use.DEWEY: (DEWEY,),
    Use.LC_CALL_NUMBER: (LC_CLASS, DEWEY),  # Koha sends Dewey numbers here
    20: (SHELF,),  # Local-classification
    Use.SUBJECT: _SUBJECTS,
    27: _SUBJECTS,  # LC-subject-heading
    Use.DATE: (YEAR,),
    Use.YEAR: (YEAR,),
    33: (KEY_TITLE,),  # Title-key
    53: (SHELF, LC_CLASS, DEWEY),  # Number-local-call
    Use.LANGUAGE: (LANGUAGE,),
    57: (*_AUTHORS, *_TITLES),  # Name-and-title
    58: (GEOGRAPHIC,),  # Name-geographic
    Use.PLACE: (PLACE,),
    Use.ABSTRACT: (ABSTRACT,),
    Use.NOTE: (NOTE, ABSTRACT),
    1000: (*_AUTHORS, *_TITLES),  # Author-title
    Use.NAME: (*_AUTHORS, *_NAMED_SUBJECTS),
    Use.AUTHOR: _AUTHORS,
    Use.PERSONAL_AUTHOR: (PERSON,),
    1005: (BODY,),  # Author-name-corporate
    1006: (MEETING,),  # Author-name-conference
    Use.STANDARD_ID: _NUMBERS,
    1009: (PERSON_SUBJECT,),  # Subject-name-personal
    Use.ANY: _ANY,
    Use.SERVER_CHOICE: _ANY,
    Use.PUBLISHER: (PUBLISHER,),
    Use.DOC_ID: (RECORD_NUMBER,),
    Use.ANYWHERE: _ANY,
    1036: (*_AUTHORS, *_TITLES, *_SUBJECTS),  # Author-Title-Subject
    1075: (GENRE,),  # Subject-genre/form
    1079: (TOPIC,),  # Subject-topical
    Use.OCLC_NUMBER: (SYSTEM_NUMBER,),
}
SOURCES = tuple(dict.fromkeys(source for sources in ACCESS_POINTS.values() for source in sources))

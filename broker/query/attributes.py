"""Bib-1 Use attributes by number and by name."""

import re

_FROM_1 = """
    Personal-name Corporate-name Conference-name Title Title-series Title-uniform ISBN ISSN LC-card-number
    BNB-card-number BGF-number Local-number Dewey-classification UDC-classification Bliss-classification
    LC-call-number NLM-call-number NAL-call-number MOS-call-number Local-classification Subject-heading
    Subject-Rameau BDI-index-subject INSPEC-subject MESH-subject PA-subject LC-subject-heading
    RVM-subject-heading Local-subject-index Date Date-of-publication Date-of-acquisition Title-key
    Title-collective Title-parallel Title-cover Title-added-title-page Title-caption Title-running
    Title-spine Title-other-variant Title-former Title-abbreviated Title-expanded Subject-precis
    Subject-rswk Subject-subdivision Number-natl-biblio Number-legal-deposit Number-govt-pub
    Number-music-publisher Number-db Number-local-call Code-language Code-geographic Code-institution
    Name-and-title Name-geographic Place-publication CODEN Microform-generation Abstract Note
"""
_FROM_1000 = """
    Author-title Record-type Name Author Author-name-personal Author-name-corporate Author-name-conference
    Identifier-standard Subject-LC-childrens Subject-name-personal Body-of-text Date/time-added-to-db
    Date/time-last-modified Authority/format-id Concept-text Concept-reference Any Server-choice Publisher
    Record-source Editor Bib-level Geographic-class Indexed-by Map-scale Music-key Related-periodical
    Report-number Stock-number
"""
_FROM_1030 = "Thematic-number Material-type Doc-id Host-item Content-type Anywhere Author-Title-Subject"

USE_NAMES: dict[int, str] = {
    **dict(enumerate(_FROM_1.split(), 1)),
    **dict(enumerate(_FROM_1000.split(), 1000)),
    **dict(enumerate(_FROM_1030.split(), 1030)),
    1044: "Possessing-institution",
    1075: "Subject-genre/form",
    1079: "Subject-topical",
    1211: "OCLC-number",
}
_EVERYDAY = {
    "series": 5,
    "uniformtitle": 6,
    "lccn": 9,
    "controlnumber": 12,
    "dewey": 13,
    "subject": 21,
    "year": 31,
    "keytitle": 33,
    "callnumber": 53,
    "language": 54,
    "geographicname": 58,
    "place": 59,
    "notes": 63,
    "creator": 1003,
    "personalauthor": 1004,
    "identifier": 1007,
    "standardid": 1007,
    "standardidentifier": 1007,
    "keyword": 1016,
    "genreform": 1075,
    "topicalsubject": 1079,
    "oclc": 1211,
}


def _loose(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


_NUMBERS = {_loose(name): use for use, name in USE_NAMES.items()} | _EVERYDAY


def use_name(use: int) -> str:
    """The standard's name for a Use attribute; its number where there is none."""
    return USE_NAMES.get(use, str(int(use)))


def use_number(name: str) -> int | None:
    """The Use attribute with this name, whatever its letter case, spaces and hyphens."""
    return _NUMBERS.get(_loose(name))

"""CQL's vocabulary in Bib-1 terms: context sets, indexes and proximity units."""

from broker.query.tree import Use

CONTEXT_SETS = {
    "cql": "info:srw/cql-context-set/1/cql-v1.2",
    "dc": "info:srw/cql-context-set/1/dc-v1.1",
    "bath": "http://zing.z3950.org/cql/bath/2.0/",
    "rec": "info:srw/cql-context-set/2/rec-1.1",
    "sort": "info:srw/cql-context-set/1/sort-v1.0",
}
PREFIXES = {identifier: prefix for prefix, identifier in CONTEXT_SETS.items()} | {
    "info:srw/cql-context-set/1/cql-v1.1": "cql",
    "info:srw/cql-context-set/1/cql-v2.0": "cql",
    "http://www.loc.gov/zing/cql/dc-indexes/v1.0/": "dc",
    "http://purl.org/dc/elements/1.1/": "dc",
    "info:srw/cql-context-set/2/rec-1.0": "rec",
}
# A name without a prefix means the first index here that has it.
INDEXES: dict[str, int] = {
    "cql.serverChoice": Use.ANY,
    "cql.anywhere": Use.ANY,
    "cql.anyIndexes": Use.ANY,
    "cql.allIndexes": Use.ANY,
    "cql.keywords": Use.ANY,
    "dc.title": Use.TITLE,
    "dc.creator": Use.AUTHOR,
    "dc.author": Use.AUTHOR,
    "dc.contributor": Use.AUTHOR,
    "dc.subject": Use.SUBJECT,
    "dc.description": Use.ABSTRACT,
    "dc.publisher": Use.PUBLISHER,
    "dc.date": Use.YEAR,
    "dc.identifier": Use.STANDARD_ID,
    "dc.language": Use.LANGUAGE,
    "bath.any": Use.ANY,
    "bath.title": Use.TITLE,
    "bath.author": Use.AUTHOR,
    "bath.subject": Use.SUBJECT,
    "bath.isbn": Use.ISBN,
    "bath.issn": Use.ISSN,
    "bath.lccn": Use.LCCN,
    "bath.standardIdentifier": Use.STANDARD_ID,
    "bath.name": Use.NAME,
    "bath.personalName": Use.PERSONAL_NAME,
    "bath.corporateName": Use.CORPORATE_NAME,
    "bath.conferenceName": Use.CONFERENCE_NAME,
    "bath.uniformTitle": Use.UNIFORM_TITLE,
    "bath.seriesTitle": Use.SERIES,
    "bath.keyTitle": 33,
    "bath.geographicName": 58,
    "bath.topicalSubject": 1079,
    "bath.genreForm": 1075,
    "bath.notes": Use.NOTE,
    "bath.deweyClassification": Use.DEWEY,
    "bath.lcCallNumber": Use.LC_CALL_NUMBER,
    "rec.id": Use.LOCAL_NUMBER,
    "rec.identifier": Use.LOCAL_NUMBER,
}
UNITS = {"character": 1, "word": 2, "sentence": 3, "paragraph": 4, "element": 8}

_USES = {name.lower(): use for name, use in INDEXES.items()} | {
    name.lower().partition(".")[2]: use for name, use in reversed(INDEXES.items())
}


def index_use(name: str) -> int | None:
    """The access point for an index, in any letter case and with or without its usual prefix."""
    return _USES.get(name.lower())

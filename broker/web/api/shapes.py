"""Everything that the API sends. The OpenAPI description is made from these, docstrings and all.

Fields may be added, but never renamed or removed.
"""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType


def about(text: str) -> Meta:
    return Meta(description=text)


RecordId = Annotated[str, about("A target's id, a colon, and that target's own number for the record.")]
TargetId = Annotated[str, about("The id of a member catalogue.")]


class Outcome(Struct):
    """What became of a request at one member."""

    id: TargetId
    name: str
    state: Literal["searching", "ok", "partial", "timeout", "failed", "skipped", "cancelled"]
    hits: Annotated[int | None, about("The member's own count. Null, never 0, if it gave none.")]
    seconds: float
    reason: Annotated[str, about("Why the state is not ok, in words that follow the member's name.")]
    notes: Annotated[list[str], about("Such as how the member's search differs from what was asked.")]


class Holding(Struct):
    """One copy, or one run of volumes."""

    target: TargetId
    library: Annotated[str, about("The branch, within the member.")]
    location: str
    call_number: str
    volume: str
    item_id: str
    status: Annotated[str, about("In the catalogue's own words.")]
    available: Annotated[bool | None, about("Null if the catalogue does not say.")]
    due: str
    note: str


class Link(Struct):
    """An online version, or a related resource."""

    url: Annotated[str, about("Always http, https or ftp.")]
    label: str


class Source(Struct):
    """A member's record that went into a merged one."""

    target: TargetId
    id: Annotated[str, about("The member's own number for it.")]


class Record(Struct):
    """A merged record. All text is plain text, and what a record does not give is empty."""

    id: RecordId
    title: str
    original_title: Annotated[str, about("In its own script.")]
    responsibility: str
    authors: list[str]
    edition: str
    publisher: str
    place: str
    year: str
    language: Annotated[str, about("A MARC language code, such as eng.")]
    format: Annotated[str, about("Such as book, e-book, serial or video.")]
    extent: str
    series: list[str]
    subjects: list[str]
    notes: list[str]
    summary: str
    isbns: list[str]
    issns: list[str]
    doi: str
    links: list[Link]
    holdings: list[Holding]
    sources: Annotated[list[Source], about("The one that the merged record is built on comes first.")]
    unasked: Annotated[list[TargetId], about("Members whose copies may be missing, as the lookup failed.")]
    as_of: Annotated[dict[str, str], about("By member, the day of copies that are not live.")]


class DataField(Struct):
    """A MARC field with subfields."""

    ind1: str
    ind2: str
    subfields: list[dict[str, str]]


class Marc(Struct):
    """A MARC 21 record as MARC-in-JSON."""

    leader: str
    fields: list[dict[str, str | DataField]]


class Reason(Struct):
    """Why a member's record was merged with another."""

    record: RecordId
    partner: Annotated[str, about("The id of the record that it matches best.")]
    summary: str
    evidence: Annotated[list[str], about("The weightiest first.")]


class FullRecord(Record):
    """A merged record, with its MARC and the reasons for the merge."""

    marc: Marc
    reasons: Annotated[list[Reason], about("One for each source after the first, for up to 60 sources.")]


class FacetValue(Struct):
    """A value, and how many of the examined records have it. A library's count is of all its hits."""

    value: Annotated[str, about("For the filter parameter.")]
    label: str
    count: int


class Facets(Struct):
    """What the records that pass the filters have in common."""

    examined: Annotated[int, about("How many records were looked at.")]
    complete: Annotated[bool, about("False if the result has more records than were examined.")]
    values: Annotated[
        dict[str, list[FacetValue]], about("By facet. Values already filtered by are left out.")
    ]


class Relaxation(Struct):
    """What was searched for, when nothing fitted the query as it was typed."""

    words: Annotated[str, about("What the records are for, without a citation's details or a year.")]
    corrected: Annotated[dict[str, str], about("Each word that was changed, folded, and what it became.")]
    other_title: Annotated[bool, about("A title and author were given, and no record has just that title.")]
    other_year: Annotated[bool, about("A year was given, and no record is from it.")]
    more: Annotated[bool, about("Only the first hits were looked through; a search for the words has all.")]


class Result(Struct, tag="result"):
    """A page of merged records."""

    count: int
    precision: Annotated[
        Literal["exact", "maximum", "minimum"],
        about("maximum: records not yet fetched may be duplicates. minimum: filters saw only some records."),
    ]
    likely: Annotated[int | None, about("A realistic count, where the count is a maximum.")]
    partial: Annotated[bool, about("Some member's records are missing; its outcome says why.")]
    start: int
    next: Annotated[int | None, about("The start of the next page; null on the last.")]
    notes: Annotated[
        list[str], about("Such as why a page is short, or that a sort covers only some records.")
    ]
    targets: list[Outcome]
    records: list[Record]
    facets: Annotated[Facets | None, about("Null unless facets or a filter were asked for.")]
    relaxed: Annotated[Relaxation | None, about("Null unless relax was asked for, and was needed.")]


class Progress(Struct, tag="progress"):
    """A search under way. Each replaces the one before."""

    count: Annotated[int, about("Merged records so far.")]
    targets: list[Outcome]
    records: Annotated[
        list[Record], about("The best so far. Empty with sort, filter, a later start or a quota.")
    ]


class Term(Struct):
    """An entry of the members' merged index."""

    term: Annotated[str, about("To scan on from.")]
    display: str
    count: Annotated[int | None, about("The members' sum, before merging. Null if none gave a count.")]
    query: Annotated[str, about("A search for it, in PQF.")]


class Terms(Struct):
    """A page of an index."""

    position: Annotated[int, about("Where the start term, or the one after it, stands; from 1.")]
    ended: Annotated[bool, about("There are fewer terms than were asked for.")]
    partial: Annotated[bool, about("Some member's terms may be missing; its outcome says why.")]
    targets: list[Outcome]
    terms: list[Term]


class Database(Struct):
    """Every member, a group of members, or one member."""

    name: str
    title: str
    targets: list[TargetId]


class Databases(Struct):
    """What this client may search."""

    databases: list[Database]


class Problem(Struct):
    """Problem details, as in RFC 9457."""

    title: str
    status: int
    detail: str
    position: Annotated[int, about("Of the fault in the query, in characters from 1.")] | UnsetType = UNSET
    targets: Annotated[list[Outcome], about("When no member could answer.")] | UnsetType = UNSET


class Failure(Struct, tag="failure"):
    """The end of a stream whose search failed."""

    problem: Problem


Event = Progress | Result | Failure

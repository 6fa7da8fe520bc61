"""What each route takes. Requests are checked against these, and the OpenAPI description is made of them."""

from difflib import get_close_matches
from typing import Annotated, Literal, TypeVar, get_origin, get_type_hints
from urllib.parse import parse_qsl

import msgspec
from msgspec import Meta, Struct
from starlette.exceptions import HTTPException
from starlette.requests import Request

from broker.federation.scan import MAX_TERMS
from broker.query.tree import MAX_TERM_LENGTH
from broker.web.api.shapes import about
from broker.web.pages.asked import MAX_FILTERS
from broker.web.pages.facets import FACETS
from broker.web.paging import MAX_PAGE, MAX_RECORDS

P = TypeVar("P", bound=Struct)

Names = Annotated[list[str], about("A member's id or a group; may be repeated. Every member by default.")]
Language = Literal["auto", "words", "cql", "ccl", "pqf"]
Order = Literal["relevance", "newest", "oldest", "title", "author"]
Filter = Annotated[str, Meta(pattern=f"^({'|'.join(FACETS)}):.")]


class Nothing(Struct):
    pass


class Search(Struct):
    q: Annotated[str, about("The query.")]
    language: Annotated[Language, about("The query's language; auto recognises it.")] = "auto"
    database: Names = []
    start: Annotated[int, Meta(ge=1, le=10**9), about("The position of the first record.")] = 1
    limit: Annotated[int, Meta(ge=0, le=MAX_PAGE), about("The most records; a level may allow fewer.")] = 20
    sort: Annotated[Order, about("With relevance, a CQL query's own sortBy holds.")] = "relevance"
    relax: Annotated[bool, about("If plain words find nothing that fits, search more loosely.")] = False
    facets: Annotated[bool, about("Count the facets.")] = False
    filter: Annotated[
        list[Filter], Meta(max_length=MAX_FILTERS), about("FACET:VALUE; if repeated, records must pass all.")
    ] = []
    depth: Annotated[
        int, Meta(ge=0, le=MAX_RECORDS), about("Fetch at least this many records for facets and filters.")
    ] = 0


class Scan(Struct):
    index: Annotated[str, about("A CQL index, such as title, author or subject.")]
    term: Annotated[str, Meta(max_length=MAX_TERM_LENGTH), about("Where to start.")] = ""
    unit: Annotated[Literal["headings", "words"], about("What the index lists.")] = "headings"
    database: Names = []
    limit: Annotated[int, Meta(ge=1, le=MAX_TERMS), about("The most terms; a level may allow fewer.")] = 20
    position: Annotated[
        int, Meta(ge=0), about("Of the term on the page. 0 gives the next page, limit + 1 the one before.")
    ] = 1


def read(request: Request, kind: type[P]) -> P:
    """A parameter that is not known is refused, so that a slip of the pen does not pass unseen."""
    try:
        pairs = parse_qsl(request.scope["query_string"].decode(), errors="strict")
    except UnicodeDecodeError:
        raise HTTPException(400, "The parameters must be in UTF-8.") from None
    types = _TYPES[kind]
    given: dict[str, list[str]] = {}
    for name, value in pairs:
        if name not in types:
            guess = "".join(f' Did you mean "{each}"?' for each in get_close_matches(name[:40], types, 1))
            raise HTTPException(400, f'There is no parameter "{name[:40]}".{guess}')
        given.setdefault(name, []).append(value)
    values: dict[str, str | list[str]] = {}
    for name, texts in given.items():
        repeats = get_origin(types[name]) is list
        if len(texts) > 1 and not repeats:
            raise HTTPException(400, f'The parameter "{name}" can be given only once.')
        values[name] = texts if repeats else texts[0]
    for field in msgspec.structs.fields(kind):
        if field.required and field.name not in values:
            raise HTTPException(400, f'The parameter "{field.name}" is needed.')
    try:
        return msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).rpartition(" - at `$.")
        name = path.rstrip("`").partition("[")[0]
        choices = getattr(types[name], "__args__", ()) if get_origin(types[name]) is Literal else ()
        cause = f"it can be {', '.join(choices)}" if choices else cause[:1].lower() + cause[1:200]
        raise HTTPException(400, f'The parameter "{name}" is not valid: {cause}.') from None


_TYPES: dict[type[Struct], dict[str, type]] = {kind: get_type_hints(kind) for kind in (Nothing, Search, Scan)}

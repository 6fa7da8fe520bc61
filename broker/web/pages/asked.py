"""What a reader asks for. All of it is in the page's address, so any worker can answer any page."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, NamedTuple
from urllib.parse import urlencode

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException

from broker.federation.cql_sort import sort_key
from broker.federation.sort import SortField, SortKey
from broker.query.cql import CqlSortKey
from broker.query.errors import QueryError
from broker.query.reader import check_limits
from broker.query.tree import (
    Attributes,
    Boolean,
    Completeness,
    Operator,
    Position,
    Query,
    Relation,
    Structure,
    Term,
    Truncation,
    Use,
    combine,
)
from broker.query.typed import Typed, read_typed
from broker.query.words import parse_words
from broker.web.errors import query_mistake
from broker.web.pages.facets import FACETS
from broker.web.paging import MAX_RECORDS
from broker.web.queries import understand
from broker.web.translations import N_, _

MAX_ROWS = 8
MAX_FILTERS = 20

FIELDS = {
    "any": (N_("Anywhere"), Use.ANY),
    "title": (N_("Title"), Use.TITLE),
    "author": (N_("Author"), Use.AUTHOR),
    "subject": (N_("Subject"), Use.SUBJECT),
    "series": (N_("Series"), Use.SERIES),
    "publisher": (N_("Publisher"), Use.PUBLISHER),
    "isbn": (N_("ISBN"), Use.ISBN),
    "issn": (N_("ISSN"), Use.ISSN),
}
ORDERS = {
    "relevance": (N_("Relevance"), None),
    "newest": (N_("Newest"), SortKey(SortField.DATE, descending=True)),
    "oldest": (N_("Oldest"), SortKey(SortField.DATE)),
    "title": (N_("Title"), SortKey(SortField.TITLE)),
    "author": (N_("Author"), SortKey(SortField.AUTHOR)),
}
JOINS = {Operator.AND.value: N_("and"), Operator.OR.value: N_("or"), Operator.AND_NOT.value: N_("not")}


class Row(NamedTuple):
    text: str = ""
    field: str = "any"
    join: str = "and"  # to the rows before it


class Mistake(Exception):
    """Something typed cannot be searched for, in the reader's language. `position` points into `text`."""

    def __init__(self, cause: str, text: str = "", position: int | None = None) -> None:
        super().__init__(cause)
        self.text, self.position = text, position


@dataclass(frozen=True, slots=True)
class Asked:
    rows: tuple[Row, ...] = ()
    exact: bool = False  # the rows are whole headings, from an index
    first_year: str = ""
    last_year: str = ""
    databases: tuple[str, ...] = ()
    filters: tuple[tuple[str, str], ...] = ()
    work: str = ""
    order: str = "relevance"
    grouped: bool = True
    depth: int = 0  # how many records to look through, if more than came at first
    page: int = 1
    strict: bool = False  # the words are searched as typed, even if that finds nothing
    seen: int = 0  # how many records the first page grouped, if there were more to fetch

    @classmethod
    def read(cls, given: QueryParams) -> "Asked":
        texts = given.getlist("q")
        filters = tuple(dict.fromkeys(pair for pair in given.multi_items() if pair[0] in FACETS and pair[1]))
        if len(texts) > MAX_ROWS or len(filters) > MAX_FILTERS:
            raise HTTPException(
                400,
                _(
                    "A search can have {boxes} boxes and {filters} filters at most.",
                    boxes=MAX_ROWS,
                    filters=MAX_FILTERS,
                ),
            )
        columns = zip_longest(texts, given.getlist("by"), ["and", *given.getlist("op")], fillvalue="")
        match = one_of(("words", "exact", "strict"), "match", given.get("match"))
        return cls(
            rows=tuple(
                Row(text.strip(), one_of(FIELDS, "by", field), one_of(JOINS, "op", join))
                for text, field, join in columns
                if text.strip()
            ),
            exact=match == "exact",
            strict=match == "strict",
            first_year=_in_ascii_digits(given.get("from", "")),
            last_year=_in_ascii_digits(given.get("to", "")),
            databases=tuple(dict.fromkeys(name.lower() for name in given.getlist("in") if name)),
            filters=filters,
            work=given.get("work", ""),
            order=one_of(ORDERS, "sort", given.get("sort")),
            grouped=one_of(("grouped", "apart"), "editions", given.get("editions")) == "grouped",
            depth=whole_number(given, "depth", 0),
            page=whole_number(given, "page", 1),
            seen=whole_number(given, "seen", 0),
        )

    @property
    def empty(self) -> bool:
        return not (self.rows or self.first_year or self.last_year)

    @property
    def simple(self) -> bool:
        """The one box can show all of it."""
        return len(self.rows) == 1 and self.rows[0].join != "not" and not (self.first_year or self.last_year)

    @property
    def further(self) -> bool:
        """It is another view of a search than the one that the form gives."""
        return self != Asked(self.rows, self.exact, self.first_year, self.last_year, self.databases)

    @property
    def narrowed(self) -> bool:
        return bool(self.filters or self.work)

    def parameters(self) -> str:
        pairs = []
        for number, row in enumerate(self.rows):
            pairs += [("op", row.join if number else ""), ("q", row.text)]
            pairs.append(("by", "" if self.simple and row.field == "any" else row.field))
        pairs.append(("match", "exact" if self.exact else "strict" if self.strict else ""))
        pairs += [("from", self.first_year), ("to", self.last_year)]
        pairs += [*(("in", name) for name in self.databases), *self.filters, ("work", self.work)]
        pairs += [
            ("sort", "" if self.order == "relevance" else self.order),
            ("editions", "" if self.grouped else "apart"),
            ("depth", str(self.depth or "")),
            ("seen", str(self.seen or "")),
            ("page", str(self.page) if self.page > 1 else ""),
        ]
        return urlencode([pair for pair in pairs if pair[1]])

    def url(self, **changes: Any) -> str:
        """The first page of this search with these changes, unless they name another page."""
        if "page" not in changes:
            changes |= {"page": 1, "seen": 0}
        return "/search?" + replace(self, **changes).parameters()

    def toggled(self, facet: str, value: str, **changes: Any) -> str:
        others = tuple(pair for pair in self.filters if pair != (facet, value))
        return self.url(filters=others if others != self.filters else (*others, (facet, value)), **changes)

    def query(self) -> Query:
        """Raises Mistake. Rows combine from the top down, and the years limit them all."""
        if self.rows and self.rows[0].join == "not":
            raise Mistake(_("Give something to search for, before what to leave out."))
        query: Query | None = None
        for row in self.rows:
            own = self._row_query(row)
            query = Boolean(Operator(row.join), query, own) if query else own
        whole = combine(Operator.AND, [*([query] if query else []), *self._years()])
        try:
            check_limits(whole)
        except QueryError as error:
            raise Mistake(query_mistake(error.cause)) from None
        return whole

    def typed(self) -> Typed | None:
        """What the one box holds, if the search may be relaxed. For a search whose `query` has no mistake."""
        if self.exact or self.strict or not self.simple:
            return None
        return read_typed(self.rows[0].text, use=FIELDS[self.rows[0].field][1])

    def instead(self, words: str) -> str:
        """The address of a new search for other words in the one box."""
        return Asked((self.rows[0]._replace(text=words),), databases=self.databases).url()

    def sort_keys(self) -> list[SortKey]:
        """For a search whose `query` has no mistake."""
        typed = [row.text for row in self.rows if row.field == "any" and not self.exact]
        return sort_keys(self.order, [key for text in typed for key in understand(text).sort_keys])

    def _row_query(self, row: Row) -> Query:
        use = FIELDS[row.field][1]
        try:
            if self.exact:
                # Some members list each subfield, such as a subtitle, as a heading of its own.
                whole = heading(row.text, use)
                part = Term(row.text, whole.attributes._replace(completeness=Completeness.SUBFIELD))
                return Boolean(Operator.OR, whole, part)
            return understand(row.text).query if use is Use.ANY else _in_field(parse_words(row.text), use)
        except QueryError as error:
            raise Mistake(query_mistake(error.cause), row.text, error.position) from None

    def _years(self) -> list[Term]:
        first, last = self.first_year, self.last_year
        for text in filter(None, (first, last)):
            if not re.fullmatch("[0-9]{4}", text):
                raise Mistake(_("A year needs four digits, such as 1995."), text, 0)
        if first and last and first > last:
            raise Mistake(_("The first year, {first}, is after the last, {last}.", first=first, last=last))
        bounds = [(first, Relation.GREATER_OR_EQUAL), (last, Relation.LESS_OR_EQUAL)]
        return [
            Term(year, Attributes(Use.YEAR, relation, structure=Structure.YEAR))
            for year, relation in ([(first, Relation.EQUAL)] if first == last else bounds)
            if year
        ]


def sort_keys(order: str, in_query: Sequence[CqlSortKey]) -> list[SortKey]:
    """One of ORDERS; with relevance, a CQL query's own sortBy holds."""
    return [key] if (key := ORDERS[order][1]) else list(map(sort_key, in_query))


def heading(text: str, use: Use) -> Term:
    """A whole title, name or subject, as the Bath profile asks for an exact match."""
    whole = (Position.FIRST_IN_FIELD, Structure.PHRASE, Truncation.NONE, Completeness.FIELD)
    return Term(text, Attributes(use, Relation.EQUAL, *whole))


def one_of(choices: Collection[str], name: str, value: str | None) -> str:
    """A parameter's value, or the first choice if it is left out."""
    if value and value.lower() not in choices:
        raise HTTPException(
            400,
            _('In the address, "{name}" must be one of: {choices}.', name=name, choices=", ".join(choices)),
        )
    return value.lower() if value else next(iter(choices))


def whole_number(given: QueryParams, name: str, least: int) -> int:
    text = given.get(name) or str(least)
    if not (re.fullmatch("[0-9]{1,5}", text) and least <= int(text) <= MAX_RECORDS):
        raise HTTPException(
            400,
            _(
                'In the address, "{name}" must be a number from {least} to {most}.',
                name=name,
                least=str(least),
                most=str(MAX_RECORDS),
            ),
        )
    return int(text)


def _in_ascii_digits(text: str) -> str:
    """A Persian or Chinese keyboard types digits of its own."""
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text.strip())


def _in_field(query: Query, use: Use) -> Query:
    if isinstance(query, Boolean):
        return replace(query, left=_in_field(query.left, use), right=_in_field(query.right, use))
    assert isinstance(query, Term)
    return replace(query, attributes=query.attributes._replace(use=use))

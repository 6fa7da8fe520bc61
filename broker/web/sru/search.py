"""searchRetrieve. SRU has no session, so each page is a search; the cache makes the later ones cheap."""

from broker.access.visit import Visit
from broker.web.paging import Page, in_order, largest_page, order_note, read_page
from broker.web.queries import understand
from broker.web.sru import writing
from broker.web.sru.call import Call
from broker.web.sru.diagnostics import Sru, SruError
from broker.web.sru.schemas import DEFAULT_SCHEMA, schema_named
from broker.web.sru.sorting import sort_keys
from merge.formats.xml import branch, leaf

DEFAULT_RECORDS = 10
_PRECISION = "info:srw/vocabulary/resultCountPrecision/1/"


async def search_retrieve(call: Call, visit: Visit) -> writing.Answer:
    text, kind = call.required("query"), call.choice("queryType", "cql", "searchTerms", "pqf", "ccl")
    parsed = understand(text, "words" if kind == "searchTerms" else kind)
    keys = sort_keys(parsed.sort_keys, call.given.get("sortKeys", ""))
    schema = schema_named(call.given.get("recordSchema", DEFAULT_SCHEMA.name))
    start = call.number("startRecord", 1, least=1)
    count = min(call.number("maximumRecords", DEFAULT_RECORDS, least=0), largest_page(visit))

    found = await visit.search(parsed.query, call.databases, paging=start > 1)
    results = await in_order(visit, found, keys if count else [])
    page = await read_page(visit, results, start, count)

    records = [
        writing.record(call, schema.identifier, schema.write(hit.record).decode(), position, hit.id)
        for position, hit in enumerate(page.hits, start)
    ]
    error = None
    if count and start > max(page.total, 1):
        details = page.shortfall or f"the set has {'at most ' * page.estimated}{page.total} records"
        error = SruError(Sru.FIRST_RECORD_POSITION_OUT_OF_RANGE, details)
    elif not records:
        records = _surrogates(call, visit, page, range(start, min(start + count, page.total + 1)))
    precision = "maximum" if page.estimated else "exact"
    return writing.Answer(
        leaf("zs:numberOfRecords", str(page.total))
        + branch("zs:records", *records)
        + leaf("zs:nextRecordPosition", str(page.next or "")),
        writing.report(
            results.outcomes,
            (order_note(results), page.shortfall),
            partial=results.partial,
            estimated=page.estimated,
        ),
        leaf("zs:resultCountPrecision", _PRECISION + precision) if call.version == "2.0" else "",
        error,
    )


def _surrogates(call: Call, visit: Visit, page: Page, positions: range) -> list[str]:
    """For positions that are counted but cannot be sent. ZOOM would ask for an empty page for ever."""
    withheld = 0 < visit.level.max_results < positions.start
    condition = Sru.NOT_AUTHORISED_TO_SEND_RECORD if withheld else Sru.RECORD_TEMPORARILY_UNAVAILABLE
    data = writing.diagnostic(call, SruError(condition, page.shortfall), surrogate=True)
    return [writing.record(call, writing.DIAGNOSTIC_SCHEMA, data, position) for position in positions]

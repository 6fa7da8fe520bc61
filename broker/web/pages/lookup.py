"""Finding a merged record again by its 001."""

from collections.abc import Collection

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.federation.outcome import NoAnswer
from broker.federation.record_ids import record_id
from broker.query.tree import MAX_TERM_LENGTH, Attributes, Term, Use
from broker.web.pages.asked import Asked, Mistake
from broker.web.pages.cards import library_names
from broker.web.paging import deepen
from broker.web.public import public_reason
from broker.web.translations import _


async def by_id(visit: Visit, id: str) -> Hit:
    """The record with every member's copies. Raises HTTPException unless its member gives just one."""
    query = Term(id, Attributes(Use.LOCAL_NUMBER))
    if len(id) <= MAX_TERM_LENGTH and record_id(query, library_names(visit)):
        try:
            results = await visit.search(query)
        except NoAnswer as error:
            outcomes = error.outcomes
        else:
            if results.count > 1:
                raise HTTPException(
                    409,
                    _(
                        "{library} has given this number to several records. Please search for the title.",
                        library=results.outcomes[0].name,
                    ),
                )
            if hits := await visit.fetch(results, 1, 1):
                return hits[0]
            outcomes = results.outcomes
        if not outcomes[0].whole:
            reason = public_reason(outcomes[0]) or _("could not give it just now")
            raise HTTPException(
                502,
                _(
                    "This record is kept by {library}, which {reason}.",
                    library=outcomes[0].name,
                    reason=reason,
                ),
            )
    raise HTTPException(404, _("There is no such record. Its library may have removed it."))


async def by_id_or_search(visit: Visit, id: str, asked: Asked | None) -> tuple[Hit, bool]:
    """The record, and whether its id alone was enough to find it."""
    try:
        return await by_id(visit, id), True
    except HTTPException:
        if not asked or not (found := await in_search(visit, asked, {id})):
            raise
        return found[id], False


def origin(parameters: QueryParams) -> Asked | None:
    """The search that led here."""
    asked = Asked.read(QueryParams(parameters.get("search", "")))
    return None if asked.empty else asked


async def in_search(visit: Visit, asked: Asked, ids: Collection[str]) -> dict[str, Hit]:
    """Those of the records that a search finds. This works where a member cannot search by number."""
    try:
        results = await visit.search(asked.query(), asked.databases, paging=True)
    except (Mistake, NoAnswer):
        return {}
    if relaxed := await visit.relax(asked.typed(), results, asked.databases, paging=True):
        results = relaxed.results
    await deepen(visit, results, asked.depth)
    positions = {
        id: position
        for position, sources in enumerate(results.sources()[: visit.level.max_results or None], 1)
        for each in sources
        if (id := f"{each.source}:{each.id}") in ids
    }
    visit.count_shown([results.sources()[position - 1] for position in positions.values()])
    return dict(zip(positions, await results.hits(list(positions.values())), strict=True))

"""Persistent Query and Persistent Result Set. A saved set keeps the members' records as they were."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import msgspec
from sqlalchemy import func, select

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.query.errors import QueryError
from broker.query.pqf import parse_pqf, to_pqf
from broker.query.reader import check_limits
from broker.query.tree import Query, SetReference, Term
from broker.settings.config import Config
from broker.tasks.context import Context
from broker.tasks.model import Caller, Kind, Package, Records, ResultSetRequest, Right, SavedQuery, SavedSet
from broker.tasks.plan import Plan
from broker.tasks.store import packages, schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import Who, content_of
from broker.tasks.store.schema import records as table
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.compose import compose
from merge.marc.privacy import Privacy
from merge.marc.record import Record
from merge.source import Holding, SourceRecord

MAX_RECORDS = 1_000  # in a saved set or an export
MAX_RANGES = 100
MAX_DATABASES = 100
_PAGE = 100

_SOURCES = msgspec.msgpack.Decoder(list[tuple[str, str, bytes, tuple[Holding, ...]]])


async def search_of(
    context: Context, caller: Caller, query: Query | str, databases: Sequence[str]
) -> SavedQuery:
    if isinstance(query, str):
        found = await context.store.read(packages.reach, Who.of(caller), Kind.QUERY, query, Right.INVOKE)
        named = content_of(found, SavedQuery)
        query, databases = named.query, databases or named.databases
    if len(databases) > MAX_DATABASES:
        raise DiagnosticError(Bib1.ES_REQUEST_TOO_LARGE, f"the limit is {MAX_DATABASES} databases")
    caller.visit.resolve(databases)
    try:
        check_limits(query)
        _refuse_sets(query)
        parse_pqf(text := to_pqf(query))  # what is saved must be readable
    except QueryError as error:
        raise DiagnosticError(error.kind.bib1, error.detail) from None
    return SavedQuery(text, tuple(databases))


def _refuse_sets(query: Query) -> None:
    if isinstance(query, SetReference):
        raise DiagnosticError(Bib1.RESULT_SET_OPERAND_UNSUPPORTED, "a saved query outlives its result sets")
    if not isinstance(query, Term):
        _refuse_sets(query.left)
        _refuse_sets(query.right)


async def gather(visit: Visit, records: Records, ranges: Sequence[tuple[int, int | None]] = ()) -> list[Hit]:
    """All the records in the ranges, or a diagnostic: never some of them in silence."""
    if len(ranges) > MAX_RANGES:
        raise DiagnosticError(Bib1.ES_REQUEST_TOO_LARGE, f"the limit is {MAX_RANGES} ranges")
    size = len(records) if isinstance(records, Sequence) else max(records.count, records.placed)
    for start, count in ranges:
        if not 1 <= start <= size or (count is not None and count < 1):
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, str(start))
    spans = [range(start, min(size + 1, start + (count or size))) for start, count in ranges or [(1, size)]]
    if sum(map(len, spans)) > MAX_RECORDS:
        raise DiagnosticError(Bib1.ES_TOO_MANY_RECORDS, f"the limit is {MAX_RECORDS} records")
    if isinstance(records, Sequence):
        return [records[position - 1] for span in spans for position in span]
    hits: list[Hit] = []
    for span in spans:
        for start in span[::_PAGE]:
            count = min(_PAGE, span.stop - start)
            hits += (page := await visit.fetch(records, start, count))
            if len(page) < count and not (records.exhausted and start + len(page) > records.placed):
                raise DiagnosticError(Bib1.ES_EXECUTION_FAILED, visit.shortfall(records))
    return hits


async def plan_set(context: Context, caller: Caller, request: ResultSetRequest) -> Plan:
    hits = await gather(caller.visit, request.records)
    return Plan(
        SavedSet(0), apply=lambda tx, package: keep(tx, context.config, package, hits, request.append)
    )


def keep(tx: Transaction, config: Config, package: Package, hits: Sequence[Hit], append: bool) -> Package:
    """Nothing is written if there is no room. Appending a record that the set has adds nothing."""
    kept = _stored(tx, package) if append else []
    known = {(each.source, each.id) for sources in kept for each in sources}
    new = [hit for hit in hits if not any((each.source, each.id) in known for each in hit.sources)]
    total = len(kept) + len(new)
    if total > MAX_RECORDS:
        raise DiagnosticError(Bib1.ES_TOO_MANY_RECORDS, f"a saved set is limited to {MAX_RECORDS} records")
    others = select(schema.packages.c.reference).where(
        schema.packages.c.requester == packages.owner_of(tx, package).requester,
        schema.packages.c.reference != package.reference,
    )
    elsewhere = tx.run(select(func.count()).where(table.c.package.in_(others))).scalar_one()
    if elsewhere + total > (most := config.store.max_saved_records):
        raise DiagnosticError(Bib1.ES_QUOTA_EXCEEDED, f"the limit is {most} saved records; delete some")
    if not append:
        tx.run(table.delete().where(table.c.package == package.reference))
    rows = enumerate(map(_packed, new), len(kept) + 1)
    tx.insert(table, [{"package": package.reference, "position": at, "sources": data} for at, data in rows])
    return replace(package, content=SavedSet(total))


def hits_of(tx: Transaction, package: Package, members: Mapping[str, Privacy]) -> list[Hit]:
    """With only the records of these members, and without what their rules hide today."""

    def public(sources: list[SourceRecord]) -> Iterator[SourceRecord]:
        for each in sources:
            if (privacy := members.get(each.source)) and not privacy.hides(each.record):
                yield msgspec.structs.replace(each, record=privacy.public(each.record))

    visible = (tuple(public(sources)) for sources in _stored(tx, package))
    return [Hit(compose(sources), sources) for sources in visible if sources]


def _packed(hit: Hit) -> bytes:
    return msgspec.msgpack.encode(
        [(each.source, each.id, each.record.raw, each.holdings) for each in hit.sources]
    )


def _stored(tx: Transaction, package: Package) -> list[list[SourceRecord]]:
    rows = tx.run(select(table).where(table.c.package == package.reference).order_by(table.c.position))
    return [
        [
            SourceRecord(source, id, row.position, Record(raw), held)
            for source, id, raw, held in _SOURCES.decode(row.sources)
        ]
        for row in rows
    ]

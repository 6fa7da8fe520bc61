"""Export Specification and Export Invocation: records as a file, mailed to the account that asks."""

import trio

from broker.tasks.context import Context
from broker.tasks.mail import letters, outbox
from broker.tasks.model import (
    Caller,
    Export,
    ExportRequest,
    ExportSpecification,
    Kind,
    Package,
    Right,
    Status,
)
from broker.tasks.plan import Plan
from broker.tasks.saved import gather
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import Who
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.formats.export import FORMATS


async def specification_of(
    context: Context, caller: Caller, given: ExportSpecification | str
) -> ExportSpecification:
    if isinstance(given, str):
        found = await context.store.read(
            packages.reach, Who.of(caller), Kind.EXPORT_SPECIFICATION, given, Right.INVOKE
        )
        # Its address may have changed since, or be that of the account that shared it.
        given = ExportSpecification(packages.content_of(found, ExportSpecification).format)
    address = outbox.own_address(caller.visit, context.config, given.destination)
    if given.format not in FORMATS:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, f"the formats are {', '.join(FORMATS)}")
    return ExportSpecification(given.format, address)


async def plan(context: Context, caller: Caller, request: ExportRequest) -> Plan:
    config, account = context.config, caller.visit.account or ""

    def check_room(tx: Transaction) -> None:
        if not outbox.has_room(tx, config, account):
            raise DiagnosticError(
                Bib1.ES_QUOTA_EXCEEDED, f"the limit is {config.mail.per_hour} messages an hour"
            )

    specification = await specification_of(context, caller, request.specification)
    await context.store.read(check_room)  # before the records are paid for
    hits = await gather(caller.visit, request.records, request.ranges)
    if not hits:
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "there are no records to export")
    what = f"{letters.counted(len(hits), 'record')} from {config.name}"
    file = await trio.to_thread.run_sync(letters.attached, hits, specification.format)
    text = f"Attached, as you asked: {what} ({FORMATS[specification.format].label}).\n"

    def apply(tx: Transaction, package: Package) -> Package:
        check_room(tx)
        outbox.queue(
            tx,
            config,
            letters.Letter(specification.destination, what, text, file),
            package.reference,
            account,
        )
        return package

    return Plan(Export(specification, len(hits)), Status.ACTIVE, apply)

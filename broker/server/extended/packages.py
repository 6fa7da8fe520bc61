"""A task package in the ESTaskPackage syntax."""

from typing import assert_never

from broker.query import rpn
from broker.server.extended import exports, orders
from broker.server.extended.kinds import PACKAGE_ELEMENTS
from broker.server.session import Session
from broker.tasks.model import (
    Export,
    ExportSpecification,
    Order,
    Package,
    SavedQuery,
    SavedSet,
    Schedule,
    Status,
    Update,
)
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import export, periodic_query, persistent, task_package, update
from broker.z3950.values import External, RpnQuery

_ACTIONS = {word: number for number, word in update.ACTIONS.items()}


def check_elements(name: str | None) -> None:
    if name and name.lower() not in map(str.lower, PACKAGE_ELEMENTS):
        raise DiagnosticError(Bib1.INVALID_ELEMENT_SET, name)


def write(
    session: Session, package: Package, *, result_set: str | None = None, form: str = oids.UPDATE
) -> External:
    """`result_set` is the name that a saved set now has. `form` is for an update with no answer to go by."""
    written = task_package.TaskPackage(
        _parameters(session, package, result_set, form),
        package.status,
        package.reference.encode(),
        package.name or None,
        package.account,
        package.description or None,
        package.created,
        task_package.write_duration(package.expires - package.created) if package.expires else None,
        tuple(values.Permission(each.user, each.rights) for each in package.permissions),
        package.diagnostics,
    )
    return task_package.write(written, session.agreed.version)


def _parameters(session: Session, package: Package, result_set: str | None, form: str) -> External:
    match content := package.content:
        case Order():
            return orders.write(package, content, session.service.config.name)
        case SavedSet():
            return persistent.write_set_package(result_set, content.count)
        case SavedQuery():
            return persistent.write_query_package(
                _query(session, content), content.databases, session.agreed.version
            )
        case Schedule():
            return _schedule(session, package, content)
        case ExportSpecification():
            return export.write_specification_package(exports.to_wire(content))
        case Export():
            delivered = content.count if package.status is Status.COMPLETE else 0
            return export.write_invocation_package(
                exports.to_wire(content.specification), content.count, delivered
            )
        case Update(request, outcome):
            if outcome and outcome.payload:
                result = update.read_package(update.from_bytes(outcome.payload))
            else:
                status = (
                    update.PARTIAL
                    if outcome is None
                    else update.SUCCESS
                    if outcome.succeeded
                    else update.FAILURE
                )
                result = update.bare_result(
                    form, update.FAILURE if package.status is Status.ABORTED else status
                )
            return update.write_package(_ACTIONS[request.action], request.database, result)
        case _:
            assert_never(content)


def _schedule(session: Session, package: Package, own: Schedule) -> External:
    address = (session.visit.email or "") if package.account == session.visit.account else ""
    schedule = periodic_query.PeriodicQuery(
        active=own.active,
        query=_query(session, own.search),
        databases=own.search.databases,
        period=own.period,
        weekdays_only=own.weekdays_only,
        expiration=own.until,
        result_set=own.result_set or None,
        disposition=(persistent.APPEND if own.append else persistent.REPLACE) if own.result_set else None,
        destination=export.Destination(address) if address else None,
        export_as=exports.to_wire(ExportSpecification(own.format, address)) if own.format else None,
    )
    last_run = own.last_run or package.created  # the standard has no way to say "never"
    return periodic_query.write_package(
        schedule, last_run, own.last_count, own.total_count, session.agreed.version
    )


def _query(session: Session, saved: SavedQuery) -> RpnQuery:
    """In the association's charset, so that the origin can send it back in a Search."""
    return rpn.from_tree(saved.query, session.scope(()).encode)

"""Searching task packages by the attributes of Ext-1."""

import re
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, and_, false, func, not_, or_, true

from broker.query.reader import check_limits
from broker.query.tree import Boolean, Operator, Query, SetReference, Term
from broker.settings.access import ANONYMOUS
from broker.tasks.model import AccessPoint, Kind, Package, Right, Status
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import Who, folded
from broker.tasks.store.schema import packages as table
from broker.z3950.diagnostics import Bib1, DiagnosticError

ANY_RIGHT = 6
_SERVICE_OID = re.compile(r"1\.2\.840\.10003\.9\.([1-7])(\.1){0,2}")  # Update has revisions below it
_STANDARD_NAMES = {
    "persistentresultset": Kind.RESULT_SET,
    "persistentquery": Kind.QUERY,
    "periodicqueryschedule": Kind.SCHEDULE,
    "itemorder": Kind.ORDER,
    "databaseupdate": Kind.UPDATE,
    "exportinvocation": Kind.EXPORT,
}


def find(tx: Transaction, who: Who, query: Query) -> list[Package]:
    check_limits(query)
    return packages.where(
        tx, packages.is_live(tx), packages.allows(who, Right.PRESENT), _condition(who, query)
    )


def _condition(who: Who, query: Query) -> ColumnElement[bool]:
    if isinstance(query, Term):
        return and_(_term(who, query), _permitted(who, query.attributes.relation))
    if isinstance(query, SetReference):
        raise DiagnosticError(Bib1.RESULT_SET_OPERAND_UNSUPPORTED, query.name)
    if not isinstance(query, Boolean):
        raise DiagnosticError(Bib1.UNSUPPORTED_SEARCH, "proximity")
    left, right = _condition(who, query.left), _condition(who, query.right)
    if query.operator is Operator.OR:
        return or_(left, right)
    return and_(left, right if query.operator is Operator.AND else not_(right))


def _permitted(who: Who, right: int | None) -> ColumnElement[bool]:
    """Ext-1's second attribute type stands where Bib-1 has Relation."""
    if right in (None, ANY_RIGHT):
        return true()
    if right not in tuple(Right):
        raise DiagnosticError(Bib1.UNSUPPORTED_ATTRIBUTE, f"2={right}")
    return packages.allows(who, Right(right))


def _term(who: Who, term: Term) -> ColumnElement[bool]:
    text = folded(term.text)
    match term.attributes.use:
        case AccessPoint.USER:
            is_own = text == folded(who.account or ANONYMOUS)
            return packages.is_owner(who) if is_own else table.c.owner == text
        case AccessPoint.NAME | None:
            return table.c.name == text
        case AccessPoint.CREATED:
            start, end = _span(text)
            return and_(table.c.created >= start, table.c.created < end)
        case AccessPoint.STATUS:
            found = [int(each) for each in Status if text in (each.name.lower(), str(int(each)))]
            return table.c.status.in_(found)
        case AccessPoint.KIND:
            return table.c.kind.in_(_kinds(text))
        case AccessPoint.RETENTION if re.fullmatch("[0-9]{1,12}", text):
            return func.abs(func.coalesce(table.c.expires, 0) - table.c.created - float(text)) < 1
        case AccessPoint.RETENTION:
            return false()
        case AccessPoint.REFERENCE:
            return packages.has_reference(text)
    raise DiagnosticError(Bib1.UNSUPPORTED_USE, str(term.attributes.use))


def _kinds(text: str) -> list[int]:
    if oid := _SERVICE_OID.fullmatch(text):
        return [int(oid[1])]
    word = re.sub(r"[ _-]", "", text)
    return [
        int(kind)
        for kind in Kind
        if word in (kind.name.lower().replace("_", ""), str(int(kind))) or _STANDARD_NAMES.get(word) is kind
    ]


def _span(text: str) -> tuple[float, float]:
    """The time that a year, a month, and so on down to a second, covers."""
    digits = re.sub(r"[-: t]|z$", "", text)
    try:
        if not re.fullmatch("[0-9]{4}([0-9]{2}){0,5}", digits):
            raise ValueError
        start = datetime.strptime(digits + "00000101000000"[len(digits) :], "%Y%m%d%H%M%S").replace(
            tzinfo=UTC
        )
        if len(digits) <= 6:
            end = (start + timedelta(days=366 if len(digits) == 4 else 31)).replace(day=1)
        else:
            end = start + timedelta(seconds={8: 86_400, 10: 3_600, 12: 60, 14: 1}[len(digits)])
    except (ValueError, OverflowError):
        raise DiagnosticError(Bib1.MALFORMED_TERM, "give the start of YYYYMMDDhhmmss, in UTC") from None
    return start.timestamp(), end.timestamp()

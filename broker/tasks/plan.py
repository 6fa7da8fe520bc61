"""What a request comes to once it has been checked, and how a package is made of that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta

from broker.settings.config import Config
from broker.tasks import checks
from broker.tasks.model import Content, Heading, Kind, Package, Status
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import SAVED, Who
from broker.tasks.store.schema import packages as table
from broker.z3950.diagnostics import Bib1, DiagnosticError

ANONYMOUS_RETENTION = timedelta(days=30)


@dataclass(frozen=True, slots=True)
class Plan:
    content: Content
    status: Status = Status.COMPLETE
    # Whatever else must be written with the package. It returns the package as it is to be stored.
    apply: Callable[[Transaction, Package], Package] = lambda _, package: package
    fingerprint: str | None = None


def create(tx: Transaction, config: Config, who: Who, kind: Kind, heading: Heading, plan: Plan) -> Package:
    package = Package(packages.new_reference(), kind, who.account, tx.time, plan.status, plan.content)
    package = _headed(tx, config, package, heading)
    mine = table.c.requester == who.requester
    if kind in SAVED:
        _check_name(tx, who, package)
        is_saved = table.c.kind.in_(map(int, SAVED))
        # Or packages made to expire at once could fill the disk before the next upkeep.
        for expired in packages.where(tx, mine, is_saved, table.c.expires <= tx.now):
            packages.remove(tx, expired.reference)
        most, what = config.store.max_saved, "saved packages; delete some"
        made = packages.count(tx, mine, is_saved)
    else:
        most, what = config.store.max_tasks_per_day, "orders, exports and updates a day"
        made = packages.count(
            tx, mine, table.c.kind.not_in(map(int, SAVED)), table.c.created > tx.now - 86_400
        )
    if made >= most:
        raise DiagnosticError(Bib1.ES_QUOTA_EXCEEDED, f"the limit is {most} {what}")
    packages.add(tx, who, package, plan.fingerprint)
    return packages.save(tx, plan.apply(tx, package))


def modify(tx: Transaction, config: Config, old: Package, heading: Heading, plan: Plan | None) -> Package:
    package = _headed(tx, config, old, heading)
    if package.kind in SAVED:
        _check_name(tx, packages.owner_of(tx, old), package)
    if plan:
        package = plan.apply(tx, replace(package, content=plan.content, status=plan.status, diagnostics=()))
    packages.share(tx, package)
    return packages.save(tx, package)


def _headed(tx: Transaction, config: Config, package: Package, heading: Heading) -> Package:
    """Only what an account saves is kept for good."""
    package = checks.headed(package, heading, tx.time)
    if package.kind in SAVED and package.account:
        return package
    latest = package.created + (
        ANONYMOUS_RETENTION if package.kind in SAVED else timedelta(config.store.task_days)
    )
    return replace(package, expires=min(package.expires or latest, latest))


def _check_name(tx: Transaction, owner: Who, package: Package) -> None:
    other = packages.own(tx, owner, package.kind, package.name)
    if other and other.reference != package.reference:
        raise DiagnosticError(Bib1.ES_PACKAGE_NAME_IN_USE, package.name)

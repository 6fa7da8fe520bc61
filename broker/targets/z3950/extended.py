"""An extended service at one member: a request to create a task, and what became of it."""

from contextlib import suppress
from dataclasses import dataclass

from broker.targets.connector import Connector, Dialect
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.enums import OperationStatus, Option
from broker.z3950.formats import task_package
from broker.z3950.formats.task_package import TaskPackage
from broker.z3950.values import External


@dataclass(frozen=True, slots=True)
class Answer:
    """A task that was not taken has at least one diagnostic; one that was may have warnings."""

    taken: bool
    diagnostics: tuple[Diagnostic, ...] = ()
    package: TaskPackage | None = None


async def create_task(connector: Connector, dialect: Dialect, parameters: External) -> Answer:
    """Raises TargetError. The request is sent at most once."""
    service = str(parameters.oid)
    if not (
        isinstance(connector, Z3950Connector)
        and Option.EXTENDED_SERVICES in (await connector.identify(dialect)).options
    ):
        return Answer(False, (Diagnostic(Bib1.ES_UNSUPPORTED_TYPE, oids.name(service)),))
    request = m.ExtendedServicesRequest(service, parameters)
    response = await connector.request(request, m.ExtendedServicesResponse, dialect)
    package = None
    with suppress(ProtocolError):  # the status stands even if the package cannot be read
        package = task_package.read(response.package) if response.package else None
    diagnostics = tuple(dict.fromkeys((*response.diagnostics, *(package.diagnostics if package else ()))))
    aborted = package is not None and package.status == task_package.ABORTED
    if response.status in (OperationStatus.DONE, OperationStatus.ACCEPTED) and not aborted:
        return Answer(True, diagnostics, package)
    return Answer(
        False, diagnostics or (Diagnostic(Bib1.ES_EXECUTION_FAILED, "no reason was given"),), package
    )

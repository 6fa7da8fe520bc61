"""Orders and updates towards members, as Z39.50 extended services."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from broker.settings.config import Config
from broker.targets.connector import Failure, TargetError
from broker.targets.target import Target
from broker.targets.z3950.connector import Z3950Connector
from broker.targets.z3950.extended import create_task
from broker.tasks.ill_request import addressed, to_ill
from broker.tasks.model import Order, UpdateOutcome, UpdateRequest
from broker.tasks.sender import Reply, Verdict
from broker.z3950.ber import ProtocolError
from broker.z3950.codec.primitives import read_text
from broker.z3950.diagnostics import Bib1, Diagnostic, printable
from broker.z3950.formats import ill, item_order, update

MAX_DETAIL = 500

_VERDICTS: dict[int, Verdict] = {
    Bib1.TEMPORARY_SYSTEM_ERROR: Verdict.LATER,
    Bib1.DATABASE_UNAVAILABLE: Verdict.LATER,
    Bib1.ES_UNSUPPORTED_TYPE: Verdict.UNSUPPORTED,
    Bib1.ES_NOT_AUTHORIZED: Verdict.UNSUPPORTED,
    Bib1.ES_EXTERNAL_ORDER_UNSUPPORTED: Verdict.UNSUPPORTED,
    Bib1.ES_UNSUPPORTED_ITEM_REQUEST: Verdict.UNSUPPORTED,
    Bib1.ES_INVALID_PARAMETERS_OID: Verdict.UNSUPPORTED,
}


class Z3950Sender:
    def __init__(self, config: Callable[[], Config]) -> None:
        self._config = config

    async def order(self, target: Target, reference: str, order: Order) -> Reply:
        """The reference is the ILL transaction's id, by which a member can tell a repeat."""
        who, request = (
            order.requester,
            addressed(to_ill(order, reference, self._config().name), order, target.name),
        )
        parameters = item_order.ItemOrder(
            None, ill.write(request, datetime.now(UTC)), who.name, who.phone, who.email
        )
        try:
            answer = await create_task(
                target.server.connector, target.server.interpreter.dialect, item_order.write(parameters)
            )
        except TargetError as error:
            return Reply(Verdict.LATER, str(error))
        if not answer.taken:
            reasons = "; ".join(map(str, answer.diagnostics))
            return Reply(_VERDICTS.get(answer.diagnostics[0].code, Verdict.REFUSED), reasons[:MAX_DETAIL])
        own = answer.package and answer.package.reference
        return Reply(
            Verdict.ACCEPTED, f"its reference is {printable(read_text(own[:MAX_DETAIL]))}" if own else ""
        )

    async def update(self, target: Target, request: UpdateRequest) -> UpdateOutcome:
        """The request goes as it came, but for the database, which becomes the member's own."""
        connector = target.server.connector
        if not isinstance(connector, Z3950Connector) or len(connector.databases) != 1:
            return _failed(Bib1.ES_UNSUPPORTED_VALUE, f"{target.id} is not one database at a Z39.50 server")
        sent = replace(update.read(update.from_bytes(request.payload)), database=connector.databases[0])
        try:
            answer = await create_task(connector, target.server.interpreter.dialect, update.write(sent))
        except TargetError as error:
            # Its own words would give the member's address away.
            doubt = "" if error.failure is Failure.REFUSED else "; search to see whether the update was made"
            return _failed(Bib1.ES_EXECUTION_FAILED, f"{target.id}: {error.failure.value}{doubt}")
        if answer.package:
            with suppress(ProtocolError):
                result = update.read_package(answer.package.parameters)
                return UpdateOutcome(
                    answer.taken and result.status != update.FAILURE,
                    tuple(dict.fromkeys((*answer.diagnostics, *result.diagnostics))),
                    update.to_bytes(answer.package.parameters),
                )
        return UpdateOutcome(answer.taken, answer.diagnostics)


def _failed(condition: Bib1, why: str) -> UpdateOutcome:
    return UpdateOutcome(False, (Diagnostic(condition, why),))

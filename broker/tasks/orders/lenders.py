"""What a lender sees and does through its signed link, and where its ISO 18626 messages come in."""

from collections.abc import Sequence
from dataclasses import replace

from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.iso18626 import incoming
from broker.tasks.model import (
    Answer,
    Change,
    Document,
    Lending,
    Link,
    Order,
    Package,
    Party,
    Requester,
    Step,
    Turn,
)
from broker.tasks.orders import answers, documents, life_cycle, links, states, turns
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.z3950.diagnostics import Bib1, DiagnosticError

_BEFORE_SUPPLY = (Step.SENDING, Step.SENT, Step.ACCEPTED)


class Lenders:
    def __init__(self, context: Context) -> None:
        self._context = context

    async def lending(self, link: Link) -> Lending:
        return await self._context.store.read(lambda tx: lending_of(tx, *_opened(tx, link)))

    async def answer(self, link: Link, answer: Answer, form: str = "") -> None:
        """`form` tells one filling-in of the page from another, so that only a repeat is taken for one."""
        answer = replace(answer, note=checks.lines(answer.note, "note"))
        if answer.change is Change.DELIVER:
            documents.check(answer.document or Document(), self._context.config.orders)
        applied = await self._context.store.write(self._answer, link, answer, form)
        self._context.bell.ring()
        if not applied:
            raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "this request was withdrawn before your answer came")

    async def receive(self, body: bytes, address: str, secrets: Sequence[str]) -> tuple[int, bytes]:
        """The HTTP status and the confirmation for a message that came with these secrets."""
        return await incoming.receive(self._context, body, address, secrets)

    def _answer(self, tx: Transaction, link: Link, answer: Answer, form: str) -> bool:
        package, turn = _opened(tx, link)
        order = content_of(package, Order)
        digest = answer.document and documents.digest_of(answer.document)
        if answers.is_repeat(tx, turn, form, answer.change, answer.note, answer.due, digest):
            return True
        if answers.is_current(order, turn) and answer.change not in _offered(order):
            raise DiagnosticError(
                Bib1.ES_CANNOT_MODIFY, "that does not apply to the request as it now stands"
            )
        checks.due_date(answer.change, answer.due, tx.time)
        if answer.change is Change.MESSAGE and not answer.note:
            raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "write the message in the note")
        return answers.hear(tx, self._context, package, turn, answer) is not None


def lending_of(tx: Transaction, package: Package, turn: Turn) -> Lending:
    order = content_of(package, Order)
    current = answers.is_current(order, turn)
    shown = states.amended(package, history=(), untold=(), rota=(), contact=None)
    if not current:  # it has no further need of the reader's details, and the due date is another lender's
        shown = replace(states.amended(shown, requester=Requester(), due=None), account=None)
    stop = next((each for each in order.rota if each.member == turn.member), None)
    changes = _offered(order) if current else (Change.MESSAGE,)
    return Lending(shown, turn, stop, current, changes, links.lender_path(tx, turn))


def _offered(order: Order) -> tuple[Change, ...]:
    """A person's answers come in order, so they need none of the ways to skip a step."""
    never = {Change.EXPECT, Change.OVERDUE}
    never |= {Change.RECALL, Change.COMPLETE} if order.step in _BEFORE_SUPPLY else set()
    never |= set() if order.copy else {Change.DELIVER, Change.POST}
    return tuple(each for each in life_cycle.changes(order, Party.LENDER) if each not in never)


def _opened(tx: Transaction, link: Link) -> tuple[Package, Turn]:
    package = packages.load(tx, link.reference)
    turn = package and turns.get(tx, package.reference, link.number)
    if not (package and turn and links.same(link.key, links.lender_key(tx, turn))):
        raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, link.reference[: checks.MAX_NAME])
    return package, turn

"""What a reader can do with one order: as its owner, or from any browser with the key that was mailed."""

from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.model import Caller, Change, Document, Kind, Order, Package, Party, Right
from broker.tasks.orders import confirming, documents, links, states
from broker.tasks.store import packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import Who
from broker.z3950.diagnostics import Bib1, DiagnosticError


class Readers:
    def __init__(self, context: Context) -> None:
        self._context = context

    async def order(self, proof: Caller | str, reference: str) -> Package:
        found = await self._context.store.read(_reach, _who(proof), reference, Right.PRESENT)
        return states.for_requester(found)

    async def change(self, proof: Caller | str, reference: str, wanted: Change) -> None:
        who = _who(proof)
        if wanted is Change.DOWNLOAD or (wanted is Change.CONFIRM and isinstance(who, Who)):
            raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "that needs the link in the message")

        def change(tx: Transaction) -> None:
            package = _reach(tx, who, reference, Right.DELETE if wanted is Change.CANCEL else Right.MODIFY)
            states.apply(tx, package, wanted, Party.READER)
            if wanted is Change.CONFIRM:
                confirming.settle(tx, package.reference)

        await self._context.store.write(change)
        self._context.bell.ring()

    async def download(self, proof: Caller | str, reference: str) -> Document:
        who = _who(proof)
        document = await self._context.store.write(
            lambda tx: documents.hand_out(tx, _reach(tx, who, reference, Right.INVOKE))
        )
        self._context.bell.ring()
        return document


def _who(proof: Caller | str) -> Who | str:
    return proof if isinstance(proof, str) else Who.of(proof)


def _reach(tx: Transaction, who: Who | str, reference: str, right: Right) -> Package:
    if isinstance(who, Who):
        return packages.reach(tx, who, Kind.ORDER, reference, right)
    package = packages.load(tx, reference)
    has_reader = package and isinstance(package.content, Order) and package.content.contact
    if package and has_reader and links.same(who, links.reader_key(tx, package.reference)):
        return package
    raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, reference[: checks.MAX_NAME])
